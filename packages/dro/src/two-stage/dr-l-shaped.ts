import {
  checkChoice,
  checkProblem,
  checkSolveOptions,
  continuousRecourse,
  finiteSupport,
  type Problem,
  type RiskOption,
  requireNeeds,
  twoStages,
} from "@recourse/core";
import { type LShapedOptions, lShaped, nestedBenders } from "@recourse/l-shaped";
import { type SearchResult, singleCut } from "@recourse/lp-backend";
import { dualMultiCut } from "../cuts/dual-multi-cut.js";
import { requireSet } from "../require-set.js";

/** The options of `drLShaped`. Those that only `lShaped` has go with the variant "multi". */
export interface DrLShapedOptions extends Omit<LShapedOptions, "cuts"> {
  /** The ambiguity set. */
  readonly risk: RiskOption;
  /**
   * "multi", the default, keeps every scenario's cuts and weighs the highest anew at each decision. "single" keeps one
   * weighted cut per iteration, as the paper does. "dual" writes the set's dual into the master.
   */
  readonly variant?: "multi" | "single" | "dual";
}

const METHOD = "dr-l-shaped";

/**
 * The distributionally robust L-shaped method (Bansal, Huang and Mehrotra, "Decomposition algorithms for two-stage
 * distributionally robust mixed binary programs", Algorithm 1). Both bounds are deterministic at every iteration.
 */
export async function drLShaped(problem: Problem, options: DrLShapedOptions): Promise<SearchResult> {
  checkProblem(METHOD, problem);
  requireSet(METHOD, options);
  const { variant = "multi", ...rest } = options;
  checkChoice(`${METHOD}: variant`, variant, ["multi", "single", "dual"]);
  requireNeeds(problem, METHOD, [
    twoStages,
    continuousRecourse,
    ...(rest.samples === undefined ? [finiteSupport] : []),
  ]);
  if (variant === "multi") return { ...(await lShaped(problem, rest)), method: METHOD };
  checkSolveOptions(`${METHOD}, variant "${variant}",`, rest, ["risk", "gap", "iterations", "seconds"]);
  // On two stages, nested Benders is the plain L-shaped method with a cost-to-go model of our choice.
  const costToGo = variant === "single" ? singleCut() : dualMultiCut({ lazy: true });
  return { ...(await nestedBenders(problem, { ...rest, costToGo })), method: METHOD };
}
