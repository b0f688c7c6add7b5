import type { CheckedLp } from "./checked-lp.js";

/** The rows and column limits that an infeasible LP's ray combines. */
export interface RayParts {
  /** Weightiest first. */
  readonly rows: number[];
  /** Limits other than zero come first, since they are the ones that a user has chosen. */
  readonly limits: { readonly column: number; readonly relation: "<=" | ">="; readonly value: number }[];
}

/** Reads the conflict out of a program whose last solve was infeasible. */
export function rayParts({ answer, data }: CheckedLp): RayParts {
  const weights = Array.from({ length: data.rowCount }, (_, row) => {
    const entries = data.rows.values.subarray(data.rows.starts[row], data.rows.ends[row]);
    const size = entries.reduce((largest, value) => Math.max(largest, Math.abs(value)), 0) || 1;
    return data.rowLower[row] > data.rowUpper[row] ? 1 : Math.abs(answer.multipliers[row]) * size;
  });
  const threshold = 1e-9 * weights.reduce((largest, weight) => Math.max(largest, weight), 0);
  const limits: RayParts["limits"] = [];
  for (let column = 0; column < data.columnCount; column++) {
    const [lower, upper, rate] = [data.lower[column], data.upper[column], answer.reducedCosts[column]];
    if (rate > threshold || lower > upper) limits.push({ column, relation: ">=", value: lower });
    if (rate < -threshold || lower > upper) limits.push({ column, relation: "<=", value: upper });
  }
  return {
    rows: [...weights.keys()]
      .filter((row) => weights[row] > threshold)
      .sort((first, second) => weights[second] - weights[first]),
    limits: limits
      .filter(({ value }) => Number.isFinite(value))
      .sort((first, second) => Number(!first.value) - Number(!second.value)),
  };
}
