import type { ChildPoint, StageModel, Support } from "@recourse/core";
import type { CheckedLp, CheckedStatus } from "../checked/checked-lp.js";
import { innerProduct } from "../pricing/dual-solution.js";

/** The objective `pi·z + pi0·cost`, and which entries of the copy `z` are whole. */
export interface Prices {
  readonly pi: Float64Array;
  readonly pi0: number;
  readonly whole: Uint8Array;
}

/** Minimises a priced objective on a program that starts with a stage model, and then puts the program back. */
export function solvePriced(lp: CheckedLp, model: StageModel, prices: Prices, solve: () => CheckedStatus): Support {
  const { pi, pi0, whole } = prices;
  const copies = model.incoming.columns;
  const { offset, quadratic } = lp.data;
  const costs = lp.data.cost.slice(0, lp.data.columnCount);
  const wasWhole = Array.from(copies, (column) => lp.data.integer[column] === 1);
  // Dividing by pi0 keeps the engine's tolerances in the units of the cost, where the cut will be used.
  const unit = pi0 === 0 ? 1 : pi0;
  if (pi0 === 0) {
    for (const column of costs.keys()) lp.setCost(column, 0);
    lp.setOffset(0);
    if (quadratic) lp.setQuadratic(undefined);
  }
  for (const [entry, column] of copies.entries()) {
    lp.setCost(column, lp.data.cost[column] + pi[entry] / unit);
    lp.setInteger(column, whole[entry] === 1);
  }
  try {
    lp.earlierPoints = [];
    const status = solve();
    if (status === "infeasible") return { bound: Infinity, incumbent: Infinity, points: [] };
    if (status === "unbounded") return { bound: -Infinity, incumbent: Infinity, points: [] };
    const { primal, objective, bound } = lp.answer;
    const points = (objective < Infinity ? [primal, ...lp.earlierPoints] : []).map((point) =>
      pointOf(model, costs, offset, point),
    );
    return { bound: unit * bound, incumbent: unit * objective, points };
  } finally {
    for (const [column, cost] of costs.entries()) lp.setCost(column, cost);
    for (const [entry, column] of copies.entries()) lp.setInteger(column, wasWhole[entry]);
    lp.setOffset(offset);
    if (quadratic && pi0 === 0) lp.setQuadratic(quadratic);
  }
}

function pointOf(model: StageModel, costs: Float64Array, offset: number, primal: Float64Array): ChildPoint {
  const { incoming, outgoing, quadratic } = model;
  const own = model.cost.length;
  const curvature = quadratic?.values.reduce(
    (total, value, term) => total + value * primal[quadratic.first[term]] * primal[quadratic.second[term]],
    0,
  );
  const stageCost = offset + innerProduct(costs.subarray(0, own), primal) + (curvature ?? 0);
  const read = (columns: Int32Array): Float64Array => Float64Array.from(columns, (column) => primal[column]);
  return {
    copy: read(incoming.columns),
    cost: stageCost + innerProduct(costs.subarray(own), primal.subarray(own)),
    decision: { stageCost, state: read(outgoing.columns) },
  };
}
