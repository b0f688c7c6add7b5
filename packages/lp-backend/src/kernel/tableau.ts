import { costScale } from "../cost-scale.js";
import { SparseLines, withRoom } from "../storage.js";
import { BasisInverse } from "./inverse.js";
import { MeritOrders } from "./merit-order.js";

// The first four statuses are those of a `Basis`.
export const AT_LOWER = 0;
export const BASIC = 1;
export const AT_UPPER = 2;
export const FREE = 3;
export const FIXED = 4;

/** Smaller entries of the tableau are taken for round-off and never pivoted on. */
export const PIVOT_TOLERANCE = 1e-9;

/** Stands in for a zero that came from cancellation, so that its variable is not listed twice. */
const TOUCHED = 1e-150;

/** How far a variable may pass `bound`, in scaled units. */
export function primalTolerance(bound: number): number {
  return 1e-9 + 1e-11 * Math.abs(bound);
}

/**
 * The working state of the simplex method for `min cost·x` with `M x = 0` and `lower <= x <= upper`, all scaled.
 * Each row of the program has a slack variable with the entry -1, so columns and slacks are treated alike, and the
 * reduced cost of a slack is its row's dual.
 */
export class Tableau {
  variableCount = 0;
  rowCount = 0;
  readonly rows: SparseLines;
  readonly columns: SparseLines;
  readonly inverse: BasisInverse = new BasisInverse();
  readonly meritOrders: MeritOrders = new MeritOrders();

  // By variable.
  cost: Float64Array;
  lower: Float64Array;
  upper: Float64Array;
  value: Float64Array;
  reducedCost: Float64Array;
  status: Uint8Array;
  /** Where a basic variable sits in the basis. */
  position: Int32Array;
  /** `multipliers · M`, for all but the members of merit orders; see `computePivotRow`. */
  pivotRow: Float64Array;
  /** The variables whose entry in `pivotRow` is not zero. */
  pivotSupport: Int32Array;
  pivotSupportSize = 0;
  private pivotSign = 1;

  // By row, or by basis position.
  slack: Int32Array;
  basic: Int32Array;
  /** The row of the inverse behind `pivotRow`. After a proof of infeasibility it is the Farkas ray. */
  multipliers: Float64Array;
  /** The inverse times the entering variable's column. */
  pivotColumn: Float64Array;
  /** `M` times the moves of nonbasic variables that the basic ones have not yet answered. */
  pending: Float64Array;
  private scratch: Float64Array;

  /** Pivots and solves since the inverse was rebuilt. */
  age = 0;
  /** Whether reduced costs were altered to keep them feasible, so that they belong to slightly different costs. */
  shifted = false;
  dualTolerance = 0;

  constructor(variables: number, rows: number, entries: number) {
    this.rows = new SparseLines(rows, entries);
    this.columns = new SparseLines(variables, entries);
    this.cost = new Float64Array(variables);
    this.lower = new Float64Array(variables);
    this.upper = new Float64Array(variables);
    this.value = new Float64Array(variables);
    this.reducedCost = new Float64Array(variables);
    this.status = new Uint8Array(variables);
    this.position = new Int32Array(variables);
    this.pivotRow = new Float64Array(variables);
    this.pivotSupport = new Int32Array(variables);
    this.slack = new Int32Array(rows);
    this.basic = new Int32Array(rows);
    this.multipliers = new Float64Array(rows);
    this.pivotColumn = new Float64Array(rows);
    this.pending = new Float64Array(rows);
    this.scratch = new Float64Array(rows);
  }

  /** Appends a variable that is fixed at zero, with room for `entries` in its column. */
  addVariable(entries: number): number {
    const count = ++this.variableCount;
    this.columns.addLine(entries);
    this.cost = withRoom(this.cost, count);
    this.lower = withRoom(this.lower, count);
    this.upper = withRoom(this.upper, count);
    this.value = withRoom(this.value, count);
    this.reducedCost = withRoom(this.reducedCost, count);
    this.status = withRoom(this.status, count);
    this.position = withRoom(this.position, count);
    this.pivotRow = withRoom(this.pivotRow, count);
    this.pivotSupport = withRoom(this.pivotSupport, count);
    this.status[count - 1] = FIXED;
    return count - 1;
  }

  /** Appends a row that holds only its slack, which is basic. The caller extends the inverse. */
  addRow(entries: number): number {
    const row = this.rowCount++;
    const slack = this.addVariable(1);
    this.slack = withRoom(this.slack, this.rowCount);
    this.basic = withRoom(this.basic, this.rowCount);
    this.multipliers = withRoom(this.multipliers, this.rowCount);
    this.pivotColumn = withRoom(this.pivotColumn, this.rowCount);
    this.pending = withRoom(this.pending, this.rowCount);
    this.scratch = withRoom(this.scratch, this.rowCount);
    this.rows.addLine(entries + 1);
    this.rows.push(row, slack, -1);
    this.columns.push(slack, row, -1);
    this.slack[row] = slack;
    this.enter(slack, row);
    return row;
  }

  enter(variable: number, position: number): void {
    this.basic[position] = variable;
    this.position[variable] = position;
    this.status[variable] = BASIC;
  }

  /** Makes a variable nonbasic at the preferred bound, or at the one it has. */
  rest(variable: number, preferUpper: boolean): void {
    const lower = this.lower[variable];
    const upper = this.upper[variable];
    let status = FREE;
    if (lower === upper) status = FIXED;
    else if (upper < Infinity && (preferUpper || lower === -Infinity)) status = AT_UPPER;
    else if (lower > -Infinity) status = AT_LOWER;
    this.status[variable] = status;
    const target = status === FREE ? 0 : status === AT_UPPER ? upper : lower;
    const move = target - this.value[variable];
    this.value[variable] = target;
    if (move !== 0) this.addToPending(variable, move);
  }

