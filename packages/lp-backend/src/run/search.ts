import {
  checkNumber,
  OPTIMALITY_GAP,
  overstates,
  type Policy,
  type Problem,
  type ProblemLabel,
  provenBound,
  type Result,
  type RunClock,
  refusingPolicy,
  relativeDistance,
  type Work,
  withoutCosts,
} from "@recourse/core";
import type { Engines } from "../backend.js";
import { NoOptimum } from "../cuts/no-optimum.js";
import type { Ending, Findings, Run, RunOptions } from "./run.js";

/** Decisions in the user's names, and the policy that takes them. */
export interface Solution {
  readonly firstStage: Record<string, number>;
  readonly policy: Policy;
}

/** A method that closes in on the optimum from both sides. All values are minimised costs, and proved. */
export interface Search {
  readonly lower: number;
  /** The value of the best solution so far. */
  readonly upper: number;
  /** Whether further iterations would change nothing. A text says why, where that is not for want of cuts. */
  readonly stalled: boolean | string;
  /** May throw `NoOptimum`. */
  iterate(): Work<void>;
  /** The solution whose value is `upper`, once that is finite. */
  solution(): Solution;
  dispose(): void;
}

/** What a search works with. */
export interface Setting {
  /** After any sampling. */
  readonly problem: Problem;
  readonly engines: Engines;
  readonly clock: RunClock;
  readonly gap: number;
  readonly seed: number;
}

/** When a search stops. */
export interface SearchOptions extends RunOptions {
  /** The relative gap at which to stop. Defaults to 1e-7. */
  readonly gap?: number;
  /** Stop after this many iterations at the latest. */
  readonly iterations?: number;
}

/** A result with the policy whose value is the objective. Without a solution, calling the policy throws the reason. */
export interface SearchResult extends Result {
  readonly policy: Policy;
}

const CROSSED: Ending = {
  status: "limit",
  reason: "The bound claims more than a feasible solution achieves, so it is not valid. Check any custom plug-in.",
};

/** The setting for a search of `problem`, which is the sample if one was asked for. Checks the search's limits. */
export function searchSetting(run: Run, problem: Problem, { gap = 1e-7, iterations = 0 }: SearchOptions): Setting {
  checkNumber(`${run.method}: gap`, gap, { min: 0 });
  checkNumber(`${run.method}: iterations`, iterations, { min: 0, integer: true });
  return { problem, gap, engines: run.engines, clock: run.clock, seed: run.seed };
}

/** How to run a search. */
export interface SearchPlan {
  readonly setting: Setting;
  readonly iterations?: number;
  /** A further stopping rule, asked before each iteration. Returns the reason once the search has converged. */
  readonly converged?: () => string | undefined;
  /** Makes the same kind of search for another problem, to settle whether one that seems unbounded is feasible. */
  readonly another?: (setting: Setting) => Search;
}

/** Iterates until the bounds meet or a limit is reached, labels them, and frees the search. */
export async function runSearch(run: Run, search: Search, plan: SearchPlan): Promise<SearchResult> {
  const { problem, clock } = plan.setting;
  let solution: Solution | undefined;
  run.defer(() => search.dispose());
  const result = await run.finish(async () => {
    let hasOptimum = true;
    try {
      return await closeGap(run, search, plan);
    } catch (error) {
      hasOptimum = !(error instanceof NoOptimum);
      // An objective that improves without end means nothing unless some solution is feasible.
      if (error instanceof NoOptimum && error.status === "unbounded" && search.upper === Infinity && plan.another) {
        await clock.finish(findFeasible(plan.another({ ...plan.setting, problem: withoutCosts(problem) })));
      }
      throw error;
    } finally {
      if (hasOptimum && search.upper < Infinity) solution = search.solution();
      // Read last, since a search that samples as it goes changes its problem.
      const { label } = plan.setting.problem;
      if (hasOptimum) run.keep({ ...boundsOf(search, label), firstStage: solution?.firstStage ?? {} });
    }
  });
  return { ...result, policy: solution?.policy ?? refusingPolicy(problem, result.reason) };
}

async function closeGap(run: Run, search: Search, plan: SearchPlan): Promise<Ending> {
  const { setting, iterations: most, converged } = plan;
  for (let iterations = 0; ; ) {
    if (overstates(search.lower, search.upper)) return CROSSED;
    const gap = relativeDistance(search.lower, search.upper);
    const status = gap <= OPTIMALITY_GAP ? "optimal" : gap <= setting.gap ? "converged" : "limit";
    if (gap <= setting.gap) return { status, reason: `The bounds are within a relative gap of ${setting.gap}.` };
    const reason = converged?.();
    if (reason) return { status: status === "limit" ? "converged" : status, reason };
    if (search.stalled === true) return { status, reason: "No cut raises the model further, so the bounds are final." };
    if (search.stalled) return { status, reason: search.stalled };
    if (iterations === most) return { status, reason: "The iteration limit was reached." };
    await run.pause();
    await run.clock.finish(search.iterate());
    run.note({ iterations: ++iterations, ...boundsOf(search, setting.problem.label) });
  }
}

function boundsOf({ lower, upper }: Search, label: ProblemLabel): Pick<Findings, "lower" | "upper" | "cost"> {
  return {
    // A solution is feasible only up to round-off, so its value may fall short of the bound by as much.
    lower: overstates(lower, upper) ? null : provenBound(Math.min(lower, upper), label),
    upper: provenBound(upper, label),
    cost: upper < Infinity ? upper : null,
  };
}

/** Searches a problem without costs until a solution is feasible. Throws `NoOptimum` if none is. */
function* findFeasible(search: Search): Work<void> {
  try {
    while (search.upper === Infinity && !search.stalled) yield* search.iterate();
  } finally {
    search.dispose();
  }
}
