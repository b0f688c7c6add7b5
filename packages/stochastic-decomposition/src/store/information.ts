import { SparseLines, withRoom } from "@recourse/lp-backend";
import type { Dual, Form } from "./dual.js";

/** One kind of form of every dual, in flat arrays. Dual `d` owns the lines from `starts[d]` up to `starts[d + 1]`. */
class FormList {
  readonly starts: number[] = [0];
  readonly lines: SparseLines = new SparseLines(0, 0);
  /** Two for each line. */
  private factors: Int32Array = new Int32Array(0);

  append(forms: readonly Form[]): void {
    const { lines } = this;
    for (const { factors, indices, weights } of forms) {
      const line = lines.count;
      lines.addLine(indices.length);
      for (let entry = 0; entry < indices.length; entry++) lines.push(line, indices[entry], weights[entry]);
      this.factors = withRoom(this.factors, 2 * line + 2);
      this.factors.set(factors, 2 * line);
    }
    this.starts.push(lines.count);
  }

  /** The line's form at the vector that starts at `offset`. */
  dot(line: number, vector: Float64Array, offset: number): number {
    const { starts, ends, indices, values } = this.lines;
    let total = 0;
    for (let entry = starts[line], end = ends[line]; entry < end; entry++) {
      total += values[entry] * vector[offset + indices[entry]];
    }
    return total;
  }

  /** The product of the line's factors. */
  factor(line: number, features: Float64Array, offset: number): number {
    return features[offset + this.factors[2 * line]] * features[offset + this.factors[2 * line + 1]];
  }

  addTo(vector: Float64Array, line: number, weight: number): void {
    const { starts, ends, indices, values } = this.lines;
    for (let entry = starts[line], end = ends[line]; entry < end; entry++)
      vector[indices[entry]] += weight * values[entry];
  }
}

/** Outcomes and duals in flat arrays, and the parts of each dual's objective at each outcome (§4.1). */
export class Information {
  /** For each outcome, a bound on the length of the vector of its mixed forms' factors. */
  readonly spreads: number[] = [];
  readonly mixed: FormList = new FormList();
  private readonly constants: number[] = [];
  private readonly slopes = new FormList();
  private readonly byOutcome = new FormList();
  private readonly tests = new FormList();
  private readonly width: number;
  private features: Float64Array = new Float64Array(0);
  /** For each outcome, the dual that it last had in a cut and their intercept. The next cut mostly has the same. */
  private readonly lastDuals: number[] = [];
  private readonly lastIntercepts: number[] = [];

  /** `width` is the number of features. */
  constructor(width: number) {
    this.width = width;
  }

  get outcomes(): number {
    return this.spreads.length;
  }

  get duals(): number {
    return this.constants.length;
  }

  addOutcome(features: Float64Array, spread: number): void {
    this.features = withRoom(this.features, (this.outcomes + 1) * this.width);
    this.features.set(features, this.outcomes * this.width);
    this.spreads.push(spread);
    this.lastDuals.push(-1);
    this.lastIntercepts.push(Number.NaN);
  }

  addDual({ constant, slope, byOutcome, mixed, tests }: Dual): void {
    this.constants.push(constant);
    this.slopes.append([slope]);
    this.byOutcome.append(byOutcome);
    this.mixed.append(mixed);
    this.tests.append(tests);
  }

  /** The part that depends on the state alone. */
  level(dual: number, state: Float64Array): number {
    return this.constants[dual] + this.slopes.dot(dual, state, 0);
  }

  /** The part that depends on the outcome alone; -Infinity where the dual is infeasible. */
  cell(dual: number, outcome: number): number {
    const { tests, features } = this;
    for (let line = tests.starts[dual]; line < tests.starts[dual + 1]; line++) {
      if (tests.dot(line, features, outcome * this.width) < 0) return -Infinity;
    }
    return this.outcomePart(dual, outcome);
  }

  /** The part that depends on both, given each mixed form's value at the state. */
  interaction(dual: number, outcome: number, rates: Float64Array): number {
    const { mixed, features } = this;
    const offset = outcome * this.width;
    let total = 0;
    for (let line = mixed.starts[dual], end = mixed.starts[dual + 1]; line < end; line++) {
      total += mixed.factor(line, features, offset) * rates[line];
    }
    return total;
  }

  /** The whole objective, in double precision. */
  value(dual: number, outcome: number, state: Float64Array): number {
    const { mixed } = this;
    let total = this.level(dual, state) + this.cell(dual, outcome);
    for (let line = mixed.starts[dual]; line < mixed.starts[dual + 1]; line++) {
      total += mixed.factor(line, this.features, outcome * this.width) * mixed.dot(line, state, 0);
    }
    return total;
  }

  /** Adds `weight` times the objective's slope in the state to `slope`, and returns as much of its intercept. */
  addPiece(dual: number, outcome: number, weight: number, slope: Float64Array): number {
    this.slopes.addTo(slope, dual, weight);
    this.addMixed(dual, outcome, weight, slope);
    return weight * this.intercept(dual, outcome);
  }

  /** As `addPiece` for each outcome with its own dual and weight. Outcomes that share a dual share its slope. */
  addPieces(duals: ArrayLike<number>, weights: ArrayLike<number>, slope: Float64Array): number {
    const totals = new Float64Array(this.duals);
    const hasMixed = this.mixed.lines.count > 0;
    let intercept = 0;
    for (let outcome = 0; outcome < duals.length; outcome++) {
      const dual = duals[outcome];
      const weight = weights[outcome];
      if (weight === 0) continue;
      totals[dual] += weight;
      intercept += weight * this.intercept(dual, outcome);
      if (hasMixed) this.addMixed(dual, outcome, weight, slope);
    }
    for (let dual = 0; dual < totals.length; dual++)
      if (totals[dual] !== 0) this.slopes.addTo(slope, dual, totals[dual]);
    return intercept;
  }

  private addMixed(dual: number, outcome: number, weight: number, slope: Float64Array): void {
    const { mixed } = this;
    for (let line = mixed.starts[dual]; line < mixed.starts[dual + 1]; line++) {
      mixed.addTo(slope, line, weight * mixed.factor(line, this.features, outcome * this.width));
    }
  }

  private intercept(dual: number, outcome: number): number {
    if (this.lastDuals[outcome] !== dual) {
      this.lastDuals[outcome] = dual;
      this.lastIntercepts[outcome] = this.constants[dual] + this.outcomePart(dual, outcome);
    }
    return this.lastIntercepts[outcome];
  }

  private outcomePart(dual: number, outcome: number): number {
    const { byOutcome, features } = this;
    const offset = outcome * this.width;
    let total = 0;
    for (let line = byOutcome.starts[dual], end = byOutcome.starts[dual + 1]; line < end; line++) {
      total += byOutcome.factor(line, features, offset) * byOutcome.dot(line, features, offset);
    }
    return total;
  }
}
