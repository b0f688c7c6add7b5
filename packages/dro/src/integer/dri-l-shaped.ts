import {
  binaryStates,
  checkChoice,
  checkProblem,
  expectation,
  finiteSupport,
  linearRecourse,
  METHOD_NEEDS,
  OptionError,
  type Problem,
  requireNeeds,
  twoStages,
} from "@recourse/core";
import { Run, runSearch, type SearchResult, type Setting, searchSetting } from "@recourse/lp-backend";
import { problemToSolve } from "@recourse/sampling";
import { branchAndCut } from "@recourse/sddip";
import { requireSet } from "../require-set.js";
import { CUT_OPTION_NAMES, type CuttingSurfaceOptions, checkCutOptions, type DriLShapedOptions } from "./options.js";
import { ResolvingSearch } from "./resolving-search.js";

/** The result of `driLShaped` and `cuttingSurface`. */
export interface IntegerResult extends SearchResult {
  /** The work of a master that is solved anew: calls of the set's oracle, scenario MILPs, and lift-and-project cuts. */
  readonly work?: { readonly separations: number; readonly milps: number; readonly parametricCuts: number };
}

/**
 * The distributionally robust integer L-shaped method (Bansal, Huang and Mehrotra, "Decomposition algorithms for
 * two-stage distributionally robust mixed binary programs"): by default the branch and cut of their §4.2, and with
 * `liftAndProject` their Algorithm 2. Both bounds are deterministic at every iteration.
 */
export async function driLShaped(problem: Problem, options: DriLShapedOptions): Promise<IntegerResult> {
  const method = "dri-l-shaped";
  checkProblem(method, problem);
  requireSet(method, options);
  const needsResolving = [...CUT_OPTION_NAMES, "liftAndProject" as const].find((name) => options[name] !== undefined);
  const {
    master = needsResolving ? "resolve" : "tree",
    warmStart,
    cuts,
    consolidate,
    reactivate,
    liftAndProject,
    ...shared
  } = options;
  if (checkChoice(`${method}: master`, master, ["tree", "resolve"]) === "resolve") {
    return resolve(method, problem, options, ["master", "liftAndProject"]);
  }
  if (needsResolving)
    throw new OptionError(
      `${method}: the tree manages its own cuts. Leave ${needsResolving} out, or use master: "resolve".`,
    );
  requireNeeds(problem, method, [twoStages, binaryStates, ...(shared.samples === undefined ? [finiteSupport] : [])]);
  return { ...(await branchAndCut(problem, shared)), method };
}

/**
 * The cutting-surface method (Bansal, Huang and Mehrotra, §3.4). It solves the problem for a growing list of the set's
 * distributions, so it calls the set's oracle far less often than `driLShaped`.
 */
export async function cuttingSurface(problem: Problem, options: CuttingSurfaceOptions): Promise<IntegerResult> {
  requireSet("cutting-surface", options);
  return resolve("cutting-surface", problem, options, []);
}

async function resolve(
  method: string,
  problem: Problem,
  options: DriLShapedOptions,
  ownNames: readonly string[],
): Promise<IntegerResult> {
  const run = await Run.start(method, problem, options, [
    "gap",
    "iterations",
    "risk",
    ...CUT_OPTION_NAMES,
    ...ownNames,
  ]);
  checkCutOptions(method, options);
  const setting = searchSetting(run, problemToSolve(problem, options), options);
  const lifting = options.liftAndProject ? [linearRecourse] : [];
  requireNeeds(setting.problem, method, [twoStages, binaryStates, ...METHOD_NEEDS.sddip, ...lifting]);
  const search = new ResolvingSearch(setting, options, method === "cutting-surface");
  const another = (other: Setting): ResolvingSearch => new ResolvingSearch(other, { risk: expectation() }, false);
  const result = await runSearch(run, search, { setting, iterations: options.iterations, another });
  const { milps, parametricCuts } = search.scenarios;
  return { ...result, work: { separations: search.distributions.separations, milps, parametricCuts } };
}
