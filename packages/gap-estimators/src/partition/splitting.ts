import { OptionError, type Work } from "@recourse/core";
import type { Box } from "@recourse/sampling";
import { ROUND_OFF } from "@recourse/sampling";
import { varyingAxes } from "./edmundson-madansky.js";
import type { JensenSolution } from "./recourse-model.js";

/**
 * How to choose the axis: eq. 6, Birge and Wets's difference of slopes, or Frauendorfer and Kall's error of
 * tangents.
 */
export type SplittingRule = "curvature" | "slopes" | "linearisation";

/** The tail that is cut from an infinite side, to give its edges an end. */
const TAIL = 0.01;

/** The fewest cells, largest error first, whose errors sum to more than `target`. Single outcomes are passed over. */
export function worstCells(cells: readonly Box[], errors: readonly number[], target: number): Set<Box> {
  const order = [...cells.keys()].sort((first, second) => errors[second] - errors[first]);
  const chosen = new Set<Box>();
  let total = 0;
  for (const index of order.filter((cell) => varyingAxes(cells[cell]).length > 0)) {
    if (chosen.size > 0 && (total > target || errors[index] <= 0)) break;
    chosen.add(cells[index]);
    total += errors[index];
  }
  return chosen;
}

/** Cuts a cell at its conditional mean, across the axis that scores highest (§3.3). Undefined if none can be cut. */
export function* splitCell(
  cell: Box,
  support: Box,
  solution: JensenSolution,
  rule: SplittingRule,
): Work<Box[] | undefined> {
  const axes = varyingAxes(cell);
  const scores = rule === "curvature" ? curvatureScores(cell, solution) : yield* edgeScores(cell, axes, solution, rule);
  // Where the scores see nothing, the axis with most of its variance left goes first.
  const left = (axis: number): number => cell.variance[axis] / support.variance[axis];
  for (const axis of axes.sort((first, second) => scores[second] - scores[first] || left(second) - left(first))) {
    const parts = cell.split(axis);
    if (parts) return parts;
  }
  return undefined;
}

function curvatureScores({ mean, variance }: Box, solution: JensenSolution): Float64Array {
  const { curvature } = solution.tangent(mean);
  if (curvature) return variance.map((spread, axis) => spread * curvature[axis]);
  throw new OptionError(
    'The splitting rule "curvature" needs a recourse function that returns its curvature. Use "linearisation" or "slopes".',
  );
}

/** Scores each axis on two edges: the one that leaves the lowest corner, and the one that leaves the highest. */
function* edgeScores(cell: Box, axes: number[], solution: JensenSolution, rule: SplittingRule): Work<Float64Array> {
  const low = cell.lower.map((end, axis) => (end > -Infinity ? end : cell.quantile(axis, TAIL)));
  const high = cell.upper.map((end, axis) => (end < Infinity ? end : cell.quantile(axis, 1 - TAIL)));
  const scores = new Float64Array(low.length);
  for (const [corner, opposite] of [
    [low, high],
    [high, low],
  ]) {
    const near = solution.tangent(corner);
    for (const axis of axes) {
      const far = solution.tangent(corner.with(axis, opposite[axis]));
      const length = opposite[axis] - corner[axis];
      // How far each end lies above the other's tangent. The two sum to the difference of slopes times the length.
      const farError = far.value - near.value - near.gradient[axis] * length;
      const nearError = near.value - far.value + far.gradient[axis] * length;
      const score = rule === "slopes" ? farError + nearError : Math.min(farError, nearError);
      if (score > ROUND_OFF * (Math.abs(near.value) + Math.abs(far.value))) scores[axis] += score;
      yield;
    }
  }
  return scores;
}
