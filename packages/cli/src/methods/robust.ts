import { binaryStates, continuous, finiteHorizon, linearGraph, OptionError, twoStages } from "@recourse/core";
import { LIMIT_FLAGS, limitedOptions, type Method, needsOf, withAmbiguity } from "./method.js";

/** Of the simulation on the true process that follows a run on a sample. */
const SIMULATION_FLAGS = ["simulations", "confidence"] as const;

/** Robust dual dynamic programming. */
export const rddpMethod: Method = {
  name: "rddp",
  flags: [...LIMIT_FLAGS, "variant"],
  variants: ["vertices", "milp"],
  obstacles: needsOf("rddp"),

  async solve(request) {
    const { problem, flags, session } = request;
    const { risk, ...options } = limitedOptions(request);
    if (risk && risk.name !== "worst-case")
      throw new OptionError(
        `The method rddp plans for the worst case, not for ${risk.name}. Give --risk worst-case, or use another method.`,
      );
    const { rddp } = await import("@recourse/rddp");
    session.stopsItself();
    const search = flags.variant as "vertices" | "milp" | undefined;
    const { lowerPolicy: _, ...result } = await rddp(problem, { ...options, search });
    return result;
  },
};

/** Dual dynamic programming with bounded duals and deterministic upper bounds. */
export const ddpMethod: Method = {
  name: "ddp",
  flags: [...LIMIT_FLAGS, ...SIMULATION_FLAGS, "variant", "penalty"],
  variants: ["consecutive", "non-consecutive"],
  obstacles: needsOf("sddp", finiteHorizon, continuous),

  async solve(request) {
    const { problem, flags, session } = request;
    const { ddp } = await import("@recourse/dro");
    session.stopsItself();
    const order = flags.variant as "consecutive" | "non-consecutive" | undefined;
    return ddp(problem, { ...limitedOptions(request), order, dualBound: flags.penalty });
  },
};

/** Distributionally robust stochastic decomposition. */
export const drsdMethod: Method = {
  name: "drsd",
  flags: [...LIMIT_FLAGS, "costToGoBound"],
  obstacles: needsOf("sd", linearGraph),

  async solve(request) {
    const { problem, flags, session } = request;
    const { drsd } = await import("@recourse/dro");
    session.stopsItself();
    const options = withAmbiguity("drsd", limitedOptions(request));
    const { sample: _, ...result } = await drsd(problem, { ...options, costToGoBound: flags.costToGoBound });
    return result;
  },
};

const LIFT_AND_PROJECT_ROUNDS = 10;

/** The distributionally robust integer L-shaped method, and the cutting-surface method. */
export const driLShapedMethod: Method = {
  name: "dri-l-shaped",
  flags: [...LIMIT_FLAGS, ...SIMULATION_FLAGS, "variant"],
  variants: ["tree", "resolve", "lift-and-project", "cutting-surface"],
  obstacles: needsOf("sddip", twoStages, binaryStates),

  async solve(request) {
    const { problem, flags, session } = request;
    const { cuttingSurface, driLShaped } = await import("@recourse/dro");
    const options = withAmbiguity("dri-l-shaped", limitedOptions(request));
    session.stopsItself();
    if (flags.variant === "cutting-surface") return cuttingSurface(problem, options);
    if (flags.variant === "lift-and-project")
      return driLShaped(problem, { ...options, liftAndProject: LIFT_AND_PROJECT_ROUNDS });
    return driLShaped(problem, { ...options, master: flags.variant as "tree" | "resolve" | undefined });
  },
};
