import type { Basis, Column, LpModel, LpStatus, Program, Row } from "@recourse/core";
import { rowOf } from "../rows.js";
import { withRoom } from "../storage.js";
import { dualSimplex, makeDualFeasible } from "./dual-simplex.js";
import { primalSimplex } from "./primal-simplex.js";
import { RatioTest } from "./ratio-test.js";
import { refactorise } from "./refactorise.js";
import { columnScales, powerOfTwo } from "./scaling.js";
import { SparseInversion } from "./sparse-inversion.js";
import { AT_LOWER, AT_UPPER, BASIC, FIXED, Tableau } from "./tableau.js";

const FEWEST_SPARSE_ROWS = 30;

// What edits have outdated. Each level includes those before it.
const CURRENT = 0;
const SIGNS = 1;
const DUALS = 2;
const INVERSE = 3;

/** The re-solve kernel: a bounded dual simplex for small LPs, where every edit keeps as much as it can. */
export class KernelModel implements LpModel {
  readonly ignoresEmptyRows = true;
  private readonly tableau: Tableau;
  private readonly ratioTest = new RatioTest();
  /** Pivots and solves that the inverse may live through. */
  private readonly lifetime: number;
  private readonly invertsSparsely: boolean;
  private inversion: SparseInversion | undefined;
  private outdated = INVERSE;
  private status: LpStatus = "failed";
  private columnCount = 0;
  /** The tableau's variable for each column. */
  private variables: Int32Array;
  /** By variable: an original value is the tableau's value times this. */
  private scales: Float64Array;
  private primalValues: Float64Array;
  private rowMultipliers: Float64Array;

  constructor(program: Program) {
    const { cost, lower, upper, matrix, rowLower } = program;
    const variableCount = cost.length + rowLower.length;
    this.tableau = new Tableau(variableCount, rowLower.length, matrix.values.length + rowLower.length);
    this.invertsSparsely = rowLower.length >= FEWEST_SPARSE_ROWS;
    this.lifetime = 200 + 2 * rowLower.length;
    this.variables = new Int32Array(cost.length);
    this.scales = new Float64Array(variableCount);
    this.primalValues = new Float64Array(cost.length);
    this.rowMultipliers = new Float64Array(rowLower.length);
    const entries = new Int32Array(cost.length);
    for (const column of matrix.columns) entries[column]++;
    for (const [column, scale] of columnScales(program).entries()) {
      this.appendColumn({ cost: cost[column], lower: lower[column], upper: upper[column] }, scale, entries[column]);
    }
    for (let row = 0; row < rowLower.length; row++) this.addRow(rowOf(program, row));
  }

  setColumnBounds(column: number, lower: number, upper: number): void {
    this.setBounds(this.variables[column], lower, upper);
  }

  setRowBounds(row: number, lower: number, upper: number): void {
    this.setBounds(this.tableau.slack[row], lower, upper);
  }

  setCost(column: number, cost: number): void {
    const { tableau } = this;
    const variable = this.variables[column];
    const scaled = cost * this.scales[variable];
    if (scaled === tableau.cost[variable]) return;
    tableau.cost[variable] = scaled;
    this.outdate(DUALS);
  }

  setCoefficient(row: number, column: number, value: number): void {
    const { tableau, scales } = this;
    const variable = this.variables[column];
    const slack = tableau.slack[row];
    const scaled = (value * scales[variable]) / scales[slack];
    const rowEnd = tableau.rows.ends[row];
    const change = scaled - tableau.columns.set(variable, row, scaled);
    tableau.rows.set(row, variable, scaled);
    if (tableau.rows.ends[row] !== rowEnd || tableau.meritOrders.has(variable)) this.outdate(DUALS);
    if (change === 0) return;
    if (tableau.status[variable] === BASIC) {
      this.outdate(INVERSE);
      return;
    }
    // A nonbasic column, such as an incoming state, leaves the basis as it is.
    tableau.pending[row] += change * tableau.value[variable];
    tableau.reducedCost[variable] -= change * tableau.reducedCost[slack];
    if (tableau.status[variable] !== FIXED) this.outdate(SIGNS);
  }

  addColumn(column: Column): void {
    this.appendColumn(column, 1, 0);
  }

  addRow(row: Row): void {
    const { tableau } = this;
    const index = tableau.addRow(row.columns.length);
    this.scales = withRoom(this.scales, tableau.variableCount);
    this.rowMultipliers = withRoom(this.rowMultipliers, tableau.rowCount);
    if (this.outdated < INVERSE) tableau.inverse.extend();
    this.replaceRow(index, row);
  }

  replaceRow(index: number, row: Row): void {
    const { tableau, scales, variables } = this;
    const { rows, columns } = tableau;
    const slack = tableau.slack[index];
    if (tableau.status[slack] !== BASIC) this.outdate(INVERSE);
    if (tableau.meritOrders.size(index) > 0) this.outdate(DUALS);
    if (this.outdated < INVERSE) tableau.settle();
    // The slack is the first entry of its row, and stays.
    for (let entry = rows.starts[index] + 1; entry < rows.ends[index]; entry++)
      columns.remove(rows.indices[entry], index);
    rows.ends[index] = rows.starts[index] + 1;
    scales[slack] = this.rowScale(row);
    for (let entry = 0; entry < row.columns.length; entry++) {
      const variable = variables[row.columns[entry]];
      const scaled = (row.values[entry] * scales[variable]) / scales[slack];
      if (tableau.meritOrders.has(variable)) this.outdate(DUALS);
      rows.push(index, variable, scaled);
      columns.push(variable, index, scaled);
    }
    this.setBounds(slack, row.lower, row.upper);
    if (this.outdated < INVERSE) this.expressSlack(index);
  }

