import { withRoom } from "../storage.js";

/** Smaller entries of a scaled basis's inverse are round-off. */
const NEGLIGIBLE = 1e-14;

/** The inverse of a basis in product form: one Gauss-Jordan step for each column, which pivots on a row of its own. */
export class EtaFile {
  count = 0;
  /** The pivot row of each step. */
  readonly pivotRows: Int32Array;
  private readonly reciprocals: Float64Array;
  private readonly starts: Int32Array;
  private rows: Int32Array = new Int32Array(0);
  private values: Float64Array = new Float64Array(0);

  constructor(size: number) {
    this.pivotRows = new Int32Array(size);
    this.reciprocals = new Float64Array(size);
    this.starts = new Int32Array(size + 1);
  }

  /** Appends the step for a sparse column, as the earlier steps leave it. Returns its pivot. */
  add(pivotRow: number, indices: Int32Array, values: Float64Array, start: number, end: number): number {
    let next = this.starts[this.count];
    if (next + end - start > this.rows.length) {
      this.rows = withRoom(this.rows, next + end - start);
      this.values = withRoom(this.values, next + end - start);
    }
    let pivot = 0;
    for (let entry = start; entry < end; entry++) {
      if (indices[entry] === pivotRow) {
        pivot = values[entry];
      } else {
        this.rows[next] = indices[entry];
        this.values[next++] = values[entry];
      }
    }
    this.pivotRows[this.count] = pivotRow;
    this.reciprocals[this.count] = 1 / pivot;
    this.starts[++this.count] = next;
    return pivot;
  }

  /** Applies the steps from `first` on to a dense vector, in place. */
  apply(vector: Float64Array, first: number): void {
    const { pivotRows, reciprocals, starts, rows, values, count } = this;
    for (let step = first; step < count; step++) {
      const row = pivotRows[step];
      if (vector[row] === 0) continue;
      const factor = Math.abs(vector[row]) < NEGLIGIBLE ? 0 : vector[row] * reciprocals[step];
      vector[row] = factor;
      const end = starts[step + 1];
      for (let entry = starts[step]; entry < end; entry++) vector[rows[entry]] -= factor * values[entry];
    }
  }
}
