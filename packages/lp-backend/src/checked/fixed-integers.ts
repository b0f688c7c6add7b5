import type { Program } from "@recourse/core";

/**
 * Turns a MILP, in place, into the LP that is left when its integers take their rounded values in `point`. Their terms
 * move to the rows' limits, so that a large coefficient on them no longer widens any tolerance.
 */
export function withIntegersFixed(program: Program, point: Float64Array): Program {
  const { integer, lower, upper, rowLower, rowUpper } = program;
  const { starts, columns, values } = program.matrix;
  for (const column of integer.keys()) if (integer[column]) lower[column] = upper[column] = Math.round(point[column]);
  for (const row of rowLower.keys()) {
    let fixedPart = 0;
    for (let entry = starts[row]; entry < starts[row + 1]; entry++) {
      if (!integer[columns[entry]]) continue;
      fixedPart += values[entry] * lower[columns[entry]];
      values[entry] = 0;
    }
    rowLower[row] -= fixedPart;
    rowUpper[row] -= fixedPart;
  }
  integer.fill(0);
  return program;
}
