import { METHOD_NEEDS, type Problem, requireNeeds, senseSign, twoStages } from "@recourse/core";
import { Run, runSearch, type SearchResult, type Setting, searchSetting } from "@recourse/lp-backend";
import { problemToSolve } from "@recourse/sampling";
import { type BranchAndCutOptions, checkOwnOptions, METHOD } from "./options.js";
import { BranchAndCutSearch } from "./search.js";

export type { BranchAndCutOptions };

/** The result of `branchAndCut`. */
export interface BranchAndCutResult extends SearchResult {
  /** The bound of the master's relaxation before any branching, in the problem's sense. Null if there was none. */
  readonly rootBound: number | null;
  /** The nodes of the tree, or the solves of the master MILP. */
  readonly nodes: number;
  /** How many rounds solved scenarios as LPs, and how many solved MILPs. */
  readonly rounds: { readonly relaxed: number; readonly exact: number };
}

/**
 * Branch and cut for two stages with integer variables in either (Chen and Luedtke, "On generating Lagrangian cuts for
 * two-stage stochastic integer programs"). Both bounds are deterministic at every iteration. They meet if the recourse
 * is continuous, or the states are binary or few; otherwise the result says what would close the gap.
 */
export async function branchAndCut(problem: Problem, options: BranchAndCutOptions = {}): Promise<BranchAndCutResult> {
  const run = await Run.start(METHOD, problem, options, ["gap", "iterations", "risk", "cuts", "rootCuts", "master"]);
  checkOwnOptions(options);
  const setting = searchSetting(run, problemToSolve(problem, options), options);
  requireNeeds(setting.problem, METHOD, [twoStages, ...METHOD_NEEDS.sddip]);
  const search = new BranchAndCutSearch(setting, options);
  const another = (other: Setting): BranchAndCutSearch => new BranchAndCutSearch(other, {});
  const result = await runSearch(run, search, { setting, iterations: options.iterations, another });
  const { caveat, rootBound, nodes, rounds } = search;
  const warns = caveat !== undefined && result.status === "limit" && result.reason !== caveat;
  const hasOptimum = result.status !== "infeasible" && result.status !== "unbounded";
  return {
    ...result,
    warnings: warns ? [...result.warnings, caveat] : result.warnings,
    rootBound: hasOptimum && Number.isFinite(rootBound) ? senseSign(problem.sense) * rootBound + 0 : null,
    nodes,
    rounds,
  };
}
