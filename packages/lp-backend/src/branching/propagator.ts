import type { LiveProgram } from "../checked/live-program.js";
import type { Path } from "./path.js";

/** A row may be violated by this share of the sizes of its terms, as in the check on a point. */
const TOLERANCE = 1e-7;
/** General integers can narrow each other step by step for ever. */
const MOST_VISITS_PER_ROW = 4;

/** Narrows whole columns to the values that each row still allows, given the other columns' bounds. */
export class Propagator {
  private readonly program: LiveProgram;
  private readonly path: Path;
  /** The rows of column `j` run from `starts[j]` up to `starts[j + 1]`. Rows that change later only make it incomplete. */
  private readonly starts: Int32Array;
  private readonly rows: Int32Array;
  private readonly isQueued: Uint8Array;
  private readonly queue: number[] = [];

  constructor(program: LiveProgram, path: Path) {
    const { columnCount, rowCount } = program;
    const { starts, ends, indices } = program.rows;
    this.program = program;
    this.path = path;
    this.isQueued = new Uint8Array(rowCount);
    this.starts = new Int32Array(columnCount + 1);
    for (let row = 0; row < rowCount; row++) {
      for (let entry = starts[row]; entry < ends[row]; entry++) this.starts[indices[entry]]++;
    }
    for (let column = 0; column < columnCount; column++) this.starts[column + 1] += this.starts[column];
    this.rows = new Int32Array(this.starts[columnCount]);
    for (let row = 0; row < rowCount; row++) {
      for (let entry = starts[row]; entry < ends[row]; entry++) this.rows[--this.starts[indices[entry]]] = row;
      this.enqueue(row);
    }
  }

  /** Marks the rows of a column whose bounds have moved. At first all rows are marked. */
  touch(column: number): void {
    const { starts, rows } = this;
    for (let entry = starts[column]; entry < starts[column + 1]; entry++) this.enqueue(rows[entry]);
  }

  /** Works through the marked rows. Returns false if one of them cannot hold. */
  run(): boolean {
    const { queue, isQueued, program } = this;
    const most = MOST_VISITS_PER_ROW * isQueued.length;
    let holds = true;
    for (let next = 0; next < queue.length; next++) {
      const row = queue[next];
      isQueued[row] = 0;
      if (!holds || next >= most) continue;
      holds = this.limit(row, 1, program.rowUpper[row]) && this.limit(row, -1, -program.rowLower[row]);
    }
    queue.length = 0;
    return holds;
  }

  private enqueue(row: number): void {
    if (this.isQueued[row] === 1) return;
    this.isQueued[row] = 1;
    this.queue.push(row);
  }

  /** Enforces `sign · row <= end`. */
  private limit(row: number, sign: number, end: number): boolean {
    if (end === Infinity) return true;
    const { lower, upper, integer } = this.program;
    const { starts, ends, indices, values } = this.program.rows;
    let room = end;
    let size = 0;
    let widest = 0;
    for (let entry = starts[row]; entry < ends[row]; entry++) {
      const column = indices[entry];
      const rate = sign * values[entry];
      if (rate === 0) continue;
      const least = rate * (rate > 0 ? lower[column] : upper[column]);
      if (least === -Infinity) return true;
      room -= least;
      size += Math.abs(least) + Math.abs(rate);
      if (integer[column] === 1) widest = Math.max(widest, Math.abs(rate) * (upper[column] - lower[column]));
    }
    room += TOLERANCE * size + 1e-9;
    if (room >= widest || room < 0) return room >= 0;
    for (let entry = starts[row]; entry < ends[row]; entry++) {
      const column = indices[entry];
      const rate = sign * values[entry];
      if (integer[column] === 0 || !(Math.abs(rate) * (upper[column] - lower[column]) > room)) continue;
      const reach = Math.floor(room / Math.abs(rate));
      if (rate > 0) this.path.narrow(column, lower[column], lower[column] + reach);
      else this.path.narrow(column, upper[column] - reach, upper[column]);
      this.touch(column);
    }
    return true;
  }
}
