import type { Basis, LpModel } from "@recourse/core";
import type { Engines } from "../backend.js";
import type { StageProblem } from "../stage/stage-problem.js";
import { Bunch, type Response } from "./bunch.js";
import { forEachTerm } from "./dual-solution.js";

const BASIC = 1;
const MOST_BUNCHES = 256;
/** The share of the solving effort that may go into bunches that nothing has yet paid for. */
const SPECULATION = 0.03;
/** Failed tries that cost as much as one solve. */
const TRIES_PER_SOLVE = 200;

/**
 * Bunching: prices many outcomes of a stage from each optimal basis, at one state. The stage has no future, and its
 * model `sharesDuals`. Bunches are made only while they save more solves than they cost.
 */
export class Bunches {
  private readonly stage: StageProblem;
  private readonly engines: Engines;
  /** The most recently useful first. */
  private readonly bunches: Bunch[] = [];
  private state: Float64Array = new Float64Array(0);
  /** The stage's rows without costs, on which a basis is held while the right-hand side moves. */
  private homogeneous: LpModel | undefined;
  /** Solves saved, less the work spent. */
  private credit: number;

  /** `outcomes` estimates how many will be priced at each state. */
  constructor(stage: StageProblem, engines: Engines, outcomes: number) {
    this.stage = stage;
    this.engines = engines;
    this.credit = SPECULATION * outcomes;
  }

  /** Forgets all bunches, and turns to the state at which the stage will be solved. */
  setState(state: Float64Array): void {
    this.state = state;
    this.bunches.length = 0;
  }

  /** A bunch whose basis is optimal under this outcome, if one is known. */
  find(outcome: Float64Array): Bunch | undefined {
    const { bunches } = this;
    for (let index = 0; index < bunches.length; index++) {
      const bunch = bunches[index];
      if (!bunch.covers(outcome)) continue;
      for (let later = index; later > 0; later--) bunches[later] = bunches[later - 1];
      bunches[0] = bunch;
      this.credit++;
      return bunch;
    }
    this.credit += SPECULATION - bunches.length / TRIES_PER_SOLVE;
    if (this.credit < 0) bunches.pop();
    return undefined;
  }

  /** Offers the stage's last solve, which was optimal under this outcome. */
  learn(outcome: Float64Array): void {
    const price = 4 + outcome.length;
    const basis = this.credit >= price ? this.stage.lp.getBasis() : undefined;
    if (basis === undefined) return;
    this.credit -= price;
    const responses = this.responses(basis);
    if (responses === undefined) return;
    if (this.bunches.unshift(new Bunch(this.stage, this.state, outcome, responses)) > MOST_BUNCHES) this.bunches.pop();
  }

  dispose(): void {
    this.homogeneous?.dispose();
    this.homogeneous = undefined;
  }

  /** Solves the basis for each symbol's shift: basic variables are free, and the others held. */
  private responses(basis: Basis): Response[] | undefined {
    const { columnCount } = this.stage.lp.data;
    const model = this.holding(basis);
    const responses: Response[] = [];
    for (const shifts of this.shifts()) {
      const moved = [...shifts.keys()].filter((row) => shifts[row] !== 0 && basis.rows[row] !== BASIC);
      for (const row of moved) model.setRowBounds(row, shifts[row], shifts[row]);
      const columns = model.solve() === "optimal" ? model.primal()?.slice(0, columnCount) : undefined;
      if (columns === undefined) return undefined;
      for (const row of moved) model.setRowBounds(row, 0, 0);
      responses.push({ columns, shifts });
    }
    return responses;
  }

  private holding(basis: Basis): LpModel {
    const { data } = this.stage.lp;
    this.homogeneous ??= this.engines.backend.createModel({
      ...data.snapshot(true),
      cost: new Float64Array(data.columnCount),
    });
    const model = this.homogeneous;
    const room = (status: number): number => (status === BASIC ? Infinity : 0);
    model.setBasis();
    for (let column = 0; column < data.columnCount; column++) {
      model.setColumnBounds(column, 0 - room(basis.columns[column]), room(basis.columns[column]));
    }
    for (let row = 0; row < data.rowCount; row++)
      model.setRowBounds(row, 0 - room(basis.rows[row]), room(basis.rows[row]));
    model.setBasis(basis);
    return model;
  }

  /** For each symbol, how one unit of it moves `h - T x`. */
  private shifts(): Float64Array[] {
    const { random, incoming, symbols, rowLower } = this.stage.model;
    const shifts = symbols.map(() => new Float64Array(rowLower.length));
    forEachTerm(random.rhs, (row, _, symbol, weight) => {
      shifts[symbol][row] += weight;
    });
    forEachTerm(random.matrix, (row, column, symbol, weight) => {
      shifts[symbol][row] -= weight * this.state[incoming.columns.indexOf(column)];
    });
    return shifts;
  }
}
