import {
  checkNumber,
  checkProblem,
  checkSolveOptions,
  type LpLimits,
  OPTIMALITY_GAP,
  type Problem,
  type ProblemLabel,
  type Progress,
  provenBound,
  type Result,
  RunClock,
  relativeDistance,
  reportBounds,
  requireNeeds,
  type SolveOptions,
  senseSign,
} from "@recourse/core";
import { type Engines, loadBackend, loadEngines } from "@recourse/lp-backend";
import { sampleProblem } from "@recourse/sampling";
import type { Finding } from "./solve-form.js";

/** What every solver of this package takes. The backend defaults to HiGHS, since nothing is solved twice. */
export interface RunOptions extends SolveOptions {
  /** A time limit. At it, an integer problem still reports its proven bound and its best solution. */
  readonly seconds?: number;
  /** The relative gap at which an integer search or row generation may stop. */
  readonly gap?: number;
}

/** One call of a solver: its problem after sampling, its engines and its clock. */
export class Run {
  readonly problem: Problem;
  readonly engines: Engines;
  private readonly options: RunOptions;
  private readonly seed: number;
  private readonly clock: RunClock;

  /** Checks the shared options and those in `ownNames`, and refuses a problem whose tree is not finite. */
  static async start(place: string, given: Problem, options: RunOptions, ownNames: readonly string[]): Promise<Run> {
    checkProblem(`${place}()`, given);
    const seed = checkSolveOptions(place, options, ["seconds", "gap", ...ownNames]);
    const { samples, seconds, gap, signal, backend } = options;
    const clock = new RunClock(signal);
    if (seconds !== undefined) clock.limit = checkNumber(`${place}: seconds`, seconds, { above: 0 });
    if (gap !== undefined) checkNumber(`${place}: gap`, gap, { min: 0 });
    const problem = samples === undefined ? given : sampleProblem(given, { samples, seed });
    requireNeeds(problem, "extensive");
    const engines = await loadEngines(backend ?? (await loadBackend({ engine: "highs" })));
    return new Run(problem, engines, options, seed, clock);
  }

  private constructor(problem: Problem, engines: Engines, options: RunOptions, seed: number, clock: RunClock) {
    this.problem = problem;
    this.engines = engines;
    this.options = options;
    this.seed = seed;
    this.clock = clock;
  }

  /** For the next solve. */
  get limits(): LpLimits {
    return { seconds: this.clock.limit - this.clock.seconds, gap: this.options.gap };
  }

  /** Throws `RunEnded` if the run was aborted or is out of time. */
  async pause(): Promise<void> {
    if (this.clock.due || this.clock.seconds >= this.clock.limit) await this.clock.breathe();
  }

  progress({ lower, upper, rounds }: Finding, label: ProblemLabel): Progress {
    // Round-off may leave the bound a hair above the point.
    const bounds = reportBounds(
      this.problem.sense,
      provenBound(Math.min(lower, upper), label),
      provenBound(upper, label),
    );
    return { ...bounds, iterations: rounds, seconds: this.clock.seconds };
  }

  /** Reports a finding as bounds on the problem called `label`. */
  result(method: string, finding: Finding, label: ProblemLabel): Result {
    const { sense, warnings } = this.problem;
    return {
      ...this.verdict(finding),
      method,
      sense,
      objective: Number.isFinite(finding.upper) ? senseSign(sense) * finding.upper + 0 : null,
      ...this.progress(finding, label),
      firstStage: {},
      seed: this.seed,
      warnings,
      statistics: { ...this.engines.statistics },
    };
  }

  private verdict({ status, lower, upper }: Finding): Pick<Result, "status" | "reason"> {
    if (status === "infeasible") return { status, reason: "The model is infeasible." };
    if (status === "unbounded") {
      return { status, reason: "The objective improves without end. Give the variables limits, or check its signs." };
    }
    const gap = relativeDistance(lower, upper);
    if (gap <= OPTIMALITY_GAP) return { status: "optimal", reason: "The verified bound meets the solution's value." };
    if (gap <= (this.options.gap ?? 0)) {
      return { status: "converged", reason: `The proven gap is within the requested ${this.options.gap}.` };
    }
    if (status === "interrupted") return { status, reason: "The run was interrupted." };
    if (status === "limit") return { status, reason: "The time limit was reached." };
    return { status: "limit", reason: "The solver finished, but the bounds that could be verified do not meet." };
  }
}
