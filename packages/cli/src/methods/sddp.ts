import { METHOD_NEEDS, OptionError, type StoppingRule, unmetNeeds } from "@recourse/core";
import type * as Sddp from "@recourse/sddp";
import type { SolveFlags } from "../commands/solve/define.js";
import { counted } from "../text.js";
import type { Method, Request } from "./method.js";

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
    const saving = await savingOptions(request);
    session.stopsItself();
    const run = library.sddp(problem, {
      ...options,
      ...saving,
      ...{ selection, evaluation, simulations, confidence, costToGoBound },
      stop: stoppingRules(library, flags),
      costToGo: flags.multiCut ? library.multiCut() : undefined,
      traversal: library.sampledPaths({ paths: flags.paths }),
    });
    return namingPolicy(flags.resume, run);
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

async function savingOptions(request: Request): Promise<Pick<Sddp.SddpOptions, "checkpoint" | "resume">> {
  const { flags, inputs, session } = request;
  const { loadPolicy, savePolicy } = await import("@recourse/formats/node");
  const { checkCheckpoint } = await import("../files/policy.js");
  const path = flags.checkpoint ?? flags.resume;
  if (!path && flags.checkpointEvery !== undefined) {
    throw new OptionError("--checkpoint-every needs a file to save to. Add --checkpoint FILE.");
  }
  if (flags.resume !== undefined && flags.costToGoBound !== undefined) {
    throw new OptionError("A resumed run keeps the bound that it started with. Leave --cost-to-go-bound out.");
  }
  const resume = flags.resume === undefined ? undefined : await loadPolicy(flags.resume);
  const replaced = path ? await checkCheckpoint(path, inputs) : undefined;
  if (resume) session.note(`Resuming ${flags.resume} after ${counted(resume.iterations, "iteration")}.`);
  if (replaced && path !== flags.resume) {
    const earlier = counted(replaced.iterations, "iteration");
    session.warn([`${path} held a policy of ${earlier}, which this run replaces. --resume goes on from a policy.`]);
  }
  if (!path) return { resume };
  return { resume, checkpoint: { save: (saved) => savePolicy(path, saved), seconds: flags.checkpointEvery } };
}
