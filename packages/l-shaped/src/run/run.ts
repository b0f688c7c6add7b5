import {
  type Bounds,
  checkNumber,
  checkProblem,
  checkSolveOptions,
  createPolicy,
  InfeasibleError,
  OPTIMALITY_GAP,
  type Policy,
  type Problem,
  provenBound,
  type Result,
  type RiskOption,
  RunClock,
  RunEnded,
  relativeDistance,
  reportBounds,
  requireNeeds,
  type SolveOptions,
  senseSign,
} from "@recourse/core";
import { type Engines, loadEngines, NoOptimum } from "@recourse/lp-backend";
import { sampleProblem } from "@recourse/sampling";
import { findFeasible } from "./feasibility.js";
import type { Search, Setting } from "./search.js";

/** What `lShaped` and `nestedBenders` both take. */
export interface DecompositionOptions extends SolveOptions {
  /** The relative gap at which to stop. Defaults to 1e-7. */
  readonly gap?: number;
  /** Stop after this many iterations at the latest. */
  readonly iterations?: number;
  /** Stop after this time at the latest. */
  readonly seconds?: number;
  /** Defaults to the expectation. */
  readonly risk?: RiskOption;
}

/** A result with the policy whose value is the objective. Without a solution, calling the policy throws the reason. */
export interface DecompositionResult extends Result {
  readonly policy: Policy;
}

type Ending = Pick<Result, "status" | "reason" | "conflicts">;

const DEFAULT_GAP = 1e-7;

/** One call of a solver: it checks the options, drives a search until a limit is met, and labels what was found. */
export class Run implements Setting {
  readonly problem: Problem;
  readonly engines: Engines;
  readonly clock: RunClock;
  readonly gap: number;
  readonly seed: number;
  private readonly method: string;
  private readonly options: DecompositionOptions;
  private iterations = 0;

  private constructor(method: string, options: DecompositionOptions, setting: Omit<Setting, "gap">) {
    this.method = method;
    this.options = options;
    this.problem = setting.problem;
    this.engines = setting.engines;
    this.clock = setting.clock;
    this.seed = setting.seed;
    this.gap = options.gap ?? DEFAULT_GAP;
  }

  static async start(method: string, given: Problem, options: DecompositionOptions, ownNames: string[]): Promise<Run> {
    checkProblem(method, given);
    const seed = checkSolveOptions(method, options, ["gap", "iterations", "seconds", "risk", ...ownNames]);
    const { samples, gap = 0, iterations = 0, seconds } = options;
    checkNumber(`${method}: gap`, gap, { min: 0 });
    checkNumber(`${method}: iterations`, iterations, { min: 0, integer: true });
    const clock = new RunClock(options.signal);
    if (seconds !== undefined) clock.limit = checkNumber(`${method}: seconds`, seconds, { min: 0 });
    const problem = samples === undefined ? given : sampleProblem(given, { samples, seed });
    requireNeeds(problem, method);
    return new Run(method, options, { problem, clock, seed, engines: await loadEngines(options.backend) });
  }

  /** Runs a search to its end, and frees it. `another` makes a search of the same method for another problem. */
  async finish(search: Search, another: (setting: Setting) => Search): Promise<DecompositionResult> {
    try {
      return this.result(search, await this.iterate(search));
    } catch (error) {
      const ending = endingOf(error);
      if (error instanceof RunEnded) return this.result(search, ending);
      if (ending.status === "infeasible" || search.upper < Infinity) return this.result(undefined, ending);
      // An objective that improves without end means nothing unless some solution is feasible.
      const verdict = await this.clock.finish(findFeasible(this, another)).then(() => ending, endingOf);
      return this.result(undefined, verdict);
    } finally {
      search.dispose();
    }
  }

  private async iterate(search: Search): Promise<Ending> {
    const { clock, options } = this;
    for (;;) {
      const gap = relativeDistance(search.lower, search.upper);
      const status = gap <= OPTIMALITY_GAP ? "optimal" : gap <= this.gap ? "converged" : "limit";
      if (gap <= this.gap) return { status, reason: `The bounds are within a relative gap of ${this.gap}.` };
      if (search.stalled) return { status, reason: "No cut raises the model further, so the bounds are final." };
      if (this.iterations === options.iterations) return { status, reason: "The iteration limit was reached." };
      if (clock.due || clock.seconds >= clock.limit) await clock.breathe();
      await clock.finish(search.iterate());
      this.iterations++;
      options.onProgress?.({ ...this.bounds(search), iterations: this.iterations, seconds: clock.seconds });
    }
  }

  private bounds(search: Search | undefined): Bounds {
    const { sense, label } = this.problem;
    const { lower = -Infinity, upper = Infinity } = search ?? {};
    // A solution is feasible only up to round-off, so its value may fall short of the bound by as much.
    return reportBounds(sense, provenBound(Math.min(lower, upper), label), provenBound(upper, label));
  }

  private result(search: Search | undefined, ending: Ending): DecompositionResult {
    const { problem } = this;
    const refuse = (): never => {
      throw new InfeasibleError(`The run left no policy. ${ending.reason}`);
    };
    const found =
      search && search.upper < Infinity
        ? { ...search.solution(), objective: senseSign(problem.sense) * search.upper + 0 }
        : { firstStage: {}, policy: createPolicy(problem, refuse), objective: null };
    return {
      ...ending,
      ...found,
      ...this.bounds(search),
      method: this.method,
      sense: problem.sense,
      seed: this.seed,
      iterations: this.iterations,
      seconds: this.clock.seconds,
      warnings: problem.warnings,
      statistics: { ...this.engines.statistics },
    };
  }
}

function endingOf(error: unknown): Ending {
  if (error instanceof RunEnded) return { status: error.status, reason: error.message };
  if (!(error instanceof NoOptimum)) throw error;
  const { status, message, conflicts } = error;
  return { status, reason: message, ...(conflicts && { conflicts }) };
}
