import type { Basis } from "@recourse/core";
import type { Engines } from "../backend.js";
import type { StageProblem } from "../stage/stage-problem.js";
import { Bunch, type Response } from "./bunch.js";
import { forEachTerm } from "./dual-solution.js";
import { BASIC, HeldBasis } from "./held-basis.js";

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
  private held: HeldBasis | undefined;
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
    this.held?.dispose();
    this.held = undefined;
  }

  /** Solves the basis for each symbol's shift. */
  private responses(basis: Basis): Response[] | undefined {
    this.held ??= new HeldBasis(this.stage.lp.data.snapshot(true), this.engines);
    this.held.hold(basis);
    const responses: Response[] = [];
    for (const shifts of this.shifts()) {
      const columns = this.held.move(
        [...shifts.entries()].filter(([row, shift]) => shift !== 0 && basis.rows[row] !== BASIC),
      );
      if (columns === undefined) return undefined;
      responses.push({ columns, shifts });
    }
    return responses;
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
