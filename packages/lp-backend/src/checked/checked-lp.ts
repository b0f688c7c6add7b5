import {
  type Basis,
  type Column,
  type LpBackend,
  type LpLimits,
  type LpModel,
  type LpStatus,
  type Program,
  type ProgramEditor,
  type QuadraticCost,
  type Row,
  SolverError,
} from "@recourse/core";
import { type Engines, kernelEngines } from "../backend.js";
import { costScale } from "../cost-scale.js";
import { type Answer, Certificate } from "./certificate.js";
import { CheckedMilp } from "./checked-milp.js";
import { elasticProgram } from "./elastic.js";
import { LiveProgram } from "./live-program.js";
import { Tangents } from "./tangents.js";

/** How a checked solve ended. */
export type CheckedStatus = Exclude<LpStatus, "failed">;

/** Rows that stay outside the program until they are needed. Both methods return whether they brought any in. */
export interface LazyRows {
  /** Adds rows that the point violates. */
  separate(primal: Float64Array): boolean;
  /** Adds more rows, because the program is unbounded without them. */
  widen(): boolean;
  /** For rows that take turns in the program: called before each solve and each node, when idle ones may leave. */
  beginSolve?(): void;
  /** Set while there is no row to bring in. */
  readonly isEmpty?: boolean;
}

/** How to solve once. */
export interface CheckedSolveOptions extends LpLimits {
  /** Ignore integrality. */
  readonly relax?: boolean;
}

/** Checks what a model claims, with the point if it has one. Undefined if the answer does not stand. */
export type Check = (model: LpModel, status: LpStatus, point: Float64Array | undefined) => CheckedStatus | undefined;

const NO_OPTIONS: CheckedSolveOptions = {};

/**
 * A persistent program whose every answer is checked against the original data. An answer that fails is solved again:
 * from a fresh factorisation, then cold, then on the fallback engine. After that a feasible point with a valid but
 * loose bound is accepted, and anything less is a `SolverError`.
 */
export class CheckedLp implements ProgramEditor {
  /** Valid until the next solve. */
  readonly answer: Answer;
  /** The program as it stands. Change it only through this class. */
  readonly data: LiveProgram;
  lazyRows: LazyRows | undefined;
  /** After a MILP, the feasible points that its search passed through before the answer's. They may be none. */
  earlierPoints: readonly Float64Array[] = [];
  private readonly certificate: Certificate;
  private readonly engines: Engines;
  private readonly extraRows: number;
  /** Solves the continuous relaxation, and keeps its basis. */
  private engine: LpModel | undefined;
  /** A second model that lives for one solve: a MILP, or the fallback. */
  private guest: LpModel | undefined;
  /** Holds what the MILPs have taught since the last `setBasis`. */
  private milp: CheckedMilp | undefined;
  // What the failed attempts of the current solve have shown.
  private weakAnswer: Answer | undefined;
  private lastClaim: LpStatus = "failed";
  /** When the current solve must end, over all its rounds and attempts, on the clock of `performance.now`. */
  private deadline = Infinity;

  /** `extraRows` estimates how many rows will be added. Without engines, an LP runs on the kernel and needs no `dispose`. */
  constructor(program: Program, engines: Engines = kernelEngines(), extraRows = 0) {
    this.data = new LiveProgram(program);
    this.answer = this.certificate = new Certificate(this.data);
    this.engines = engines;
    this.extraRows = extraRows;
  }

  setColumnBounds(column: number, lower: number, upper: number): void {
    if (lower === this.data.lower[column] && upper === this.data.upper[column]) return;
    this.data.setColumnBounds(column, lower, upper);
    this.engine?.setColumnBounds(column, lower, upper);
  }

  setRowBounds(row: number, lower: number, upper: number): void {
    if (lower === this.data.rowLower[row] && upper === this.data.rowUpper[row]) return;
    this.data.setRowBounds(row, lower, upper);
    this.engine?.setRowBounds(row, lower, upper);
  }

  setCost(column: number, cost: number): void {
    if (cost === this.data.cost[column]) return;
    this.data.setCost(column, cost);
    this.engine?.setCost(column, cost);
  }

  setCoefficient(row: number, column: number, value: number): void {
    this.data.setCoefficient(row, column, value);
    this.engine?.setCoefficient(row, column, value);
  }

  setInteger(column: number, integer: boolean): void {
    this.data.setInteger(column, integer);
  }

