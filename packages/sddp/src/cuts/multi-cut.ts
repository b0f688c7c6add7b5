import { type CostToGo, CutPool, type Future, type Row, type ValueFunction } from "@recourse/core";
import { type AffineFunction, addAllHigher, asLinear, singleCut, solvedForTheta } from "@recourse/lp-backend";

const single = singleCut();

/**
 * One cost-to-go column for each child, so each iteration learns more and each LP is larger.
 *
 * Column 0 is the whole cost-to-go, as under `singleCut`, and column `k + 1` that of branch `k`. Each set of risk
 * weights `q` that turns up adds the row `theta[0] >= Σ q[k] · theta[k + 1] - penalty`; the expectation has just one.
 */
export function multiCut(): CostToGo {
  return {
    name: "multi-cut",
    initial(future, floors) {
      const { columns, pools } = single.initial(future, floors);
      return {
        columns: [...columns, ...Array.from(floors, (lower) => ({ cost: 0, lower, upper: Infinity }))],
        rows: [],
        pools: [...pools, ...Array.from(floors, (_, branch) => new CutPool(future.domain.lower.length, branch + 1))],
      };
    },
    add(model, future, cuts, state) {
      const { columns, pools } = model;
      // The whole needs one cut of its own before a stage problem will let it move.
      const unbounded = columns[0].lower === -Infinity && pools[0].count === 0;
      let rose = single.add(model, future, unbounded ? cuts : cuts.filter((cut) => cut.child === "all"), state);
      const byChild = future.branches.map((): AffineFunction[] => []);
      for (const given of cuts) {
        const cut = asLinear(given, "multi-cut");
        if (cut.child !== "all") byChild[cut.child].push(solvedForTheta(cut));
      }
      for (const [child, own] of byChild.entries()) {
        rose = addAllHigher(pools[child + 1], own, columns[child + 1].lower, state, future.domain) || rose;
      }
      const mayLink = columns[0].lower > -Infinity || pools[0].count > 0;
      return (mayLink && addRiskRow(model, future, state)) || rose;
    },
    evaluate(model, future, state, child) {
      if (child !== "all") return branchValue(model, child, state);
      const values = branchValues(model, future, state);
      return Math.max(single.evaluate(model, future, state, child), highestRow(model, values));
    },
  };
}

function branchValue({ columns, pools }: ValueFunction, branch: number, state: Float64Array): number {
  return Math.max(columns[branch + 1].lower, pools[branch + 1].envelopeAt(state));
}

function branchValues(model: ValueFunction, { branches }: Future, state: Float64Array): Float64Array {
  return Float64Array.from(branches, (_, branch) => branchValue(model, branch, state));
}

function rowValue(row: Row, values: Float64Array): number {
  return values.reduce(
    (total, value, branch) => (row.values[branch + 1] === 0 ? total : total - row.values[branch + 1] * value),
    row.lower,
  );
}

function highestRow({ rows }: ValueFunction, values: Float64Array): number {
  return rows.reduce((highest, row) => Math.max(highest, rowValue(row, values)), -Infinity);
}

function addRiskRow(model: ValueFunction, future: Future, state: Float64Array): boolean {
  const values = branchValues(model, future, state);
  if (values.includes(-Infinity)) return false;
  const weights = new Float64Array(values.length);
  const penalty = future.risk.weigh(values, future.branches, weights);
  const row = {
    columns: Array.from({ length: values.length + 1 }, (_, column) => state.length + column),
    values: [1, ...weights.map((weight) => 0 - weight)],
    lower: 0 - penalty,
    upper: Infinity,
  };
  const size = values.reduce((total, value, branch) => total + weights[branch] * Math.abs(value), penalty);
  if (rowValue(row, values) - 1e-10 * size <= highestRow(model, values)) return false;
  model.rows.push(row);
  return true;
}
