import type { AffineMap, StageModel } from "@recourse/core";
import type { AffineFunction } from "../cuts/linear-cuts.js";
import type { StageProblem } from "../stage/stage-problem.js";

/** One summand `weight · outcome[symbol] · state[entry]` of a dual objective, from a random technology matrix. */
interface CrossTerm {
  readonly entry: number;
  readonly symbol: number;
  readonly weight: number;
}

/** Multipliers for a stage's LP as it stands, with what follows from them. */
export interface DualRates {
  readonly multipliers: Float64Array;
  readonly reducedCosts: Float64Array;
  /** Their objective at the stage's state and outcome. */
  readonly value: number;
  /** Positive for a column that rests on its lower bound, and negative on its upper. Defaults to `reducedCosts`. */
  readonly sides?: ArrayLike<number>;
  /** Set for the derivative of multipliers in a cost, which leaves the stage's offset out. */
  readonly isDerivative?: boolean;
}

/** Whether a model is an LP whose outcomes change only right-hand sides and technology, so that they share duals. */
export function sharesDuals({ random, incoming, quadratic }: StageModel): boolean {
  const fixed = [random.cost, random.lower, random.upper].every((map) => map.columns.length === 0);
  return fixed && !quadratic && random.matrix.columns.every((column) => incoming.columns.includes(column));
}

/**
 * The objective of one dual solution, `intercept + byState·state + bySymbol·outcome` plus the cross terms. With fixed
 * recourse, it lies below the stage's value at every state and at every outcome that has the same costs.
 */
export class DualSolution {
  /** See `signatureOf`. */
  readonly signature: number;
  readonly intercept: number;
  readonly byState: Float64Array;
  readonly bySymbol: Float64Array;
  readonly crossTerms: CrossTerm[] = [];

  /** Reads the stage's last solve, which was optimal at this state and outcome, or other `rates` for the same LP. */
  constructor(stage: StageProblem, state: Float64Array, outcome: Float64Array, rates?: DualRates) {
    const { random, incoming } = stage.model;
    const { multipliers, reducedCosts } = rates ?? stage.lp.answer;
    const sides = rates?.sides ?? reducedCosts;
    this.signature = DualSolution.signatureOf(stage);
    this.byState = new Float64Array(state.length);
    this.bySymbol = new Float64Array(outcome.length);
    for (let entry = 0; entry < state.length; entry++) this.byState[entry] = reducedCosts[incoming.columns[entry]];
    this.intercept = (rates?.value ?? stage.bound) - innerProduct(this.byState, state);
    forEachTerm(random.rhs, (row, _, symbol, weight) => {
      this.bySymbol[symbol] += multipliers[row] * weight;
    });
    forEachTerm(random.offset, (_row, _column, symbol, weight) => {
      if (!rates?.isDerivative) this.bySymbol[symbol] += weight;
    });
    forEachTerm(random.lower, (_, column, symbol, weight) => {
      if (sides[column] > 0) this.bySymbol[symbol] += reducedCosts[column] * weight;
    });
    forEachTerm(random.upper, (_, column, symbol, weight) => {
      if (sides[column] < 0) this.bySymbol[symbol] += reducedCosts[column] * weight;
    });
    this.intercept -= innerProduct(this.bySymbol, outcome);
    forEachTerm(random.matrix, (row, column, symbol, weight) => {
      if (multipliers[row] === 0) return;
      const term = { entry: incoming.columns.indexOf(column), symbol, weight: -multipliers[row] * weight };
      this.crossTerms.push(term);
      this.byState[term.entry] -= term.weight * outcome[symbol];
    });
  }

  /** A hash of the duals of a stage's last solve, at single precision so that round-off rarely tells equals apart. */
  static signatureOf({ lp }: StageProblem): number {
    const { multipliers } = lp.answer;
    let [mixture, size] = [0, 0];
    for (let row = 0; row < lp.data.rowCount; row++) {
      if (multipliers[row] === 0) continue;
      mixture += Math.sin(row * row + 1) * multipliers[row];
      size += Math.abs(multipliers[row]);
    }
    return Math.fround(mixture + 2 * size);
  }

  /** The objective at one state, as a function of the outcome. */
  at(state: Float64Array): AffineFunction {
    const slope = this.crossTerms.length === 0 ? this.bySymbol : this.bySymbol.slice();
    for (const { entry, symbol, weight } of this.crossTerms) slope[symbol] += weight * state[entry];
    return { intercept: this.intercept + innerProduct(this.byState, state), slope };
  }

  /** Writes the objective's slope in the state, under one outcome. */
  readSlope(outcome: Float64Array, slope: Float64Array): void {
    const { byState, crossTerms } = this;
    for (let entry = 0; entry < byState.length; entry++) slope[entry] = byState[entry];
    for (let index = 0; index < crossTerms.length; index++) {
      const { entry, symbol, weight } = crossTerms[index];
      slope[entry] += weight * outcome[symbol];
    }
  }
}

/** Visits each summand `weight · symbol` of an affine map, with the place of its coefficient. */
export function forEachTerm(
  { rows, columns, starts, symbols, weights }: AffineMap,
  visit: (row: number, column: number, symbol: number, weight: number) => void,
): void {
  for (let index = 0; index < rows.length; index++) {
    for (let term = starts[index]; term < starts[index + 1]; term++) {
      visit(rows[index], columns[index], symbols[term], weights[term]);
    }
  }
}

/** The inner product over the length of `first`. */
export function innerProduct(first: Float64Array, second: Float64Array): number {
  let total = 0;
  for (let entry = 0; entry < first.length; entry++) total += first[entry] * second[entry];
  return total;
}
