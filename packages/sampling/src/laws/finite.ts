import { type FiniteDistribution, OptionError } from "@recourse/core";

/** The index that `uniform` selects when each is as likely as its weight. Weights need not sum to one. */
export function drawIndex(weights: ArrayLike<number>, uniform: number): number {
  const total = totalWeight(weights);
  if (!(total > 0 && total < Infinity)) {
    throw new OptionError(`drawIndex(): the weights sum to ${total}. Give finite weights, at least one above 0.`);
  }
  let rest = uniform * total;
  let chosen = -1;
  for (let index = 0; index < weights.length; index++) {
    if (weights[index] <= 0) continue;
    chosen = index;
    rest -= weights[index];
    if (rest < 0) break;
  }
  return chosen;
}

/** The sum of some weights. */
export function totalWeight(weights: ArrayLike<number>): number {
  let total = 0;
  for (let index = 0; index < weights.length; index++) total += weights[index];
  return total;
}

/** The mean of each component, whatever the law's total mass. */
export function finiteMean({ dimension, values, probabilities }: FiniteDistribution): Float64Array {
  const total = totalWeight(probabilities);
  const mean = new Float64Array(dimension);
  for (let outcome = 0; outcome < probabilities.length; outcome++) {
    const weight = probabilities[outcome] / total;
    for (let entry = 0; entry < dimension; entry++) mean[entry] += weight * values[outcome * dimension + entry];
  }
  return mean;
}

/** Inverts a finite law in constant expected time, by Chen and Asau's guide table. */
export class OutcomeTable {
  /** The outcomes of a scalar law ascend, so that a well spread sample of uniforms is one of values too. */
  private readonly order: Int32Array;
  private readonly cumulative: Float64Array;
  /** Where the search starts for uniforms in each of these equal intervals. */
  private readonly guide: Int32Array;

  constructor({ dimension, values, probabilities }: FiniteDistribution) {
    this.order = Int32Array.from(probabilities.keys()).filter((outcome) => probabilities[outcome] > 0);
    if (dimension === 1) this.order.sort((first, second) => values[first] - values[second]);
    const total = totalWeight(probabilities);
    let passed = 0;
    this.cumulative = Float64Array.from(this.order, (outcome) => {
      passed += probabilities[outcome];
      return passed / total;
    });
    this.cumulative[this.order.length - 1] = Infinity;
    this.guide = new Int32Array(4 * this.order.length);
    for (let interval = 0, rank = 0; interval < this.guide.length; interval++) {
      while (this.cumulative[rank] <= interval / this.guide.length) rank++;
      this.guide[interval] = rank;
    }
  }

  /** The index of the outcome that a uniform number selects. */
  outcomeAt(uniform: number): number {
    let rank = this.guide[Math.floor(uniform * this.guide.length)];
    while (this.cumulative[rank] <= uniform) rank++;
    return this.order[rank];
  }
}

const tables = new WeakMap<FiniteDistribution, OutcomeTable>();

/** The law's table, built once. */
export function outcomeTable(law: FiniteDistribution): OutcomeTable {
  let table = tables.get(law);
  if (table === undefined) {
    table = new OutcomeTable(law);
    tables.set(law, table);
  }
  return table;
}

/** Some of a law's outcomes, with the probabilities they had. */
export function selectOutcomes(law: FiniteDistribution, outcomes: readonly number[]): FiniteDistribution {
  const { dimension } = law;
  const values = new Float64Array(outcomes.length * dimension);
  for (const [position, outcome] of outcomes.entries()) {
    values.set(law.values.subarray(outcome * dimension, (outcome + 1) * dimension), position * dimension);
  }
  const probabilities = Float64Array.from(outcomes, (outcome) => law.probabilities[outcome]);
  return { kind: "finite", dimension, values, probabilities };
}

/** The same law with each distinct outcome listed once. */
export function mergeEqualOutcomes(law: FiniteDistribution): FiniteDistribution {
  const { dimension, values } = law;
  const probabilities = new Float64Array(law.probabilities.length);
  const firstOf = new Map<string, number>();
  for (const [outcome, probability] of law.probabilities.entries()) {
    const key = values.subarray(outcome * dimension, (outcome + 1) * dimension).join();
    const first = firstOf.get(key) ?? outcome;
    firstOf.set(key, first);
    probabilities[first] += probability;
  }
  return selectOutcomes({ ...law, probabilities }, [...firstOf.values()]);
}
