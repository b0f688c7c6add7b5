import { innerProduct } from "@recourse/lp-backend";
import type { SmoothModel } from "./problem.js";

const MOST_ITERATIONS = 5000;
/** The search ends when an iteration moves by this share of the way so far. */
const SETTLED = 1e-6;

/**
 * The distance from a point to the feasible minimiser of the quadratic model there; without constraints, the length of
 * the Newton step. Accelerated projected gradient steps find it, since the set is known only by its projection.
 */
export function distanceToModelMinimiser(
  { project }: Pick<SmoothModel, "project">,
  centre: Float64Array,
  gradient: Float64Array,
  hessian: Float64Array,
): number {
  const rows = Array.from(centre, (_, row) => hessian.subarray(row * centre.length, (row + 1) * centre.length));
  // Gershgorin's bound on the largest curvature.
  const rowSums = rows.map((row) => row.reduce((total, entry) => total + Math.abs(entry), 0));
  const curvature = rowSums.reduce((most, sum) => Math.max(most, sum)) || Number.EPSILON;
  let [point, probe, streak] = [centre, centre, 0];
  for (let iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    const offset = difference(probe, centre);
    const next = project(
      probe.map((value, row) => value - (gradient[row] + innerProduct(rows[row], offset)) / curvature),
    );
    const move = difference(next, point);
    const isSettled = norm(difference(next, probe)) <= SETTLED * norm(offset) && norm(move) <= SETTLED * norm(offset);
    // The momentum starts afresh when it points uphill.
    streak = innerProduct(difference(probe, next), move) > 0 ? 0 : streak + 1;
    probe = next.map((value, entry) => value + (streak / (streak + 3)) * move[entry]);
    point = next;
    if (isSettled) break;
  }
  return norm(difference(point, centre));
}

function difference(first: Float64Array, second: Float64Array): Float64Array {
  return first.map((value, entry) => value - second[entry]);
}

function norm(vector: Float64Array): number {
  return Math.sqrt(innerProduct(vector, vector));
}
