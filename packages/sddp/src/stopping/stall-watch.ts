import type { RunView, Verdict } from "@recourse/core";

/** Without exact evaluation, this many iterations with no new cut are taken to mean that none will come. */
export const IDLE_ITERATIONS = 300;

/** How a rule gives up. */
export const STALLED: Verdict = { status: "limit", reason: "Training no longer narrows the gap." };

/** A run has stalled if doubling its iterations closed less than this share of its gap. */
const LEAST_PROGRESS = 1e-3;

/**
 * Tells a rule whether more training is pointless, so that it ends where the gap cannot close. Cuts can go on arriving
 * for ever without narrowing it, as under integer recourse. `upper` counts as progress only if it is `proved`.
 */
export function stallWatch(proved: boolean): (run: RunView, upper: number) => boolean {
  let earlier = { iterations: 0, lower: -Infinity, upper: Infinity };
  let stalled = false;
  return ({ iterations, idleIterations, lower }, upper) => {
    if (iterations >= earlier.iterations + Math.max(earlier.iterations, IDLE_ITERATIONS)) {
      const fall = proved && upper < earlier.upper ? earlier.upper - upper : 0;
      const gap = upper < Infinity ? Math.abs(upper - lower) : LEAST_PROGRESS * Math.abs(lower);
      stalled = !(lower - earlier.lower + fall > LEAST_PROGRESS * gap);
      earlier = { iterations, lower, upper };
    }
    return stalled || idleIterations >= IDLE_ITERATIONS;
  };
}
