import { discrete, multistage } from "@recourse/core";

/** Cost x + 3 max(w - x, 0). On the default demands the optimum is 8.2, at 7, and the wait-and-see value is 5. */
export function newsvendor({ demand = discrete([1, 3, 5, 7, 9]), sense = "min", order = { min: 0, max: 10 } } = {}) {
  const sign = sense === "min" ? 1 : -1;
  return multistage({ stages: 2, sense }, (stage, t) => {
    if (t === 0) return stage.cost(stage.state("order", order).out.times(sign));
    const shortage = stage.variable("shortage", { min: 0 });
    stage.require("cover", shortage.plus(stage.incoming("order")).ge(stage.random("demand", demand)));
    stage.cost(shortage.times(3 * sign));
  });
}

/** Stock is made for 1, then 2, then 3 a unit, at most `capacity` a stage. Later demands of 1 or 3 must be met. */
export function inventory({ capacity = 10, demand = discrete([1, 3]) } = {}) {
  return multistage({ stages: 3 }, (stage, t) => {
    const stock = stage.state("stock", { min: 0, initial: 0 });
    const made = stage.variable("made", { min: 0, max: capacity });
    stage.require("balance", stock.out.eq(stock.in.plus(made).minus(t === 0 ? 0 : stage.random("demand", demand))));
    stage.cost(made.times(t + 1));
  });
}
