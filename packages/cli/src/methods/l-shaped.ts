import { isTwoStage, METHOD_NEEDS, OptionError, unmetNeeds } from "@recourse/core";
import { spelling } from "../text.js";
import type { Method, Request } from "./method.js";

const SHARED_FLAGS = ["iterations", "time", "gap", "simulations", "confidence", "multiCut"] as const;
const TWO_STAGE_FLAGS = ["aggregation", "stabilisation"] as const;

/** Nested Benders decomposition, on the whole scenario tree. */
export const nestedBendersMethod: Method = {
  name: "nested-benders",
  flags: SHARED_FLAGS,

  async obstacles(problem) {
    return unmetNeeds(problem, METHOD_NEEDS["nested-benders"]);
  },

  async solve(request) {
    const { nestedBenders } = await import("@recourse/l-shaped");
    const costToGo = request.flags.multiCut ? (await import("@recourse/sddp")).multiCut() : undefined;
    request.session.stopsItself();
    return nestedBenders(request.problem, { ...sharedOptions(request), costToGo });
  },
};

/** The L-shaped method. Beyond two stages it is nested Benders. */
export const lShapedMethod: Method = {
  name: "l-shaped",
  flags: [...SHARED_FLAGS, ...TWO_STAGE_FLAGS],

  async obstacles(problem) {
    return unmetNeeds(problem, METHOD_NEEDS["l-shaped"]);
  },

  async solve(request) {
    const { problem, flags, session } = request;
    if (!isTwoStage(problem) && problem.traits.graph !== "cyclic") {
      const stray = TWO_STAGE_FLAGS.find((name) => flags[name] !== undefined);
      if (stray) throw new OptionError(`${spelling(stray)} applies to two stages with a sure first one. Leave it out.`);
      session.note("Using nested-benders, the L-shaped method for a tree of several stages.");
      return nestedBendersMethod.solve(request);
    }
    if (flags.multiCut && flags.aggregation !== undefined) {
      throw new OptionError("--multi-cut is short for --aggregation multi. Give one of them.");
    }
    const { lShaped } = await import("@recourse/l-shaped");
    session.stopsItself();
    const cuts = flags.multiCut ? "multi" : flags.aggregation;
    const { warmStart: _, ...result } = await lShaped(problem, {
      ...sharedOptions(request),
      cuts,
      stabilisation: flags.stabilisation,
    });
    return result;
  },
};

function sharedOptions({
  options,
  flags,
}: Request): Request["options"] & { iterations?: number; seconds?: number; gap?: number } {
  return { ...options, iterations: flags.iterations, seconds: flags.time, gap: flags.gap };
}
