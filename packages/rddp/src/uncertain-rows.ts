import type { AffineMap, Program, Row, StageModel } from "@recourse/core";

/** The weight of each symbol in an affine function of the outcome. */
export type Slopes = Map<number, number>;

/** A row whose two ends both shift by `slopes · outcome`. */
export interface UncertainRow extends Row {
  readonly slopes: Slopes;
}

/** An LP in which the outcome moves only right-hand sides and the constant cost. */
export interface UncertainProgram {
  /** Limits that depend on the outcome have become rows. */
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly rows: readonly UncertainRow[];
  readonly offsetSlopes: Slopes;
}

/**
 * Separates a stage's program, given with the `moving` symbols at zero, from its dependence on them. They may multiply
 * only fixed columns, such as incoming states.
 */
export function uncertainProgram(
  program: Program,
  { random }: StageModel,
  moving: ReadonlySet<number>,
): UncertainProgram {
  const addSlopes = (
    slopes: Slopes,
    { starts, symbols, weights }: AffineMap,
    index: number,
    factor: number,
  ): Slopes => {
    for (let term = starts[index]; term < starts[index + 1]; term++) {
      if (moving.has(symbols[term]))
        slopes.set(symbols[term], (slopes.get(symbols[term]) ?? 0) + factor * weights[term]);
    }
    return slopes;
  };
  const { starts, columns, values } = program.matrix;
  const rows: UncertainRow[] = Array.from(program.rowLower, (lower, row) => ({
    columns: columns.subarray(starts[row], starts[row + 1]),
    values: values.subarray(starts[row], starts[row + 1]),
    lower,
    upper: program.rowUpper[row],
    slopes: new Map(),
  }));
  for (const [index, row] of random.rhs.rows.entries()) addSlopes(rows[row].slopes, random.rhs, index, 1);
  for (const [index, row] of random.matrix.rows.entries()) {
    addSlopes(rows[row].slopes, random.matrix, index, -program.lower[random.matrix.columns[index]]);
  }
  const limits = { lower: program.lower.slice(), upper: program.upper.slice() };
  const none = { lower: -Infinity, upper: Infinity };
  for (const side of ["lower", "upper"] as const) {
    for (const [index, column] of random[side].columns.entries()) {
      const slopes = addSlopes(new Map(), random[side], index, 1);
      rows.push({ columns: [column], values: [1], ...none, [side]: limits[side][column], slopes });
      limits[side][column] = none[side];
    }
  }
  const offsetSlopes: Slopes = new Map();
  if (random.offset.rows.length > 0) addSlopes(offsetSlopes, random.offset, 0, 1);
  for (const [index, column] of random.cost.columns.entries())
    addSlopes(offsetSlopes, random.cost, index, program.lower[column]);
  return { ...limits, rows, offsetSlopes };
}
