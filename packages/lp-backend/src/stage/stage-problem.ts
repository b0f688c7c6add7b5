import {
  type Basis,
  FEASIBILITY,
  type Program,
  type Row,
  realise,
  type StageModel,
  type StateDomain,
  type ValueFunction,
} from "@recourse/core";
import type { Engines } from "../backend.js";
import { FEASIBILITY_TOLERANCE } from "../checked/certificate.js";
import { CheckedLp, type CheckedSolveOptions, type CheckedStatus } from "../checked/checked-lp.js";
import { rayParts } from "../checked/conflict.js";
import { LiveProgram } from "../checked/live-program.js";
import { applyOutcome } from "./apply-outcome.js";
import { type CutId, CutRows } from "./cut-rows.js";

/** All that a stage problem needs to pick up where a solve ended. */
export interface WarmStart {
  readonly basis: Basis | undefined;
  readonly cuts: readonly CutId[];
}

/** Why a stage problem is infeasible. */
export interface StageConflict {
  readonly rows: string[];
  readonly bounds: string[];
  /** The weightiest feasibility cut that takes part: the trail to a later stage. */
  readonly cut: CutId | undefined;
}

/** The value function of a node that nothing follows. */
export const NO_FUTURE: ValueFunction = { columns: [], rows: [], pools: [] };

const RELAX: CheckedSolveOptions = { relax: true };

/**
 * The problem that every method solves: a stage model at an incoming state and an outcome, plus a value function.
 * The state is set by fixing its copy columns, so their reduced costs are the slope of a cut.
 */
export class StageProblem {
  readonly model: StageModel;
  /** The model's columns and rows come first, then those of the value function, then cuts. */
  readonly lp: CheckedLp;
  /**
   * After a solve, a lower bound on its value: -Infinity while the value function has no floor. After an infeasible
   * LP, the margin of the proof. With `readSlope` it forms an affine function that holds at every incoming state.
   */
  bound: number = -Infinity;
  /** Whether the last solve had no finite bound only because it was unbounded or its future has no floor yet. */
  lacksCuts = false;
  private valueFunction: ValueFunction;
  private readonly cutRows: CutRows;
  private readonly state: Float64Array;
  private stateIsFixed = false;
  private loadedColumns = 0;
  private loadedRows = 0;
  /** Pools whose column is held at zero, because it has neither a floor nor a cut. */
  private emptyPools: number[] = [];

  /** The engine is scaled for `typicalOutcome`. */
  constructor(model: StageModel, valueFunction: ValueFunction, engines: Engines, typicalOutcome: Float64Array) {
    const cutCount = CutRows.capacity(model.outgoing.columns.length, valueFunction.pools.length);
    this.model = model;
    this.valueFunction = valueFunction;
    this.state = new Float64Array(model.incoming.columns.length);
    const program = realise(model, typicalOutcome);
    // A fixed copy of an integer state must not turn an LP into a MILP.
    for (const column of model.incoming.columns) program.integer[column] = 0;
    this.lp = new CheckedLp(program, engines, cutCount);
    this.lp.lazyRows = this.cutRows = new CutRows(this.lp, model.outgoing.columns, model.cost.length);
    this.refresh();
    this.restart(undefined, valueFunction);
  }

  setOutcome(outcome: Float64Array): void {
    applyOutcome(this.lp, this.model, outcome);
  }

  setState(state: Float64Array): void {
    const { columns } = this.model.incoming;
    for (let entry = 0; entry < columns.length; entry++) {
      this.state[entry] = state[entry];
      this.lp.setColumnBounds(columns[entry], state[entry], state[entry]);
    }
    this.stateIsFixed = true;
  }

  /** Lets the incoming state range over a box, until the next `setState`. */
  releaseState({ lower, upper }: Pick<StateDomain, "lower" | "upper">): void {
    for (const [entry, column] of this.model.incoming.columns.entries()) {
      this.lp.setColumnBounds(column, lower[entry], upper[entry]);
    }
    this.stateIsFixed = false;
  }