  /**
   * States the costs before they were multiplied by probabilities. A cost that is small only because it is unlikely
   * then does not tighten the check on all the others.
   */
  setUnweightedCosts(costs: Float64Array): void {
    this.data.unweightedCostScale = costScale(costs, costs.length);
  }

  setOffset(offset: number): void {
    this.data.offset = offset;
  }

  /** Replaces the convex quadratic part of the cost. The next solve starts cold. */
  setQuadratic(quadratic: QuadraticCost | undefined): void {
    this.data.quadratic = quadratic;
    this.dispose();
  }

  addColumn(column: Column): void {
    this.data.addColumn(column);
    this.engine?.addColumn({ ...column, integer: false });
  }

  addRow(row: Row): void {
    this.data.addRow(row);
    this.engine?.addRow(row);
    this.guest?.addRow(row);
  }

  replaceRow(index: number, row: Row): void {
    this.data.replaceRow(index, row);
    this.engine?.replaceRow(index, row);
    this.guest?.replaceRow(index, row);
  }

  /** Whether rows that were added and emptied again leave no trace in later answers. */
  get ignoresEmptyRows(): boolean {
    return this.engine?.ignoresEmptyRows === true && !this.data.hasIntegers;
  }

  getBasis(): Basis | undefined {
    return this.engine?.getBasis();
  }

  /** Starts the next solve from `basis`, or cold, and forgets what earlier MILPs have taught. */
  setBasis(basis?: Basis): void {
    this.milp = undefined;
    this.relaxation().setBasis(basis);
  }

  solve(options: CheckedSolveOptions = NO_OPTIONS): CheckedStatus {
    this.engines.statistics.solves++;
    this.deadline = options.seconds === undefined ? Infinity : performance.now() + 1000 * options.seconds;
    const isMilp = this.data.hasIntegers && !options.relax && this.data.crossedBounds === 0;
    return isMilp ? this.solveMilp(options) : this.solveRelaxation(options);
  }

  /** Frees the engine's memory. A later solve starts cold. */
  dispose(): void {
    this.engine?.dispose();
    this.engine = undefined;
    this.milp = undefined;
  }

  private relaxation(): LpModel {
    this.engine ??= this.engines.backend.createModel(this.data.snapshot(true), this.extraRows);
    return this.engine;
  }

  private solveRelaxation(options: CheckedSolveOptions): CheckedStatus {
    this.beginAttempts();
    if (this.data.crossedBounds > 0) {
      this.certificate.takeEmptyRay();
      return "infeasible";
    }
    return this.attempt(this.relaxation(), options) ?? this.recover(options);
  }

  private beginAttempts(): void {
    this.weakAnswer = undefined;
    this.lastClaim = "failed";
    this.lazyRows?.beginSolve?.();
  }

  /** The recovery ladder. Unboundedness has no certificate here, so it is believed only from the last rung. */
  private recover(options: CheckedSolveOptions): CheckedStatus {
    const { statistics, fallback } = this.engines;
    const engine = this.relaxation();
    if (this.data.quadratic) {
      statistics.fallbacks++;
      engine.setBasis();
      return this.solveByTangents(this.data.quadratic, options);
    }
    let status: CheckedStatus | undefined;
    if (this.lastClaim !== "unbounded") {
      statistics.refactorisations++;
      engine.setBasis(engine.getBasis());
      status = this.attempt(engine, options);
      if (status) return status;
      statistics.restarts++;
      engine.setBasis();
      status = this.attempt(engine, options);
      if (status) return status;
    }
    statistics.fallbacks++;
    status = this.withGuest(fallback, true, (guest) => {
      const guestStatus = this.attempt(guest, options);
      engine.setBasis(guest.getBasis());
      return guestStatus;
    });
    return status ?? this.lastResort();
  }

  private lastResort(): CheckedStatus {
    if (this.lastClaim === "unbounded" && !(this.weakAnswer && this.weakAnswer.bound > -Infinity)) return "unbounded";
    if (this.weakAnswer) {
      this.engines.statistics.weakAnswers++;
      this.certificate.takeAnswer(this.weakAnswer);
      return "optimal";
    }
    if (this.provesInfeasible()) return "infeasible";
    throw this.failure();
  }

