import type { Column, Row, ValueFunction } from "@recourse/core";

/** For each state, the most that a cost-to-go can rise per unit of a move up or down. Infinity where unknown. */
export interface LipschitzConstants {
  readonly up: Float64Array;
  readonly down: Float64Array;
}

/** A state, and a value that the cost-to-go does not exceed there. */
export interface UpperPoint {
  readonly state: Float64Array;
  readonly value: number;
}

/**
 * The Lipschitz upper model of a convex cost-to-go (Zhang and Sun, "On Distributionally Robust Multistage Convex
 * Optimization", §3.2.1): the cheapest way to write the state as a convex combination of the points plus a priced move.
 * Where a constant is infinite, that move is not allowed. All costs are multiplied by `weight`.
 */
export function upperModel(
  points: readonly UpperPoint[],
  { up, down }: LipschitzConstants,
  weight: number,
): ValueFunction {
  const dimension = up.length;
  const columns: Column[] = points.map(({ value }) => ({ cost: weight * value, lower: 0, upper: Infinity }));
  const shares = points.map((_, point) => dimension + point);
  const rows: Row[] = [{ columns: shares, values: shares.map(() => 1), lower: 1, upper: 1 }];
  for (let entry = 0; entry < dimension; entry++) {
    const terms = points.map(({ state }, point) => [shares[point], -state[entry]]).filter(([, value]) => value !== 0);
    for (const [constant, sign] of [
      [up[entry], -1],
      [down[entry], 1],
    ]) {
      if (constant === Infinity) continue;
      terms.push([dimension + columns.length, sign]);
      columns.push({ cost: weight * constant, lower: 0, upper: Infinity });
    }
    rows.push({
      columns: [entry, ...terms.map(([column]) => column)],
      values: [1, ...terms.map(([, value]) => value)],
      lower: 0,
      upper: 0,
    });
  }
  return { columns, rows, pools: [] };
}