  solve(): LpStatus {
    const { tableau } = this;
    if (this.outdated === INVERSE || ++tableau.age > this.lifetime) {
      this.invert();
      this.outdated = SIGNS;
    }
    if (this.outdated === DUALS) tableau.computeReducedCosts();
    if (this.outdated >= SIGNS) makeDualFeasible(tableau);
    tableau.settle();
    this.status = this.optimise();
    this.outdated = this.status === "optimal" ? CURRENT : DUALS;
    return this.status;
  }

  primal(): Float64Array | undefined {
    if (this.status !== "optimal") return undefined;
    const { primalValues, variables, scales, columnCount } = this;
    const { value } = this.tableau;
    for (let column = 0; column < columnCount; column++) {
      primalValues[column] = value[variables[column]] * scales[variables[column]];
    }
    return primalValues;
  }

  multipliers(): Float64Array | undefined {
    if (this.status !== "optimal" && this.status !== "infeasible") return undefined;
    const { rowMultipliers, scales } = this;
    const { reducedCost, multipliers, slack, rowCount } = this.tableau;
    const optimal = this.status === "optimal";
    for (let row = 0; row < rowCount; row++) {
      rowMultipliers[row] = (optimal ? reducedCost[slack[row]] : multipliers[row]) / scales[slack[row]];
    }
    return rowMultipliers;
  }

  provenBound(): number {
    return -Infinity;
  }

  getBasis(): Basis {
    const { status, slack, rowCount } = this.tableau;
    const statuses = (variables: Int32Array, count: number): Uint8Array => {
      const list = new Uint8Array(count);
      for (let index = 0; index < count; index++) {
        list[index] = status[variables[index]] === FIXED ? AT_LOWER : status[variables[index]];
      }
      return list;
    };
    return { columns: statuses(this.variables, this.columnCount), rows: statuses(slack, rowCount) };
  }

  setBasis(basis?: Basis): void {
    const { status, slack, rowCount } = this.tableau;
    const { columns, rows } = basis ?? { columns: [], rows: [] };
    for (let column = 0; column < this.columnCount; column++) {
      status[this.variables[column]] = column < columns.length ? columns[column] : AT_LOWER;
    }
    for (let row = 0; row < rowCount; row++) status[slack[row]] = row < rows.length ? rows[row] : BASIC;
    this.outdate(INVERSE);
  }

  dispose(): void {}

  /** The dense method is the faster on a few rows, and the one that can repair a singular basis. */
  private invert(): void {
    if (this.invertsSparsely) {
      if (!this.inversion?.fits) this.inversion = new SparseInversion(this.tableau);
      if (this.inversion.rebuild()) return;
    }
    refactorise(this.tableau);
  }

  /** Dual simplex; then, if it had to shift costs, primal simplex on the true ones. */
  private optimise(): LpStatus {
    const { tableau } = this;
    const pivotLimit = 1000 + 30 * tableau.rowCount;
    const status = dualSimplex(tableau, this.ratioTest, pivotLimit, this.lifetime);
    if (status !== "optimal" || !tableau.shifted) return status;
    tableau.computeReducedCosts();
    return primalSimplex(tableau, pivotLimit);
  }

  private appendColumn({ cost, lower, upper }: Column, scale: number, entries: number): void {
    const column = this.columnCount++;
    const variable = this.tableau.addVariable(entries);
    this.variables = withRoom(this.variables, this.columnCount);
    this.primalValues = withRoom(this.primalValues, this.columnCount);
    this.scales = withRoom(this.scales, variable + 1);
    this.variables[column] = variable;
    this.scales[variable] = scale;
    this.setCost(column, cost);
    this.setBounds(variable, lower, upper);
  }

  private setBounds(variable: number, lower: number, upper: number): void {
    const { tableau } = this;
    tableau.lower[variable] = lower / this.scales[variable];
    tableau.upper[variable] = upper / this.scales[variable];
    if (this.outdated < DUALS && tableau.meritOrders.has(variable)) {
      if (upper - lower < Infinity) tableau.meritOrders.refresh(tableau, variable);
      else this.outdate(DUALS);
    }
    if (tableau.status[variable] === BASIC || this.outdated === INVERSE) return;
    tableau.rest(variable, tableau.status[variable] === AT_UPPER);
    if (tableau.dualInfeasibility(variable) > tableau.dualTolerance) this.outdate(SIGNS);
  }

  /** The factor that brings a row's largest entry near 1. */
  private rowScale({ columns, values }: Row): number {
    let largest = 0;
    for (let entry = 0; entry < columns.length; entry++) {
      largest = Math.max(largest, Math.abs(values[entry]) * this.scales[this.variables[columns[entry]]]);
    }
    return largest > 0 ? powerOfTwo(largest) : 1;
  }

  /** A row whose slack is basic changes only that slack's value and its row of the inverse. */
  private expressSlack(row: number): void {
    const { rows, inverse, position, status, value, slack } = this.tableau;
    const slackPosition = position[slack[row]];
    inverse.resetRow(slackPosition, row);
    let activity = 0;
    for (let entry = rows.starts[row] + 1; entry < rows.ends[row]; entry++) {
      const variable = rows.indices[entry];
      activity += rows.values[entry] * value[variable];
      if (status[variable] === BASIC) inverse.addToRow(slackPosition, position[variable], rows.values[entry]);
    }
    value[slack[row]] = activity;
  }

  private outdate(level: number): void {
    this.outdated = Math.max(this.outdated, level);
  }
}
