import type { Column, Program, ProgramEditor, QuadraticCost, Row } from "@recourse/core";
import { costScale } from "../cost-scale.js";
import { SparseLines, withRoom } from "../storage.js";

/** The original, unscaled data of a program under edits. Answers are checked against it. Arrays may have spare room. */
export class LiveProgram implements ProgramEditor {
  offset: number;
  columnCount: number;
  rowCount: number;
  cost: Float64Array;
  lower: Float64Array;
  upper: Float64Array;
  integer: Uint8Array;
  rowLower: Float64Array;
  rowUpper: Float64Array;
  readonly rows: SparseLines;
  quadratic: QuadraticCost | undefined;
  hasIntegers: boolean;
  /** Columns and rows whose lower bound lies above their upper one. */
  crossedBounds = 0;
  /** See `CheckedLp.setUnweightedCosts`. */
  unweightedCostScale = 0;
  /** Negative after a change of costs. */
  private knownCostScale = -1;

  constructor(program: Program) {
    const { starts, columns, values } = program.matrix;
    this.offset = program.offset;
    this.columnCount = program.cost.length;
    this.rowCount = program.rowLower.length;
    this.cost = program.cost.slice();
    this.lower = program.lower.slice();
    this.upper = program.upper.slice();
    this.integer = program.integer.slice();
    this.rowLower = program.rowLower.slice();
    this.rowUpper = program.rowUpper.slice();
    this.quadratic = program.quadratic;
    this.hasIntegers = program.integer.includes(1);
    this.rows = new SparseLines(this.rowCount, values.length);
    for (let row = 0; row < this.rowCount; row++) {
      this.rows.addLine(starts[row + 1] - starts[row]);
      for (let entry = starts[row]; entry < starts[row + 1]; entry++)
        this.rows.push(row, columns[entry], values[entry]);
      this.crossedBounds += crossed(this.rowLower[row], this.rowUpper[row]);
    }
    for (let column = 0; column < this.columnCount; column++) {
      this.crossedBounds += crossed(this.lower[column], this.upper[column]);
    }
  }

  setColumnBounds(column: number, lower: number, upper: number): void {
    this.crossedBounds += crossed(lower, upper) - crossed(this.lower[column], this.upper[column]);
    this.lower[column] = lower;
    this.upper[column] = upper;
  }

  setRowBounds(row: number, lower: number, upper: number): void {
    this.crossedBounds += crossed(lower, upper) - crossed(this.rowLower[row], this.rowUpper[row]);
    this.rowLower[row] = lower;
    this.rowUpper[row] = upper;
  }

  setCost(column: number, cost: number): void {
    this.cost[column] = cost;
    this.knownCostScale = -1;
  }

  /** The size against which reduced costs are judged. */
  get costScale(): number {
    if (this.knownCostScale < 0) this.knownCostScale = costScale(this.cost, this.columnCount);
    return Math.max(this.knownCostScale, this.unweightedCostScale);
  }

  setInteger(column: number, integer: boolean): void {
    this.integer[column] = integer ? 1 : 0;
    this.hasIntegers = integer || this.integer.includes(1);
  }

  setCoefficient(row: number, column: number, value: number): void {
    this.rows.set(row, column, value);
  }

  addColumn({ cost, lower, upper, integer = false }: Column): void {
    const column = this.columnCount++;
    this.cost = withRoom(this.cost, this.columnCount);
    this.lower = withRoom(this.lower, this.columnCount);
    this.upper = withRoom(this.upper, this.columnCount);
    this.integer = withRoom(this.integer, this.columnCount);
    if (integer) this.setInteger(column, true);
    this.setCost(column, cost);
    this.setColumnBounds(column, lower, upper);
  }

  addRow(row: Row): void {
    this.rows.addLine(row.columns.length);
    this.rowLower = withRoom(this.rowLower, this.rowCount + 1);
    this.rowUpper = withRoom(this.rowUpper, this.rowCount + 1);
    this.replaceRow(this.rowCount++, row);
  }

  replaceRow(index: number, { columns, values, lower, upper }: Row): void {
    this.rows.clear(index);
    for (let entry = 0; entry < columns.length; entry++) this.rows.push(index, columns[entry], values[entry]);
    this.setRowBounds(index, lower, upper);
  }

  /** A copy of the program as it stands; with `relax`, without integrality. */
  snapshot(relax = false): Program {
    const { rows, rowCount, columnCount } = this;
    const starts = new Int32Array(rowCount + 1);
    for (let row = 0; row < rowCount; row++) starts[row + 1] = starts[row] + rows.ends[row] - rows.starts[row];
    const columns = new Int32Array(starts[rowCount]);
    const values = new Float64Array(starts[rowCount]);
    for (let row = 0, target = 0; row < rowCount; row++) {
      for (let entry = rows.starts[row]; entry < rows.ends[row]; entry++, target++) {
        columns[target] = rows.indices[entry];
        values[target] = rows.values[entry];
      }
    }
    return {
      offset: this.offset,
      cost: this.cost.slice(0, columnCount),
      lower: this.lower.slice(0, columnCount),
      upper: this.upper.slice(0, columnCount),
      integer: relax ? new Uint8Array(columnCount) : this.integer.slice(0, columnCount),
      rowLower: this.rowLower.slice(0, rowCount),
      rowUpper: this.rowUpper.slice(0, rowCount),
      matrix: { starts, columns, values },
      ...(this.quadratic && { quadratic: this.quadratic }),
    };
  }
}

function crossed(lower: number, upper: number): number {
  return lower > upper ? 1 : 0;
}
