import {
  type Bound,
  checkNumber,
  checkOptionNames,
  checkSolveOptions,
  type Gap,
  OPTIMALITY_GAP,
  type Policy,
  type Problem,
  type ProblemLabel,
  type Progress,
  RunClock,
  RunEnded,
  relativeDistance,
  reportBounds,
  type Status,
  type Stream,
  senseSign,
} from "@recourse/core";
import { type Engines, loadEngines, NoOptimum } from "@recourse/lp-backend";
import { createStream, type Summary } from "@recourse/sampling";
import type { Assessment, ProcedureOptions } from "./assessment.js";
import { figure } from "./evidence.js";

/** What a procedure knows so far, in minimised costs. It is what an interrupted run returns. */
export interface Findings {
  readonly iterations: number;
  readonly firstStage: Record<string, number>;
  readonly policy?: Policy;
  /** The best figure for the candidate's cost. */
  readonly cost: number | null;
  readonly lower: Bound | null;
  readonly upper: Bound | null;
  readonly estimate: Summary | null;
}

/** How a procedure ended. */
export type Verdict = Pick<Assessment, "status" | "reason" | "certified" | "interval" | "conflicts">;

/** A verdict that claims nothing. */
export function notCertified(reason: string, status: Status = "limit"): Verdict {
  return { status, reason: `Not certified: ${reason}`, certified: false, interval: null };
}

/** What a run needs to know of its problem. */
type Subject = Pick<Problem, "sense" | "label" | "warnings">;

/** The longest delay that timers take. */
const MOST_MILLISECONDS = 2 ** 31 - 1;

/** One call of a procedure: its checked options, streams, engines and clock. */
export class Run {
  readonly method: string;
  readonly seed: number;
  readonly confidence: number;
  readonly options: ProcedureOptions;
  readonly engines: Engines;
  readonly clock: RunClock;
  readonly warnings: Set<string>;
  private readonly sense: Problem["sense"];
  private readonly label: ProblemLabel;
  private readonly ending = new AbortController();
  private readonly cleanups: (() => void)[] = [];
  private findings: Findings = { iterations: 0, firstStage: {}, cost: null, lower: null, upper: null, estimate: null };

  /** Checks the shared options, and refuses any name outside them and `ownNames`. */
  static async start(
    method: string,
    subject: Subject,
    options: ProcedureOptions,
    ownNames: readonly string[],
  ): Promise<Run> {
    const names = ["confidence", "seconds", ...ownNames];
    checkOptionNames(method, options, ["seed", "signal", "onProgress", "backend", ...names]);
    const { seed, onProgress, backend, confidence, seconds } = options;
    checkSolveOptions(method, { seed, onProgress, backend }, []);
    if (confidence !== undefined) checkNumber(`${method}: confidence`, confidence, { above: 0.5, below: 1 });
    if (seconds !== undefined) checkNumber(`${method}: seconds`, seconds, { above: 0 });
    return new Run(method, subject, options, await loadEngines(backend));
  }

  private constructor(method: string, subject: Subject, options: ProcedureOptions, engines: Engines) {
    this.method = method;
    this.seed = options.seed ?? 1;
    this.confidence = options.confidence ?? 0.95;
    this.options = options;
    this.engines = engines;
    this.clock = new RunClock(options.signal);
    this.clock.limit = options.seconds ?? Infinity;
    this.sense = subject.sense;
    this.label = subject.label;
    this.warnings = new Set(subject.warnings);
  }

  /** Aborts with the user's signal and at the time limit. Solvers are given this one. */
  get signal(): AbortSignal {
    return this.ending.signal;
  }

  /** The stream for one use. The method is part of its name, so no training and no other procedure shares it. */
  stream(use: string): Stream {
    return createStream(this.seed, `${this.method}: ${use}`);
  }

  /** Checks an option that counts something. */
  count(name: string, value: unknown, least = 1): number {
    return checkNumber(`${this.method}: ${name}`, value, { min: least, integer: true });
  }

  /** Has `cleanup` called when the run ends, however it ends. */
  defer(cleanup: () => void): void {
    this.cleanups.push(cleanup);
  }

  /** Throws `RunEnded` if the run was aborted or is out of time. */
  async pause(): Promise<void> {
    if (this.clock.due || this.clock.seconds >= this.clock.limit) await this.clock.breathe();
  }

  /** Keeps what was found, and reports it. */
  note(findings: Partial<Findings>): void {
    this.findings = { ...this.findings, ...findings };
    this.options.onProgress?.(this.progress());
  }

  /** The interval `[0, width]`, at the run's confidence unless it is proved. */
  interval(width: number, kind: Gap["kind"] = "statistical"): Gap {
    const { cost } = this.findings;
    const relative = cost === null ? Infinity : relativeDistance(cost - width, cost);
    return { absolute: width, relative, kind, ...(kind === "statistical" && { confidence: this.confidence }) };
  }

  /** The verdict that the candidate's gap is at most `width`, on the grounds given. */
  certify(width: number, grounds: string, kind: Gap["kind"] = "statistical"): Verdict {
    const interval = this.interval(Math.max(0, width), kind);
    const share = interval.relative < Infinity ? ` (${figure(100 * interval.relative)}%)` : "";
    const level = kind === "statistical" ? ` at ${figure(100 * this.confidence)}% confidence` : "";
    const scope = this.label === "true" ? "" : ` for the ${this.label} problem`;
    return {
      status: kind === "deterministic" && interval.relative <= OPTIMALITY_GAP ? "optimal" : "converged",
      reason: `The candidate is within ${figure(interval.absolute)}${share} of optimal${scope}${level}, by ${grounds}.`,
      certified: true,
      interval,
    };
  }

  /** Runs the procedure to its verdict, or until it is cut short, and frees what it held. */
  async finish(procedure: () => Promise<Verdict>): Promise<Assessment> {
    this.watchForEnd();
    let verdict: Verdict;
    try {
      await this.pause();
      verdict = await procedure();
    } catch (error) {
      verdict = earlyVerdict(error);
    } finally {
      for (const cleanup of this.cleanups) cleanup();
    }
    const { cost, firstStage, policy, estimate } = this.findings;
    return {
      ...verdict,
      method: this.method,
      sense: this.sense,
      objective: cost === null ? null : senseSign(this.sense) * cost + 0,
      ...this.progress(),
      ...(verdict.status === "infeasible" && { objective: null, lower: null, upper: null, gap: null }),
      estimate,
      firstStage,
      ...(policy && { policy }),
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
    const { signal, seconds } = this.options;
    const end = (): void => this.ending.abort();
    signal?.addEventListener("abort", end);
    this.defer(() => signal?.removeEventListener("abort", end));
    if (seconds === undefined || 1000 * seconds > MOST_MILLISECONDS) return;
    const timer = setTimeout(end, 1000 * seconds);
    this.defer(() => clearTimeout(timer));
  }
}

function earlyVerdict(error: unknown): Verdict {
  if (error instanceof RunEnded) {
    return notCertified(error.status === "limit" ? "the time ran out." : "the run was interrupted.", error.status);
  }
  if (!(error instanceof NoOptimum)) throw error;
  if (error.status === "unbounded") {
    // The outcomes that were left out may be the ones that bound it.
    return notCertified("a sampled or averaged problem is unbounded. Give the variables limits, or take more samples.");
  }
  const { status, message: reason, conflicts } = error;
  return { status, reason, certified: false, interval: null, ...(conflicts && { conflicts }) };
}
