import type { StoppingRule } from "@recourse/core";
import { anyOf } from "./combine.js";
import { deterministicGap } from "./deterministic-gap.js";
import { boundStall } from "./limits.js";
import { relativeGap } from "./relative-gap.js";

/**
 * What `sddp` does unasked. A small tree is solved to optimality. Any other problem runs to a gap of 1%, or until its
 * bound gains less than 0.05% in 200 iterations; then the status is `limit`, and the bounds state the gap.
 */
export function defaultRule(confidence = 0.95): StoppingRule {
  const large = anyOf(relativeGap(0.01, { confidence }), boundStall({ iterations: 200, tolerance: 5e-4 }));
  return { name: "default", start: (run) => (run.exact ? deterministicGap(1e-7) : large).start(run) };
}
