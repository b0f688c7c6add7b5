import { OptionError } from "@recourse/core";
import type { HedgingForm } from "@recourse/progressive-hedging";
import type { ScheduleName } from "@recourse/saa";
import { spelling } from "../text.js";
import { LIMIT_FLAGS, limitedOptions, type Method, needsOf, riskNeutral } from "./method.js";

/** Stochastic decomposition: one run for an estimate, or several for bounds. */
export const sdMethod: Method = {
  name: "sd",
  flags: [
    ...LIMIT_FLAGS,
    "tolerance",
    "replications",
    "simulations",
    "confidence",
    "costToGoBound",
    "checkpoint",
    "resume",
  ],
  obstacles: needsOf("sd"),

  async solve(request) {
    const { problem, flags, session } = request;
    const { tolerance, costToGoBound, replications, simulations, confidence } = flags;
    const options = { ...riskNeutral("sd", limitedOptions(request)), tolerance, costToGoBound };
    const strays =
      replications === undefined ? (["simulations", "confidence"] as const) : (["checkpoint", "resume"] as const);
    const stray = strays.find((name) => flags[name]);
    if (stray) {
      throw new OptionError(
        `With the method sd, ${spelling(stray)} applies only ${replications ? "without" : "with"} --replications.`,
      );
    }
    const { replicateSd, sd } = await import("@recourse/stochastic-decomposition");
    if (replications !== undefined) {
      session.stopsItself();
      return { ...(await replicateSd(problem, { ...options, replications, simulations, confidence })), method: "sd" };
    }
    const { prepareSdSaving } = await import("./sd-saving.js");
    const saving = await prepareSdSaving(request);
    session.note("One run of sd gives an estimate. With --replications 30 it gives bounds.");
    session.stopsItself();
    const { save, ...result } = await sd(problem, { ...options, resume: saving.resume });
    return { ...result, failure: await saving.save(save) };
  },
};

/** Stochastic dynamic linear programming. */
export const sdlpMethod: Method = {
  name: "sdlp",
  flags: ["iterations", "time", "simulations", "confidence", "stageCostBound", "variant"],
  variants: ["full", "printed"],
  obstacles: needsOf("sdlp"),

  async solve({ problem, flags, options, session }) {
    const { iterations, time: seconds, simulations, confidence, stageCostBound } = flags;
    const own = {
      iterations,
      seconds,
      simulations,
      confidence,
      stageCostBound,
      cuts: flags.variant as "full" | "printed" | undefined,
    };
    const { sdlp } = await import("@recourse/stochastic-decomposition");
    session.stopsItself();
    const { basicPolicy: _, ...result } = await sdlp(problem, { ...riskNeutral("sdlp", options), ...own });
    return result;
  },
};

/** Adaptive sequential sample average approximation. */
export const saaMethod: Method = {
  name: "saa",
  flags: [...LIMIT_FLAGS, "simulations", "confidence", "schedule", "variant"],
  variants: ["auto", "level", "partition"],
  obstacles: needsOf("saa"),

  async solve(request) {
    const { problem, flags, session } = request;
    const { simulations, confidence } = flags;
    const own = {
      schedule: flags.schedule as ScheduleName | undefined,
      inner: flags.variant as "auto" | "level" | "partition" | undefined,
    };
    const { adaptiveSaa } = await import("@recourse/saa");
    session.stopsItself();
    const { history: _, ...result } = await adaptiveSaa(problem, {
      ...riskNeutral("saa", limitedOptions(request)),
      ...own,
      simulations,
      confidence,
    });
    return result;
  },
};

/** Progressive hedging. */
export const phMethod: Method = {
  name: "ph",
  flags: [...LIMIT_FLAGS, "simulations", "confidence", "rho", "variant"],
  variants: ["classic", "randomised", "adaptive", "adaptive-printed"],

  async obstacles(problem) {
    const adaptive = await needsOf("saa")(problem);
    return adaptive.length === 0 ? [] : needsOf("ph")(problem);
  },

  async solve(request) {
    const { problem, flags, session } = request;
    const { progressiveHedging } = await import("@recourse/progressive-hedging");
    const own = { rho: flags.rho, form: flags.variant as HedgingForm | undefined };
    session.stopsItself();
    const { scenarios: _, ...result } = await progressiveHedging(problem, {
      ...riskNeutral("ph", limitedOptions(request)),
      ...own,
    });
    return result;
  },
};
