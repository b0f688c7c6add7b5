import { withRoom } from "../storage.js";

/** Keeps one side that gains nothing from hiding the other in their product. */
const LEAST_GAIN = 1e-6;

/** For each column and direction, the mean rise of the relaxation per unit by which branching has moved it. */
export class PseudoCosts {
  // A column's downward entry is followed by its upward one.
  private sums: Float64Array = new Float64Array(0);
  private counts: Int32Array = new Int32Array(0);
  private total = 0;
  private observations = 0;

  reserve(columnCount: number): void {
    this.sums = withRoom(this.sums, 2 * columnCount);
    this.counts = withRoom(this.counts, 2 * columnCount);
  }

  record(column: number, move: number, rise: number): void {
    if (!Number.isFinite(rise) || Math.abs(move) < 1e-4) return;
    const entry = 2 * column + (move > 0 ? 1 : 0);
    const rate = Math.max(0, rise) / Math.abs(move);
    this.sums[entry] += rate;
    this.counts[entry]++;
    this.total += rate;
    this.observations++;
  }

  /** The product rule, for a column that lies `fraction` above a whole number. */
  score(column: number, fraction: number): number {
    const mean = this.total > 0 ? this.total / this.observations : 1;
    const down = fraction * this.rate(2 * column, mean);
    const up = (1 - fraction) * this.rate(2 * column + 1, mean);
    return Math.max(down, LEAST_GAIN * mean) * Math.max(up, LEAST_GAIN * mean);
  }

  private rate(entry: number, mean: number): number {
    return this.counts[entry] > 0 ? this.sums[entry] / this.counts[entry] : mean;
  }
}
