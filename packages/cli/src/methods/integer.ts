import { type CutFamily, OptionError, twoStages } from "@recourse/core";
import type { SolveFlags } from "../commands/solve/define.js";
import { LIMIT_FLAGS, limitedOptions, type Method, needsOf } from "./method.js";
import { TRAINING_FLAGS, train } from "./sddp.js";

/** Stochastic dual dynamic integer programming. */
export const sddipMethod: Method = {
  name: "sddip",
  flags: [...TRAINING_FLAGS, "multiCut", "paths", "cuts", "transform", "variant"],
  variants: ["sampled", "nested"],
  obstacles: needsOf("sddip"),

  async solve(request) {
    const { problem, flags } = request;
    const { parseTransform, sddip } = await import("@recourse/sddip");
    const own = {
      cuts: await readCuts(flags.cuts),
      transform:
        flags.transform === undefined || flags.transform === "auto" ? undefined : parseTransform(flags.transform),
      costToGo: flags.multiCut ? (await import("@recourse/sddp")).multiCut() : undefined,
      paths: pathsOf(flags),
    };
    return train(request, (options) => sddip(problem, { ...limitedOptions(request), ...options, ...own }));
  },
};

/** Branch and cut, for two stages. */
export const branchAndCutMethod: Method = {
  name: "branch-and-cut",
  flags: [...LIMIT_FLAGS, "simulations", "confidence", "cuts", "rootCuts", "variant"],
  variants: ["tree", "resolve"],
  obstacles: needsOf("sddip", twoStages),

  async solve(request) {
    const { problem, flags, session } = request;
    const { branchAndCut } = await import("@recourse/sddip");
    const [cuts, rootCuts] = [await readCuts(flags.cuts), await readCuts(flags.rootCuts)];
    session.stopsItself();
    const master = flags.variant as "tree" | "resolve" | undefined;
    return branchAndCut(problem, { ...limitedOptions(request), cuts, rootCuts, master });
  },
};

async function readCuts(text: string | undefined): Promise<CutFamily | undefined> {
  return text === undefined || text === "auto" ? undefined : (await import("@recourse/sddip")).parseCuts(text);
}

function pathsOf({ variant, paths }: SolveFlags): number | "all" | undefined {
  if (variant !== "nested") return paths;
  if (paths === undefined) return "all";
  throw new OptionError("--variant nested solves every path. Leave --paths out.");
}