  /** Solves with every cut of the value function in force. */
  solve(options?: CheckedSolveOptions): CheckedStatus {
    this.refresh();
    const isMilp = this.lp.data.hasIntegers && !options?.relax;
    // The relaxation gathers the relevant cuts far more cheaply than repeated MILP solves would.
    if (isMilp && this.valueFunction.pools.length > 0) this.lp.solve(RELAX);
    let status = this.lp.solve(options);
    this.bound = this.lp.answer.bound;
    if (status === "infeasible" && this.stateIsFixed && !isMilp) status = this.forgiveRoundOff(options);
    this.lacksCuts = status === "unbounded" || (status !== "infeasible" && this.emptyPools.length > 0);
    if (this.lacksCuts) this.bound = -Infinity;
    return status;
  }

  /** Solves with the outgoing state kept within `radius` of zero. It gives a trial state, and no bound. */
  solveWithin(radius: number, options?: CheckedSolveOptions): CheckedStatus {
    const { lp, model } = this;
    const columns = model.outgoing.columns.filter((column) => !model.incoming.columns.includes(column));
    const limits = Array.from(columns, (column) => ({
      column,
      lower: lp.data.lower[column],
      upper: lp.data.upper[column],
    }));
    for (const { column, lower, upper } of limits) {
      lp.setColumnBounds(column, lower > -Infinity ? lower : -radius, upper < Infinity ? upper : radius);
    }
    try {
      return this.solve(options);
    } finally {
      for (const { column, lower, upper } of limits) lp.setColumnBounds(column, lower, upper);
      this.bound = -Infinity;
    }
  }

  /** A radius for `solveWithin` that leaves room beyond every number in the stage's bounds and rows. */
  get roomyRadius(): number {
    const { lp, model } = this;
    const [columns, rows] = [model.cost.length, model.rowLower.length];
    const ends = [
      lp.data.lower.subarray(0, columns),
      lp.data.upper.subarray(0, columns),
      lp.data.rowLower.subarray(0, rows),
      lp.data.rowUpper.subarray(0, rows),
    ];
    const larger = (size: number, end: number): number => (Number.isFinite(end) ? Math.max(size, Math.abs(end)) : size);
    return 10 * ends.reduce((size, values) => values.reduce(larger, size), 1);
  }

  /** The part of the last objective that the value function contributes. */
  get costToGo(): number {
    const { answer, data } = this.lp;
    let total = 0;
    for (let column = this.model.cost.length; column < data.columnCount; column++) {
      total += data.cost[column] * answer.primal[column];
    }
    return total;
  }

  /** The stage's own cost in the last solution. */
  get stageCost(): number {
    return this.lp.answer.objective - this.costToGo;
  }

  /** A copy of the last solution's outgoing state. */
  outgoingState(): Float64Array {
    const { columns } = this.model.outgoing;
    const state = new Float64Array(columns.length);
    for (let entry = 0; entry < columns.length; entry++) state[entry] = this.lp.answer.primal[columns[entry]];
    return state;
  }

  /** Writes the slope of `bound` in the incoming state, after a solve without integrality. */
  readSlope(slope: Float64Array): void {
    const { columns } = this.model.incoming;
    for (let entry = 0; entry < columns.length; entry++) slope[entry] = this.lp.answer.reducedCosts[columns[entry]];
  }

  /** Explains the last solve, which was infeasible, in the model's names. */
  conflict(): StageConflict {
    const { model, cutRows, valueFunction } = this;
    const { rows, limits } = rayParts(this.lp);
    const own = limits.filter(({ column }) => model.decisions.includes(column));
    return {
      rows: rows.filter((row) => row < model.rowNames.length).map((row) => model.rowNames[row]),
      bounds: own.map(({ column, relation, value }) => `${model.columnNames[column]} ${relation} ${value}`),
      cut: rows
        .map((row) => cutRows.cutAt(row))
        .find((id) => id && valueFunction.pools[id.pool].column === FEASIBILITY),
    };
  }

