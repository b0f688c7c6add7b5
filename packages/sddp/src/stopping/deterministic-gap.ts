import { checkNumber, relativeDistance, type StoppingRule } from "@recourse/core";
import { percent } from "./evidence.js";

/** Without exact evaluation, this many iterations with no new cut are taken to mean that none will come. */
export const IDLE_ITERATIONS = 300;

/**
 * Stops when proved bounds are within a relative gap. The upper one is the policy's exact value on a small tree, and
 * the inner approximation otherwise. Both hold under risk. It also stops, as `limit`, if no cut can narrow the gap.
 */
export function deterministicGap(gap: number): StoppingRule {
  checkNumber("gap", gap, { min: 0 });
  return {
    name: "deterministic-gap",
    start() {
      let last = { solves: 0, iterations: 0, upper: Infinity };
      return async (run) => {
        // Evaluation gets about as much work as training. The inner approximation redoes all of it, so looks double.
        const due = run.trainingSolves - last.solves >= (run.exact ? run.upperBoundSolves : Math.max(1, last.solves));
        const idle = run.idleIterations >= (run.exact ? run.iterations - last.iterations : IDLE_ITERATIONS);
        const stuck = idle && last.iterations > 0;
        const promising = run.exact && relativeDistance(run.lower, last.upper) <= gap;
        if (!(due || stuck || promising) || run.iterations === 0) return undefined;
        last = { solves: run.trainingSolves, iterations: run.iterations, upper: await run.upperBound() };
        const reached = relativeDistance(run.lower, last.upper);
        const source = run.exact ? "the policy's exact value" : "the inner approximation";
        if (reached <= gap)
          return { status: "converged", reason: `The cuts and ${source} agree within ${percent(gap)}.` };
        if (!stuck) return undefined;
        return { status: "limit", reason: `No new cut narrows the gap to ${source}.` };
      };
    },
  };
}
