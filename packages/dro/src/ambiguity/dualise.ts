import type { Column, LinearForm, Row } from "@recourse/core";
import type { Polytope } from "./ambiguity-set.js";

/**
 * The LP dual of `max Σ z[k] · value[targets[k]]` over a polytope: a multiplier for each end of a row, and a row for
 * each mass. For a Wasserstein ball these are `nu`, `gamma` and `d[i][j] · gamma + nu[i] >= value[j]`.
 */
export function dualise({ targets, rows, caps }: Polytope, branches: number): LinearForm {
  const columns: Column[] = [];
  const capOf = (mass: number): number => caps?.[mass] ?? 1;
  const dualRows = targets.map((target, mass) => ({
    columns: [target],
    values: [-capOf(mass)],
    lower: 0,
    upper: Infinity,
  }));
  const addMultiplier = (row: Row, sign: number, column: Column): void => {
    const index = branches + columns.push(column) - 1;
    for (let entry = 0; entry < row.columns.length; entry++) {
      const mass = row.columns[entry];
      if (row.values[entry] === 0) continue;
      dualRows[mass].columns.push(index);
      dualRows[mass].values.push(sign * capOf(mass) * row.values[entry]);
    }
  };
  for (const row of rows) {
    const { lower, upper } = row;
    if (upper < Infinity)
      addMultiplier(row, 1, { cost: upper, lower: lower === upper ? -Infinity : 0, upper: Infinity });
    if (lower > -Infinity && lower < upper) addMultiplier(row, -1, { cost: 0 - lower, lower: 0, upper: Infinity });
  }
  return { columns, rows: dualRows.filter((_, mass) => capOf(mass) > 0) };
}
