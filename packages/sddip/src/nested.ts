import type { StoppingRule, Traversal } from "@recourse/core";

/**
 * Nested Benders on the SDDP loop. An exact evaluation is its forward pass: it solves the whole tree, and the next
 * iteration cuts, from the last stage back, wherever it found the cuts short. So no path is sampled.
 */
export const NO_PATHS: Traversal = { name: "whole-tree", visits: () => [] };

/** Makes the forward pass before every iteration, and then asks `rule`. */
export function afterForwardPass(rule: StoppingRule): StoppingRule {
  return {
    ...rule,
    start(first) {
      const test = rule.start(first);
      return async (run) => {
        await run.upperBound();
        // With the pass already made, a look at the gap costs the rule nothing.
        return test(Object.create(run, { upperBoundSolves: { value: 0 } }));
      };
    },
  };
}
