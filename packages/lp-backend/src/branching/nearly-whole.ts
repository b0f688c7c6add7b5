import type { LiveProgram } from "../checked/live-program.js";

/** Rounding may move a row by this much. */
const HARMLESS_SHIFT = 1e-7;

/**
 * The integer column whose rounding would move a row furthest, or -1 if none matters. No tolerance on the column alone
 * will do: `y = 1e-9` lets `x <= 1e9 y` reach 1.
 */
export function columnThatRoundingUpsets(program: LiveProgram, primal: Float64Array): number {
  const { starts, ends, indices, values } = program.rows;
  let worst = -1;
  let worstShift = HARMLESS_SHIFT;
  for (let row = 0; row < program.rowCount; row++) {
    for (let entry = starts[row]; entry < ends[row]; entry++) {
      const column = indices[entry];
      if (program.integer[column] === 0) continue;
      const shift = Math.abs(values[entry] * (primal[column] - Math.round(primal[column])));
      if (shift <= worstShift) continue;
      worst = column;
      worstShift = shift;
    }
  }
  return worst;
}
