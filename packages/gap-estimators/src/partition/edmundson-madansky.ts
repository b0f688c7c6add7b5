import type { Work } from "@recourse/core";
import type { Box } from "@recourse/sampling";

/** The axes along which a cell has more than one outcome. */
export function varyingAxes({ lower, upper }: Box): number[] {
  return [...lower.keys()].filter((axis) => lower[axis] < upper[axis]);
}

/** The solves that the bound takes on a cell; Infinity if the cell is unbounded. */
export function cornerCount(cell: Box): number {
  return cell.upper.every((upper, axis) => upper - cell.lower[axis] < Infinity)
    ? 2 ** varyingAxes(cell).length
    : Infinity;
}

/**
 * An upper bound on the conditional mean of a convex function: its mean under the law on the corners with equal
 * mean.
 */
export function* edmundsonMadansky(cell: Box, convex: (outcome: Float64Array) => number): Work<number> {
  const { lower, upper, mean } = cell;
  const axes = varyingAxes(cell);
  const corner = mean.slice();
  let total = 0;
  for (let index = 0; index < 2 ** axes.length; index++) {
    // In Gray's order each corner differs from the last on one axis, and needs few pivots.
    const sides = index ^ (index >> 1);
    let weight = 1;
    for (const [bit, axis] of axes.entries()) {
      const upperShare = (mean[axis] - lower[axis]) / (upper[axis] - lower[axis]);
      const isUpper = (sides >> bit) & 1;
      corner[axis] = isUpper ? upper[axis] : lower[axis];
      weight *= isUpper ? upperShare : 1 - upperShare;
    }
    total += weight * convex(corner);
    yield;
  }
  return total;
}
