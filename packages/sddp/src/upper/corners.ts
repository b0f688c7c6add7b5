import type { StateDomain } from "@recourse/core";
import type { LipschitzConstants } from "./upper-model.js";

const MOST_CORNERS = 1024;

/**
 * The corners of the state box from which every state can be reached by convex combinations and priced moves. With
 * them an upper model is finite everywhere. An infinite side is replaced by one beyond the visited states.
 */
export function corners(
  domain: StateDomain,
  { up, down }: LipschitzConstants,
  visited: readonly Float64Array[],
): Float64Array[] {
  let points: number[][] = [[]];
  for (let entry = 0; entry < up.length; entry++) {
    const beyond = 2 * visited.reduce((size, state) => Math.max(size, Math.abs(state[entry])), 1);
    const lowest = domain.lower[entry] > -Infinity ? domain.lower[entry] : Math.min(0, domain.upper[entry]) - beyond;
    const highest = domain.upper[entry] < Infinity ? domain.upper[entry] : Math.max(0, domain.lower[entry]) + beyond;
    const ends = up[entry] < Infinity ? [lowest] : down[entry] < Infinity ? [highest] : [...new Set([lowest, highest])];
    if (points.length * ends.length > MOST_CORNERS) return [];
    points = points.flatMap((point) => ends.map((end) => [...point, end]));
  }
  return points.map((point) => Float64Array.from(point));
}
