import { continuousRecourse, type StoppingRule } from "@recourse/core";
import type * as Sddp from "@recourse/sddp";
import type { SolveFlags } from "../commands/solve/define.js";
import { type Answer, LIMIT_FLAGS, type Method, needsOf, type Request, withAmbiguity } from "./method.js";

/** The flags of every method that runs the SDDP loop and can save it. */
export const TRAINING_FLAGS: Method["flags"] = [
  ...LIMIT_FLAGS,
  ...(["checkpoint", "resume", "checkpointEvery", "simulations"] as const),
  ...(["selection", "evaluation", "confidence", "costToGoBound"] as const),
];

/** Stochastic dual dynamic programming. */
export const sddpMethod: Method = {
  name: "sddp",
  flags: [...TRAINING_FLAGS, "multiCut", "paths"],
  obstacles: needsOf("sddp"),

  async solve(request) {
    const { problem, flags } = request;
    const library = await import("@recourse/sddp");
    return train(request, (options) =>
      library.sddp(problem, {
        ...options,
        stop: stoppingRules(library, flags),
        costToGo: flags.multiCut ? library.multiCut() : undefined,
        traversal: library.sampledPaths({ paths: flags.paths }),
      }),
    );
  },
};

/** SDDP under an ambiguity set, with forward paths drawn towards its worst distribution. */
export const drSddpMethod: Method = {
  name: "dr-sddp",
  flags: [...TRAINING_FLAGS, "variant", "beta"],
  variants: ["single", "multi", "dual"],
  obstacles: needsOf("sddp", continuousRecourse),

  async solve(request) {
    const { problem, flags } = request;
    const { drSddp } = await import("@recourse/dro");
    const stop = stoppingRules(await import("@recourse/sddp"), flags);
    const variant = flags.variant as "single" | "multi" | "dual" | undefined;
    return train(request, (options) =>
      drSddp(problem, { ...withAmbiguity("dr-sddp", options), stop, variant, beta: flags.beta }),
    );
  },
};

/** What `train` hands to a solver. */
type TrainingOptions = Request["options"] &
  Pick<
    Sddp.SddpOptions,
    "checkpoint" | "resume" | "selection" | "evaluation" | "simulations" | "confidence" | "costToGoBound"
  >;

/** Runs a solver with the options that `TRAINING_FLAGS` set, apart from its limits. */
export async function train(
  request: Request,
  solver: (options: TrainingOptions) => Promise<Sddp.SddpResult>,
): Promise<Answer> {
  const { flags, options, session } = request;
  const { selection, evaluation, simulations, confidence, costToGoBound } = flags;
  const { namingPolicy, savedRisk } = await import("../files/policy.js");
  const { prepareSaving } = await import("./saving.js");
  const saving = await prepareSaving(request);
  const { resume } = saving.options;
  const risk = (resume && flags.risk === undefined ? await savedRisk(resume) : undefined) ?? options.risk;
  session.stopsItself();
  const run = solver({
    ...options,
    ...saving.options,
    risk,
    selection,
    evaluation,
    simulations,
    confidence,
    costToGoBound,
  });
  return { ...(await namingPolicy(flags.resume, run)), failure: saving.lastFailure() };
}

/** Any rule ends the run. The default one stands unless a gap or a number of iterations replaces it. */
function stoppingRules(library: typeof Sddp, { iterations, time, gap, confidence }: SolveFlags): StoppingRule[] {
  const rules: StoppingRule[] = [];
  if (gap !== undefined) rules.push(library.relativeGap(gap, { confidence }));
  if (iterations !== undefined) rules.push(library.iterationLimit(iterations));
  if (rules.length === 0) rules.push(library.defaultRule(confidence));
  if (time !== undefined) rules.push(library.timeLimit(time));
  return rules;
}