  private provesInfeasible(): boolean {
    const elastic = this.engines.fallback.createModel(elasticProgram(this.data.snapshot(true)));
    try {
      const ray = elastic.solve() === "optimal" ? elastic.multipliers() : undefined;
      return ray !== undefined && this.certificate.takeRay(ray);
    } finally {
      elastic.dispose();
    }
  }

  private solveMilp(options: CheckedSolveOptions): CheckedStatus {
    this.earlierPoints = [];
    this.beginAttempts();
    if (this.data.quadratic) return this.solveByTangents(this.data.quadratic, options);
    this.milp ??= new CheckedMilp(this, {
      certificate: this.certificate,
      engines: this.engines,
      relax: (limits) => (this.remaining(limits).seconds === 0 ? "limit" : this.solveRelaxation(limits)),
      solveOn: (backend, limits, check) =>
        this.withGuest(backend, false, (guest) => this.attempt(guest, limits, check)),
      sibling: (program) => new CheckedLp(program, this.engines),
    });
    const status = this.milp.solve(options);
    if (status) return status;
    throw this.failure();
  }

  private solveByTangents(quadratic: QuadraticCost, options: CheckedSolveOptions): CheckedStatus {
    const relax = options.relax === true;
    for (;;) {
      const tangents = new Tangents(this.data.snapshot(relax), quadratic, (row) => linear.addRow(row));
      const linear: CheckedLp = new CheckedLp(tangents.program, this.engines);
      linear.lazyRows = tangents;
      let status: CheckedStatus;
      try {
        status = linear.solve(this.remaining(options));
      } finally {
        linear.dispose();
      }
      const hasPoint = linear.answer.objective < Infinity;
      if (status === "unbounded" && this.lazyRows?.widen()) continue;
      if (status === "optimal" && this.lazyRows?.separate(linear.answer.primal)) continue;
      if (hasPoint && !this.certificate.takePoint(linear.answer.primal, this.data.hasIntegers && !relax))
        throw this.failure();
      const objective = hasPoint ? this.certificate.objective : Infinity;
      this.certificate.takeAnswer({ ...linear.certificate.copy(), objective });
      return status;
    }
  }

  /** Solves until no lazy row is violated, then checks. Undefined if the answer does not stand. */
  private attempt(model: LpModel, limits: LpLimits, checkMilp?: Check): CheckedStatus | undefined {
    for (;;) {
      const status = model.solve(this.remaining(limits));
      const point = status === "optimal" || status === "limit" ? model.primal() : undefined;
      if (status === "unbounded" && this.lazyRows?.widen()) continue;
      const cutOff = point !== undefined && this.lazyRows?.separate(point) === true;
      if (cutOff && status === "optimal") continue;
      if (status !== "failed") this.lastClaim = status;
      return checkMilp ? checkMilp(model, status, cutOff ? undefined : point) : this.checkLp(model, status, point);
    }
  }

  private checkLp(model: LpModel, status: LpStatus, point: Float64Array | undefined): CheckedStatus | undefined {
    const { certificate } = this;
    certificate.reset();
    if (status === "limit") return status;
    const multipliers = model.multipliers();
    if (status === "infeasible") return multipliers && certificate.takeRay(multipliers) ? status : undefined;
    if (point === undefined || !certificate.takePoint(point, false)) return undefined;
    if (multipliers) certificate.takeDuals(multipliers);
    if (certificate.tight) return "optimal";
    const looseness = ({ objective, bound }: Answer): number => Math.abs(objective - bound);
    if (!this.weakAnswer || looseness(certificate) < looseness(this.weakAnswer)) this.weakAnswer = certificate.copy();
    return undefined;
  }

  private remaining<Limits extends LpLimits>(limits: Limits): Limits {
    if (this.deadline === Infinity) return limits;
    return { ...limits, seconds: Math.max(0, this.deadline - performance.now()) / 1000 };
  }

  private withGuest<Value>(backend: LpBackend, relax: boolean, use: (guest: LpModel) => Value): Value {
    const guest = backend.createModel(this.data.snapshot(relax));
    this.guest = guest;
    try {
      return use(guest);
    } finally {
      this.guest = undefined;
      guest.dispose();
    }
  }

  private failure(): SolverError {
    const { rowCount, columnCount } = this.data;
    return new SolverError(
      `No engine gave a verifiable answer to a program with ${rowCount} rows and ${columnCount} columns ` +
        `(the last one said "${this.lastClaim}"). Rescale the model so that its coefficients span fewer powers of ten.`,
    );
  }
}
