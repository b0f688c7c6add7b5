import {
  type Bound,
  checkNumber,
  checkProblem,
  checkSolveOptions,
  type Problem,
  type Progress,
  type Result,
  RunClock,
  RunEnded,
  reportBounds,
  type SolveOptions,
  senseSign,
} from "@recourse/core";
import { type Engines, loadEngines } from "../backend.js";
import { NoOptimum } from "../cuts/no-optimum.js";

/** What a `Run` reads. */
export interface RunOptions extends SolveOptions {
  /** Stop after this time at the latest. The bounds so far still hold. */
  readonly seconds?: number;
}

/** What a method knows so far, in minimised costs. It is what an interrupted run returns. */
export interface Findings {
  readonly iterations: number;
  readonly lower: Bound | null;
  readonly upper: Bound | null;
  /** The best single figure for the optimum. */
  readonly cost: number | null;
  readonly firstStage: Record<string, number>;
}

/** Why a run ended. */
export type Ending = Pick<Result, "status" | "reason" | "conflicts">;

/** The longest delay that timers take. */
const MOST_MILLISECONDS = 2 ** 31 - 1;

const NOTHING: Omit<Findings, "iterations"> = { lower: null, upper: null, cost: null, firstStage: {} };

/**
 * One call of a solver: its seed, engines, clock and warnings, and the `Result` that its findings make. `Known` may add
 * optional findings.
 */
export class Run<Known extends Findings = Findings> {
  readonly method: string;
  readonly seed: number;
  readonly engines: Engines;
  readonly clock: RunClock;
  readonly warnings: Set<string>;
  findings: Known = { iterations: 0, ...NOTHING } as Known;
  private readonly sense: Problem["sense"];
  private readonly given: RunOptions;
  private readonly ending = new AbortController();
  private readonly cleanups: (() => void)[] = [];

  /** Checks the problem and the shared options, and refuses any option outside them and `ownNames`. */
  static async start(method: string, problem: Problem, options: RunOptions, ownNames: readonly string[]): Promise<Run> {
    checkProblem(method, problem);
    checkSolveOptions(method, options, ["seconds", ...ownNames]);
    return new Run(method, problem, options, await loadEngines(options.backend));
  }

  /** For a method that checks its option names itself, or needs no engines of its own. */
  constructor(method: string, subject: Pick<Problem, "sense" | "warnings">, options: RunOptions, engines: Engines) {
    this.method = method;
    this.seed = options.seed ?? 1;
    this.engines = engines;
    this.clock = new RunClock(options.signal);
    if (options.seconds !== undefined)
      this.clock.limit = checkNumber(`${method}: seconds`, options.seconds, { min: 0 });
    this.warnings = new Set(subject.warnings);
    this.sense = subject.sense;
    this.given = options;
  }

  /** During `finish`, it aborts with the user's signal and at the time limit. Give it to nested solvers. */
  get signal(): AbortSignal {
    return this.ending.signal;
  }

  /** Infinity without a time limit. */
  get secondsLeft(): number {
    return this.clock.limit - this.clock.seconds;
  }

  /** Has `cleanup` called when the run ends, however it ends. */
  defer(cleanup: () => void): void {
    this.cleanups.push(cleanup);
  }

  /** Throws `RunEnded` if the run was aborted or is out of time. */
  async pause(): Promise<void> {
    if (this.clock.due || this.secondsLeft <= 0) await this.clock.breathe();
  }

  /** Keeps what was found. */
  keep(findings: Partial<Known>): void {
    this.findings = { ...this.findings, ...findings };
  }

  /** Keeps what was found, and reports it as progress. */
  note(findings: Partial<Known>): void {
    this.keep(findings);
    this.given.onProgress?.(this.progress());
  }

  /** Runs a method to its end, or until it throws `RunEnded` or `NoOptimum`, and frees what it held. */
  async finish(method: () => Promise<Ending>): Promise<Result> {
    this.watchForEnd();
    let ending: Ending;
    try {
      ending = await method();
    } catch (error) {
      ending = endingOf(error);
    } finally {
      for (const cleanup of this.cleanups.splice(0)) cleanup();
    }
    return this.result(ending);
  }

  /** The findings in the user's sense. A problem without an optimum has no bounds. */
  result(ending: Ending): Result {
    if (ending.status === "infeasible" || ending.status === "unbounded")
      this.findings = { ...this.findings, ...NOTHING };
    const { cost, firstStage } = this.findings;
    return {
      ...ending,
      method: this.method,
      sense: this.sense,
      objective: cost === null ? null : senseSign(this.sense) * cost + 0,
      ...this.progress(),
      firstStage,
      seed: this.seed,
      warnings: [...this.warnings],
      statistics: { ...this.engines.statistics },
    };
  }

  private progress(): Progress {
    const { lower, upper, iterations } = this.findings;
    return { ...reportBounds(this.sense, lower, upper), iterations, seconds: this.clock.seconds };
  }

  private watchForEnd(): void {
    const { signal } = this.given;
    const end = (): void => this.ending.abort();
    if (signal?.aborted) end();
    signal?.addEventListener("abort", end);
    this.defer(() => signal?.removeEventListener("abort", end));
    if (1000 * this.secondsLeft > MOST_MILLISECONDS) return;
    const timer = setTimeout(end, 1000 * Math.max(0, this.secondsLeft) + 1);
    this.defer(() => clearTimeout(timer));
  }
}

/** The ending that a `RunEnded` or a `NoOptimum` stands for. Any other error is thrown again. */
export function endingOf(error: unknown): Ending {
  if (error instanceof RunEnded) return { status: error.status, reason: error.message };
  if (!(error instanceof NoOptimum)) throw error;
  const { status, message, conflicts } = error;
  return { status, reason: message, ...(conflicts && { conflicts }) };
}
