import { type Problem, type RiskOption, requireNeeds } from "@recourse/core";
import { Run, type SearchOptions, type Setting, searchSetting } from "@recourse/lp-backend";
import { problemToSolve } from "@recourse/sampling";

/** What `lShaped` and `nestedBenders` both take. */
export interface DecompositionOptions extends SearchOptions {
  /** Defaults to the expectation. */
  readonly risk?: RiskOption;
}

/** Checks the options, draws any sample, and refuses a problem that the method cannot solve. */
export async function startDecomposition(
  method: string,
  given: Problem,
  options: DecompositionOptions,
  ownNames: readonly string[],
): Promise<{ run: Run; setting: Setting }> {
  const run = await Run.start(method, given, options, ["gap", "iterations", "risk", ...ownNames]);
  const setting = searchSetting(run, problemToSolve(given, options), options);
  requireNeeds(setting.problem, method);
  return { run, setting };
}
