import { checkProblem, type Problem, type Result } from "@recourse/core";
import { Run } from "@recourse/lp-backend";
import { checkCheckpoint, checkpointOf, type SdCheckpoint } from "./checkpoint.js";
import { type SdOptions, SETTING_NAMES } from "./options.js";
import { SdSession } from "./session.js";

/** The result of `sd`. */
export interface SdResult extends Result {
  /** The size of the sample. */
  readonly draws: number;
  /** The dual solutions, or under random costs the bases, that were stored. */
  readonly duals: number;
  /** The run as JSON data, for the option `resume`. */
  save(): SdCheckpoint;
}

/**
 * One run of regularised stochastic decomposition (Gangammanavar, Liu and Sen, "Stochastic decomposition for two-stage
 * stochastic linear programs with random cost coefficients"). It draws outcomes until its statistical rules hold.
 * The objective is an estimate: `replicateSd` gives bounds.
 */
export async function sd(problem: Problem, options: SdOptions = {}): Promise<SdResult> {
  checkProblem("sd", problem);
  const resume = options?.resume;
  const settings = resume === undefined ? options : { ...options, ...checkCheckpoint(problem, resume, options) };
  const run = await Run.start("sd", problem, settings, [...SETTING_NAMES, "resume"]);
  const session = new SdSession(run, problem, settings);
  const result = await run.finish(() => session.solve("sd", resume?.state));
  const { decomposition } = session;
  return {
    ...result,
    draws: decomposition?.recourse.samples ?? 0,
    duals: (decomposition?.recourse.store.duals.length ?? 1) - 1,
    save: () => checkpointOf(problem, { ...settings, seed: run.seed }, decomposition?.save() ?? null),
  };
}
