import { METHOD_NEEDS, type StoppingRule, unmetNeeds } from "@recourse/core";
import type * as Sddp from "@recourse/sddp";
import type { SolveFlags } from "../commands/solve/define.js";
import type { Method } from "./method.js";

/** Stochastic dual dynamic programming. */
export const sddpMethod: Method = {
  name: "sddp",
  flags: [
    ...(["iterations", "time", "gap", "checkpoint", "resume", "checkpointEvery", "simulations"] as const),
    ...(["multiCut", "paths", "selection", "evaluation", "confidence", "costToGoBound"] as const),
  ],

  async obstacles(problem) {
    return unmetNeeds(problem, METHOD_NEEDS.sddp);
  },

  async solve(request) {
    const { problem, flags, options, session } = request;
    const { selection, evaluation, simulations, confidence, costToGoBound } = flags;
    const library = await import("@recourse/sddp");
    const { namingPolicy } = await import("../files/policy.js");
    const { prepareSaving } = await import("./saving.js");
    const saving = await prepareSaving(request);
    session.stopsItself();
    const run = library.sddp(problem, {
      ...options,
      ...saving.options,
      ...{ selection, evaluation, simulations, confidence, costToGoBound },
      stop: stoppingRules(library, flags),
      costToGo: flags.multiCut ? library.multiCut() : undefined,
      traversal: library.sampledPaths({ paths: flags.paths }),
    });
    return { ...(await namingPolicy(flags.resume, run)), failure: saving.lastFailure() };
  },
};

/** Any rule ends the run. The default one stands unless a gap or a number of iterations replaces it. */
function stoppingRules(library: typeof Sddp, { iterations, time, gap, confidence }: SolveFlags): StoppingRule[] {
  const rules: StoppingRule[] = [];
  if (gap !== undefined) rules.push(library.relativeGap(gap, { confidence }));
  if (iterations !== undefined) rules.push(library.iterationLimit(iterations));
  if (rules.length === 0) rules.push(library.defaultRule(confidence));
  if (time !== undefined) rules.push(library.timeLimit(time));
  return rules;
}
