import { isTwoStage, OptionError } from "@recourse/core";
import { spelling } from "../text.js";
import { LIMIT_FLAGS, limitedOptions, type Method, needsOf } from "./method.js";

const SHARED_FLAGS = [...LIMIT_FLAGS, "simulations", "confidence", "multiCut"] as const;
const TWO_STAGE_FLAGS = ["aggregation", "stabilisation"] as const;

/** Nested Benders decomposition, on the whole scenario tree. */
export const nestedBendersMethod: Method = {
  name: "nested-benders",
  flags: SHARED_FLAGS,
  obstacles: needsOf("nested-benders"),

  async solve(request) {
    const { nestedBenders } = await import("@recourse/l-shaped");
    const costToGo = request.flags.multiCut ? (await import("@recourse/sddp")).multiCut() : undefined;
    request.session.stopsItself();
    return nestedBenders(request.problem, { ...limitedOptions(request), costToGo });
  },
};

/** The L-shaped method. Beyond two stages it is nested Benders. */
export const lShapedMethod: Method = {
  name: "l-shaped",
  flags: [...SHARED_FLAGS, ...TWO_STAGE_FLAGS],
  obstacles: needsOf("l-shaped"),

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
      ...limitedOptions(request),
      cuts,
      stabilisation: flags.stabilisation,
    });
    return result;
  },
};
