import type { Basis, LpModel, Program } from "@recourse/core";
import type { Engines } from "../backend.js";

/** The status of a basic column or row in a `Basis`. */
export const BASIC = 1;

/** Some columns or rows of a program, each with an amount. */
export type Amounts = readonly (readonly [index: number, amount: number])[];

/**
 * Solves with the matrix of one basis, on any engine: basic variables are set free and the others held, so that the
 * engine has nothing to pivot. Its answers are not checked.
 */
export class HeldBasis {
  private readonly program: Program;
  private readonly engines: Engines;
  private model: LpModel | undefined;

  /** Only the program's matrix matters. */
  constructor(program: Program, engines: Engines) {
    this.program = { ...program, cost: new Float64Array(program.cost.length) };
    this.engines = engines;
  }

  /** Turns to this basis. */
  hold(basis: Basis): void {
    const model = this.engine();
    const room = (status: number): number => (status === BASIC ? Infinity : 0);
    model.setBasis();
    for (let column = 0; column < this.program.cost.length; column++) {
      model.setColumnBounds(column, 0 - room(basis.columns[column]), room(basis.columns[column]));
    }
    for (let row = 0; row < this.program.rowLower.length; row++) {
      model.setRowBounds(row, 0 - room(basis.rows[row]), room(basis.rows[row]));
    }
    model.setBasis(basis);
  }

  /** How every column moves when these nonbasic rows and columns do. After a failure, `hold` again. */
  move(rows: Amounts, columns: Amounts = []): Float64Array | undefined {
    const model = this.engine();
    for (const [row, shift] of rows) model.setRowBounds(row, shift, shift);
    for (const [column, shift] of columns) model.setColumnBounds(column, shift, shift);
    const moves = model.solve() === "optimal" ? model.primal()?.slice(0, this.program.cost.length) : undefined;
    for (const [row] of rows) model.setRowBounds(row, 0, 0);
    for (const [column] of columns) model.setColumnBounds(column, 0, 0);
    return moves;
  }

  /** The basis's multipliers under these costs, all others being zero. */
  price(costs: Amounts): Float64Array | undefined {
    const model = this.engine();
    for (const [column, cost] of costs) model.setCost(column, cost);
    const rows = this.program.rowLower.length;
    const multipliers = model.solve() === "optimal" ? model.multipliers()?.slice(0, rows) : undefined;
    for (const [column] of costs) model.setCost(column, 0);
    return multipliers;
  }

  dispose(): void {
    this.model?.dispose();
    this.model = undefined;
  }

  private engine(): LpModel {
    this.model ??= this.engines.backend.createModel(this.program);
    return this.model;
  }
}
