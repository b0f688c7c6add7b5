import { discrete, multistage, riskValue } from "@recourse/core";

/** Three stages of ordering for demands of 1, 3 or 6. Its robust optima were computed from the extensive form. */
export function inventory({ stages = 3, sense = "min", demand = discrete([1, 3, 6], [0.5, 0.3, 0.2]) } = {}) {
  return multistage({ stages, sense }, (stage, t) => {
    const stock = stage.state("stock", { min: 0, max: 10, initial: 0 });
    const order = stage.variable("order", { min: 0, max: 4 });
    const rush = stage.variable("rush", { min: 0, max: 10 });
    stage.require(
      "balance",
      stock.out.eq(stock.in.plus(order, rush).minus(t === 0 ? 1 : stage.random("demand", demand))),
    );
    stage.cost(order.plus(rush.times(5), stock.out.times(0.5)).times(sense === "min" ? 1 : -1));
  });
}

/** Order at 1, and pay 4 for each unit short. With `exact` the demand row is an equation, and leftovers cost 2. */
export function newsvendor(demand, { exact = false, mostShort = Infinity } = {}) {
  return multistage({ stages: 2 }, (stage, t) => {
    const order = stage.state("order", { min: 0, max: 100 });
    if (t === 0) return stage.cost(order.out);
    const short = stage.variable("short", { min: 0, max: mostShort });
    const left = stage.variable("left", { min: 0 });
    const supply = order.in.plus(short).minus(left);
    stage.require("demand", supply[exact ? "eq" : "ge"](stage.random("demand", demand)));
    stage.cost(short.times(4).plus(left.times(2)));
  });
}

/** Branches with these probabilities, whose outcomes are numbers or vectors. */
export function branchesAt(points, probabilities = points.map(() => 1 / points.length)) {
  return points.map((point, outcome) => ({
    node: 0,
    outcome,
    values: Float64Array.from([point].flat()),
    probability: probabilities[outcome],
  }));
}

export const worstMean = (set, values, branches) => riskValue(set, Float64Array.from(values), branches);
