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

  /** Writes the line's form at each of a range of vectors that have `width` entries. */
  dots(line: number, vectors: Float64Array, width: number, first: number, end: number, totals: Float64Array): void {
    const { starts, ends, indices, values } = this.lines;
    let vector = first;
    // Four at a time share the reads of the form, and their sums do not wait for each other.
    for (; vector + 4 <= end; vector += 4) {
      let total0 = 0;
      let total1 = 0;
      let total2 = 0;
      let total3 = 0;
      for (let entry = starts[line], last = ends[line]; entry < last; entry++) {
        const weight = values[entry];
        const place = vector * width + indices[entry];
        total0 += weight * vectors[place];
        total1 += weight * vectors[place + width];
        total2 += weight * vectors[place + 2 * width];
        total3 += weight * vectors[place + 3 * width];
      }
      totals[vector] = total0;
      totals[vector + 1] = total1;
      totals[vector + 2] = total2;
      totals[vector + 3] = total3;
    }
    for (; vector < end; vector++) totals[vector] = this.dot(line, vectors, vector * width);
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
  private scratch: Float64Array = new Float64Array(0);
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

  /** `cell` for every outcome from `first` on, by outcome. It is valid until the next call. */
  cells(dual: number, first: number): Float64Array {
    const { byOutcome, tests, features, width, outcomes } = this;
    this.scratch = withRoom(this.scratch, outcomes);
    const { scratch } = this;
    const line = byOutcome.starts[dual];
    const isOneForm = byOutcome.starts[dual + 1] === line + 1 && tests.starts[dual] === tests.starts[dual + 1];
    if (isOneForm) byOutcome.dots(line, features, width, first, outcomes, scratch);
    else for (let outcome = first; outcome < outcomes; outcome++) scratch[outcome] = this.cell(dual, outcome);
    return scratch;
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
