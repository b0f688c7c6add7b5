import {
  checkNumber,
  checkProblem,
  checkSolveOptions,
  type LpLimits,
  OPTIMALITY_GAP,
  type Problem,
  type ProblemLabel,
  provenBound,
  type Result,
  relativeDistance,
  requireNeeds,
} from "@recourse/core";
import {
  type Ending,
  type Engines,
  type Findings,
  loadBackend,
  loadEngines,
  Run,
  type RunOptions,
} from "@recourse/lp-backend";
import { problemToSolve } from "@recourse/sampling";
import type { Finding } from "./solve-form.js";

/** What every solver of this package takes. The backend defaults to HiGHS, since nothing is solved twice. */
export interface FormRunOptions extends RunOptions {
  /** The relative gap at which an integer search or row generation may stop. */
  readonly gap?: number;
}

/** A run that solves deterministic equivalents. At its time limit, an integer problem still has its proven bound. */
export class FormRun extends Run {
  /** After any sampling. */
  readonly problem: Problem;
  private readonly gap: number | undefined;

  /** Checks the shared options and those in `ownNames`, and refuses a problem whose tree is not finite. */
  static override async start(
    place: string,
    given: Problem,
    options: FormRunOptions,
    ownNames: readonly string[],
  ): Promise<FormRun> {
    checkProblem(`${place}()`, given);
    checkSolveOptions(place, options, ["seconds", "gap", ...ownNames]);
    if (options.gap !== undefined) checkNumber(`${place}: gap`, options.gap, { min: 0 });
    const problem = problemToSolve(given, options);
    requireNeeds(problem, "extensive");
    return new FormRun(
      place,
      problem,
      options,
      await loadEngines(options.backend ?? (await loadBackend({ engine: "highs" }))),
    );
  }

  private constructor(place: string, problem: Problem, options: FormRunOptions, engines: Engines) {
    super(place, problem, options, engines);
    this.problem = problem;
    this.gap = options.gap;
  }

  /** For the next solve. */
  get limits(): LpLimits {
    return { seconds: this.secondsLeft, gap: this.gap };
  }

  /** Reports a finding as bounds on the problem called `label`. */
  report(method: string, finding: Finding, label: ProblemLabel): Result {
    this.keep(findingsOf(finding, label));
    return { ...this.result(this.verdict(finding)), method };
  }

  private verdict({ status, lower, upper }: Finding): Ending {
    if (status === "infeasible") return { status, reason: "The model is infeasible." };
    if (status === "unbounded") {
      return { status, reason: "The objective improves without end. Give the variables limits, or check its signs." };
    }
    const gap = relativeDistance(lower, upper);
    if (gap <= OPTIMALITY_GAP) return { status: "optimal", reason: "The verified bound meets the solution's value." };
    if (gap <= (this.gap ?? 0)) {
      return { status: "converged", reason: `The proven gap is within the requested ${this.gap}.` };
    }
    if (status === "interrupted") return { status, reason: "The run was interrupted." };
    if (status === "limit") return { status, reason: "The time limit was reached." };
    return { status: "limit", reason: "The solver finished, but the bounds that could be verified do not meet." };
  }
}

/** A finding as bounds on the problem called `label`. */
export function findingsOf({ lower, upper, rounds }: Finding, label: ProblemLabel): Partial<Findings> {
  return {
    // Round-off may leave the bound a hair above the point.
    lower: provenBound(Math.min(lower, upper), label),
    upper: provenBound(upper, label),
    cost: Number.isFinite(upper) ? upper : null,
    iterations: rounds,
  };
}
