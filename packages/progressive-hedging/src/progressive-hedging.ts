import type { Problem } from "@recourse/core";
import { Run, runSearch, type SearchResult, searchSetting } from "@recourse/lp-backend";
import { problemToSolve } from "@recourse/sampling";
import { caveats } from "./caveats.js";
import { chooseVariant, type HedgingForm, type HedgingOptions, OPTION_NAMES } from "./options.js";
import { HedgingSearch } from "./search.js";
import type { HedgingState } from "./state.js";

/** The result of `progressiveHedging`, with the state after the last iteration. */
export interface HedgingResult extends SearchResult, HedgingState {
  /** The form that ran. */
  readonly form: HedgingForm;
}

const DEFAULT_GAP = 1e-4;
const DEFAULT_ITERATIONS = 10_000;

/**
 * Progressive hedging: solves every scenario on its own, and prices their disagreement until it vanishes. One bound is
 * the Lagrangian dual at the multipliers, and the other the exact value of `policy`. Both are deterministic at every
 * iteration; for the adaptive forms they hold for the current sample only. With integers it is a heuristic with a bound.
 */
export async function progressiveHedging(problem: Problem, options: HedgingOptions = {}): Promise<HedgingResult> {
  const run = await Run.start("ph", problem, options, OPTION_NAMES);
  const { gap = DEFAULT_GAP, iterations = options.seconds === undefined ? DEFAULT_ITERATIONS : undefined } = options;
  const setting = searchSetting(run, problemToSolve(problem, options), { gap, iterations });
  const variant = chooseVariant(setting.problem, options);
  const search = new HedgingSearch(run, setting, variant, options);
  const current = {
    ...setting,
    get problem(): Problem {
      return search.problem;
    },
  };
  const result = { ...(await runSearch(run, search, { setting: current, iterations })), ...search.state };
  const isOwnSample = search.problem !== setting.problem;
  // The optimum of a sample that the user did not ask for is not that of their problem.
  const status = isOwnSample && result.status === "optimal" ? "converged" : result.status;
  const warnings = [...result.warnings, ...caveats(result, variant, isOwnSample)];
  return { ...result, status, form: variant.form, warnings };
}