  /** The program as it stands, with every cut as a row. */
  fullProgram(): Program {
    this.refresh();
    const full = new LiveProgram(this.lp.data.snapshot());
    for (const pool of this.valueFunction.pools) {
      for (let cut = 0; cut < pool.count; cut++) full.addRow(this.cutRows.rowOf(pool, cut));
    }
    for (const pool of this.emptyPools) {
      full.setColumnBounds(this.model.cost.length + this.valueFunction.pools[pool].column, -Infinity, Infinity);
    }
    return full.snapshot();
  }

  warmStart(): WarmStart {
    return { basis: this.lp.getBasis(), cuts: this.cutRows.active() };
  }

  /**
   * Forgets all earlier solves, so that the next depends only on its data and on `start`. The value function may be
   * exchanged for another with the same number of columns and no rows.
   */
  restart(start?: WarmStart, valueFunction: ValueFunction = this.valueFunction): void {
    this.valueFunction = valueFunction;
    const { columns, pools } = valueFunction;
    const first = this.model.cost.length;
    for (const [index, { cost, lower, upper }] of columns.entries()) {
      this.lp.setCost(first + index, cost);
      this.lp.setColumnBounds(first + index, lower, upper);
    }
    this.emptyPools = [...pools.keys()].filter(
      (pool) => pools[pool].count === 0 && columns[pools[pool].column]?.lower === -Infinity,
    );
    for (const pool of this.emptyPools) this.lp.setColumnBounds(first + pools[pool].column, 0, 0);
    // Dropping the basis first spares the engine from updating it for each row that changes.
    this.lp.setBasis();
    this.cutRows.load(pools, start?.cuts ?? []);
    if (start?.basis) this.lp.setBasis(start.basis);
  }

  dispose(): void {
    this.lp.dispose();
  }

  /** Takes in the columns and rows that the value function has gained. Every solve does this first. */
  refresh(): void {
    const { columns, rows, pools } = this.valueFunction;
    while (this.loadedColumns < columns.length) this.lp.addColumn(columns[this.loadedColumns++]);
    while (this.loadedRows < rows.length) this.lp.addRow(this.inOwnColumns(rows[this.loadedRows++]));
    if (this.emptyPools.length === 0) return;
    for (const pool of this.emptyPools) {
      const { count, column } = pools[pool];
      if (count > 0) this.lp.setColumnBounds(this.model.cost.length + column, -Infinity, columns[column].upper);
    }
    this.emptyPools = this.emptyPools.filter((pool) => pools[pool].count === 0);
  }

  private inOwnColumns(row: Row): Row {
    const states = this.model.outgoing.columns;
    const own = (index: number): number =>
      index < states.length ? states[index] : this.model.cost.length + index - states.length;
    return { ...row, columns: Int32Array.from(row.columns, own) };
  }

  /**
   * A parent meets a feasibility cut only to its tolerance, so its state may be infeasible here by a hair, and another
   * cut would not move it. Such a state is solved in the smallest box around it that is feasible.
   */
  private forgiveRoundOff(options: CheckedSolveOptions | undefined): CheckedStatus {
    const { lp, state } = this;
    const { columns } = this.model.incoming;
    const slopeAt = (entry: number): number => lp.answer.reducedCosts[columns[entry]];
    let status: CheckedStatus = "infeasible";
    for (let width = 0; status === "infeasible"; ) {
      const sensitivity = state.reduce(
        (total, value, entry) => total + Math.abs(slopeAt(entry)) * (1 + Math.abs(value)),
        0,
      );
      width = 2 * (width + lp.answer.bound / sensitivity) + 1e-12;
      if (!(width <= FEASIBILITY_TOLERANCE)) break;
      const room = state.map((value) => width * (1 + Math.abs(value)));
      this.releaseState({
        lower: state.map((value, entry) => value - room[entry]),
        upper: state.map((value, entry) => value + room[entry]),
      });
      status = lp.solve(options);
      // The bound holds at the box's cheapest corner; carry it back to the state.
      this.bound = room.reduce((total, move, entry) => total + Math.abs(slopeAt(entry)) * move, lp.answer.bound);
    }
    this.setState(state);
    return status;
  }
}