  /** Brings the basic variables up to date with the nonbasic ones. */
  settle(): void {
    const { pending, scratch, value, basic, rowCount } = this;
    let moved = false;
    for (let row = 0; row < rowCount; row++) {
      if (pending[row] === 0) continue;
      if (!moved) clear(scratch, rowCount);
      moved = true;
      this.inverse.addColumn(row, pending[row], scratch);
      pending[row] = 0;
    }
    if (moved) for (let position = 0; position < rowCount; position++) value[basic[position]] -= scratch[position];
  }

  /** Moves the basic variables so as to cancel the residual of `M x = 0`. */
  correctValues(): void {
    const { value, pending, rowCount } = this;
    const { starts, ends, indices, values } = this.rows;
    for (let row = 0; row < rowCount; row++) {
      let residual = 0;
      for (let entry = starts[row]; entry < ends[row]; entry++) residual += values[entry] * value[indices[entry]];
      pending[row] = residual;
    }
    this.settle();
  }

  /** Recomputes the reduced costs from the true costs. */
  computeReducedCosts(): void {
    const { cost, basic, scratch, reducedCost, pivotRow, rowCount, variableCount } = this;
    for (let position = 0; position < rowCount; position++) scratch[position] = cost[basic[position]];
    this.inverse.multiplyLeft(scratch, this.multipliers);
    this.meritOrders.rebuild(this);
    this.priceMultipliers();
    for (let variable = 0; variable < variableCount; variable++) {
      reducedCost[variable] = this.status[variable] === BASIC ? 0 : cost[variable] - pivotRow[variable];
    }
    this.meritOrders.refreshAll(this);
    this.dualTolerance = 5e-13 * (costScale(cost, variableCount) || 1);
    this.shifted = false;
  }

  /** Sets `pivotRow` to `sign` times the tableau's row at `position`. */
  computePivotRow(position: number, sign: number): void {
    this.pivotSign = sign;
    this.inverse.readRow(position, sign, this.multipliers);
    this.priceMultipliers();
  }

  computePivotColumn(variable: number): void {
    const { starts, ends, indices, values } = this.columns;
    clear(this.pivotColumn, this.rowCount);
    for (let entry = starts[variable]; entry < ends[variable]; entry++) {
      this.inverse.addColumn(indices[entry], values[entry], this.pivotColumn);
    }
  }

  /** Moves the nonbasic variable of `pivotColumn` by `step`, and the basic variables with it. */
  advance(variable: number, step: number): void {
    const { value, basic, pivotColumn, rowCount } = this;
    for (let position = 0; position < rowCount; position++) value[basic[position]] -= step * pivotColumn[position];
    value[variable] += step;
  }

  /** Swaps `entering` for the variable at `position`, which has reached a bound. Needs the pivot row and column. */
  exchange(position: number, entering: number, leavesAtUpper: boolean): void {
    const { reducedCost, pivotRow, pivotSupport, pivotSupportSize, status } = this;
    const leaving = this.basic[position];
    this.value[leaving] = leavesAtUpper ? this.upper[leaving] : this.lower[leaving];
    this.rest(leaving, leavesAtUpper);
    this.enter(entering, position);
    const dualStep = reducedCost[entering] / (this.pivotSign * this.pivotColumn[position]);
    if (dualStep !== 0) {
      for (let index = 0; index < pivotSupportSize; index++) {
        const variable = pivotSupport[index];
        if (status[variable] !== BASIC) reducedCost[variable] -= dualStep * pivotRow[variable];
      }
    }
    reducedCost[entering] = 0;
    this.inverse.pivot(position, this.pivotColumn);
    this.age++;
  }

  /** How far a nonbasic variable's reduced cost says that it should move; 0 if it should stay. */
  dualInfeasibility(variable: number): number {
    const status = this.status[variable];
    if (status === AT_LOWER) return Math.max(0, -this.reducedCost[variable]);
    if (status === AT_UPPER) return Math.max(0, this.reducedCost[variable]);
    return status === FREE ? Math.abs(this.reducedCost[variable]) : 0;
  }

  private addToPending(variable: number, move: number): void {
    const { starts, ends, indices, values } = this.columns;
    for (let entry = starts[variable]; entry < ends[variable]; entry++)
      this.pending[indices[entry]] += move * values[entry];
  }

  private priceMultipliers(): void {
    const { multipliers, pivotRow, pivotSupport, rowCount, meritOrders } = this;
    const { starts, ends, indices, values } = this.rows;
    for (let index = this.pivotSupportSize - 1; index >= 0; index--) pivotRow[pivotSupport[index]] = 0;
    let size = 0;
    for (let row = 0; row < rowCount; row++) {
      const multiplier = multipliers[row];
      if (multiplier === 0) continue;
      const end = ends[row] - meritOrders.size(row);
      for (let entry = starts[row]; entry < end; entry++) {
        const variable = indices[entry];
        const before = pivotRow[variable];
        if (before === 0) pivotSupport[size++] = variable;
        pivotRow[variable] = before + multiplier * values[entry] || TOUCHED;
      }
    }
    this.pivotSupportSize = size;
  }
}

/** On short vectors a loop is faster than the call into `fill`. */
function clear(vector: Float64Array, length: number): void {
  for (let index = 0; index < length; index++) vector[index] = 0;
}
