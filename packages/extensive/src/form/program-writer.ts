import { type Column, type Program, ProgramDraft, type Row } from "@recourse/core";
import type { ExtensiveSize } from "./size.js";

/** Writes a program whose size is known in advance straight into its arrays. It adds up repeated entries of a row. */
export class ProgramWriter {
  offset = 0;
  columnCount = 0;
  rowCount = 0;
  readonly cost: Float64Array;
  /** Holds only the quadratic cost. */
  readonly products: ProgramDraft = new ProgramDraft();
  private readonly lower: Float64Array;
  private readonly upper: Float64Array;
  private readonly integer: Uint8Array;
  private readonly rowLower: Float64Array;
  private readonly rowUpper: Float64Array;
  private readonly starts: Int32Array;
  private readonly columns: Int32Array;
  private readonly values: Float64Array;
  /** For each column, its latest entry. */
  private readonly latestEntry: Int32Array;
  private entryCount = 0;

  constructor({ rows, columns, entries }: ExtensiveSize) {
    this.cost = new Float64Array(columns);
    this.lower = new Float64Array(columns);
    this.upper = new Float64Array(columns);
    this.integer = new Uint8Array(columns);
    this.latestEntry = new Int32Array(columns).fill(-1);
    this.rowLower = new Float64Array(rows);
    this.rowUpper = new Float64Array(rows);
    this.starts = new Int32Array(rows + 1);
    this.columns = new Int32Array(entries);
    this.values = new Float64Array(entries);
  }

  /** Returns the index of a new column without a cost. */
  addColumn({ lower, upper, integer }: Omit<Column, "cost">): number {
    this.lower[this.columnCount] = lower;
    this.upper[this.columnCount] = upper;
    this.integer[this.columnCount] = integer ? 1 : 0;
    return this.columnCount++;
  }

  /** Adds to the row that the next `endRow` closes. */
  addEntry(column: number, value: number): void {
    if (this.latestEntry[column] < this.starts[this.rowCount]) {
      this.latestEntry[column] = this.entryCount;
      this.columns[this.entryCount++] = column;
    }
    this.values[this.latestEntry[column]] += value;
  }

  endRow(lower: number, upper: number): void {
    this.rowLower[this.rowCount] = lower;
    this.rowUpper[this.rowCount] = upper;
    this.starts[++this.rowCount] = this.entryCount;
  }

  addRow({ columns, values, lower, upper }: Row): void {
    for (let entry = 0; entry < columns.length; entry++) this.addEntry(columns[entry], values[entry]);
    this.endRow(lower, upper);
  }

  finish(): Program {
    const { columnCount, rowCount, entryCount } = this;
    const { quadratic } = this.products.finish();
    return {
      offset: this.offset,
      cost: this.cost.subarray(0, columnCount),
      lower: this.lower.subarray(0, columnCount),
      upper: this.upper.subarray(0, columnCount),
      integer: this.integer.subarray(0, columnCount),
      rowLower: this.rowLower.subarray(0, rowCount),
      rowUpper: this.rowUpper.subarray(0, rowCount),
      matrix: {
        starts: this.starts.subarray(0, rowCount + 1),
        columns: this.columns.subarray(0, entryCount),
        values: this.values.subarray(0, entryCount),
      },
      ...(quadratic && { quadratic }),
    };
  }
}
