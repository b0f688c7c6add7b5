import { multistage, realise } from "../src/index.js";

/** The model of a one-stage problem. */
export const modelOf = (build, options = {}) => multistage({ stages: 1, ...options }, build).nodes[0].model;

/** A model under one outcome, by name: `[lower, { column: entry }, upper]` for rows, and the nonzero costs. */
export function readable(model, outcome = []) {
  const { cost, offset, lower, upper, rowLower, rowUpper, matrix, quadratic } = realise(model, outcome);
  const names = model.columnNames;
  const entriesOf = (row) => {
    const [start, end] = matrix.starts.subarray(row, row + 2);
    return Object.fromEntries(
      Array.from(matrix.columns.subarray(start, end), (column, at) => [names[column], matrix.values[start + at]]),
    );
  };
  const productName = (term) => `${names[quadratic.second[term]]}*${names[quadratic.first[term]]}`;
  return {
    offset: offset + 0,
    cost: Object.fromEntries(names.map((name, column) => [name, cost[column]]).filter(([, value]) => value !== 0)),
    limits: Object.fromEntries(names.map((name, column) => [name, [lower[column], upper[column]]])),
    rows: Object.fromEntries(
      model.rowNames.map((name, row) => [name, [rowLower[row] + 0, entriesOf(row), rowUpper[row] + 0]]),
    ),
    products: Object.fromEntries(Array.from(quadratic?.values ?? [], (value, term) => [productName(term), value])),
  };
}
