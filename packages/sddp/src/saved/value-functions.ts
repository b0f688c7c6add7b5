import { CutPool, type SavedNode, type ValueFunction } from "@recourse/core";

/** A value function as JSON data. */
export function saveValueFunction({
  columns,
  rows,
  pools,
}: ValueFunction): Pick<SavedNode, "columns" | "rows" | "pools"> {
  return {
    columns: columns.map(({ cost, integer, ...limits }) => ({
      cost,
      ...finiteLimits(limits),
      ...(integer && { integer }),
    })),
    rows: rows.map((row) => ({
      columns: Array.from(row.columns),
      values: Array.from(row.values),
      ...finiteLimits(row),
    })),
    pools: pools.map((pool) => ({
      column: pool.column,
      cuts: Array.from({ length: pool.count }, (_, cut) => ({
        intercept: pool.intercept(cut),
        slope: Array.from(pool.slope(cut)),
        state: Array.from(pool.trialStates[cut]),
      })),
    })),
  };
}

/** The inverse of `saveValueFunction`. */
export function restoreValueFunction({ states, columns, rows, pools }: SavedNode): ValueFunction {
  const limitless = { lower: -Infinity, upper: Infinity };
  return {
    columns: columns.map((column) => ({ ...limitless, ...column })),
    rows: rows.map((row) => ({ ...limitless, ...row })),
    pools: pools.map(({ column, cuts }) => {
      const pool = new CutPool(states.length, column);
      for (const { intercept, slope, state } of cuts) pool.add(intercept, slope, Float64Array.from(state));
      return pool;
    }),
  };
}

function finiteLimits({ lower, upper }: { lower: number; upper: number }): { lower?: number; upper?: number } {
  return { ...(lower > -Infinity && { lower }), ...(upper < Infinity && { upper }) };
}
