import type { NonconvexOptions } from "@recourse/nonconvex";
import { LIMIT_FLAGS, limitedOptions, type Method, needsOf } from "./method.js";

/** Global bounds where a cost-to-go is not convex. */
export const nonconvexMethod: Method = {
  name: "nonconvex",
  flags: [...LIMIT_FLAGS, "simulations", "confidence", "paths", "cuts", "penalty", "variant"],
  variants: ["nested", "deterministic", "stochastic"],
  obstacles: needsOf("nonconvex"),

  async solve(request) {
    const { problem, flags, session } = request;
    const { simulations, confidence, paths, penalty } = flags;
    const { nonconvex } = await import("@recourse/nonconvex");
    const method = flags.variant as NonconvexOptions["method"];
    const cuts = flags.cuts === "auto" ? undefined : (flags.cuts as NonconvexOptions["cuts"]);
    session.stopsItself();
    return nonconvex(problem, { ...limitedOptions(request), simulations, confidence, paths, penalty, method, cuts });
  },
};
