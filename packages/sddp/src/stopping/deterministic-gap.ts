import { checkNumber, percent, type RunView, relativeDistance, type StoppingRule, type Verdict } from "@recourse/core";
import { IDLE_ITERATIONS, STALLED, stallWatch } from "./stall-watch.js";

/**
 * Stops when proved bounds are within a relative gap. The upper one is the policy's exact value on a small tree, and
 * the inner approximation otherwise. Both hold under risk. It also stops, as `limit`, if the gap no longer narrows.
 */
export function deterministicGap(gap: number): StoppingRule {
  checkNumber("gap", gap, { min: 0 });
  return {
    name: "deterministic-gap",
    start() {
      const hasStalled = stallWatch(true);
      let last = { solves: 0, iterations: 0, upper: Infinity };
      return async (run) => {
        // Evaluation gets about as much work as training. The inner approximation redoes all of it, so looks double.
        const due = run.trainingSolves - last.solves >= (run.exact ? run.upperBoundSolves : Math.max(1, last.solves));
        const idle = run.idleIterations >= (run.exact ? run.iterations - last.iterations : IDLE_ITERATIONS);
        const stuck = idle && last.iterations > 0;
        const promising = run.exact && relativeDistance(run.lower, last.upper) <= gap;
        if (!(due || stuck || promising) || run.iterations === 0) return undefined;
        last = { solves: run.trainingSolves, iterations: run.iterations, upper: await run.upperBound() };
        if (relativeDistance(run.lower, last.upper) <= gap) return agreement(run, gap);
        return stuck || hasStalled(run, last.upper) ? STALLED : undefined;
      };
    },
  };
}

/** The verdict when the deterministic bounds are within `gap`. */
export function agreement(run: RunView, gap: number): Verdict {
  const source = run.exact ? "the policy's exact value" : "the inner approximation";
  return { status: "converged", reason: `The cuts and ${source} agree within ${percent(gap)}.` };
}
