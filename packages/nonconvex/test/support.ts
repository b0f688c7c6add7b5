import { discrete, multistage } from "@recourse/core";

/** `3|x - 0.5|` plus a step from 0 to 1 just after 0. The optimum is 1, and that of the convex envelope 0.5. */
export const step = () =>
  multistage({ stages: 2 }, (stage, t) => {
    if (t === 1) {
      const open = stage.variable("open", { binary: true });
      stage.require("cover", open.ge(stage.incoming("x")));
      return stage.cost(open);
    }
    const x = stage.state("x", { min: 0, max: 1 });
    const distance = stage.variable("distance");
    stage.require("above", distance.ge(x.out.minus(0.5)));
    stage.require("below", distance.ge(x.out.times(-1).plus(0.5)));
    stage.cost(distance.times(3));
  });

/** One stage with `x` and `y` between the given limits. */
export const single = (write, limits = { min: 0, max: 2 }, options = {}) =>
  multistage({ stages: 1, ...options }, (stage) =>
    write(stage, stage.variable("x", limits), stage.variable("y", limits)),
  );

/** An inventory whose orders cost their square root. */
export const bulkOrders = (stages, demand = discrete([1, 2]), options = {}) =>
  multistage({ stages, ...options }, (stage, t) => {
    const stock = stage.state("stock", { min: 0, max: 4, initial: 0 });
    const order = stage.variable("order", { min: 0, max: 4 });
    stage.require("balance", stock.out.eq(stock.in.plus(order).minus(t === 0 ? 1 : stage.random("demand", demand))));
    const cost = order.pow(0.5).times(3).plus(stock.out.times(0.4));
    stage.cost(cost.times(options.sense === "max" ? -1 : 1));
  });

/**
 * Its least cost by enumeration, with stocks on a grid. Concave costs on a network have a whole optimum, so in
 * expectation one step for each unit is exact.
 */
export function bulkOptimum(stages, { discount = 1, aggregate = (low, high) => (low + high) / 2, steps = 1 } = {}) {
  let later = Array(4 * steps + 1).fill(0);
  const best = (stock, demand) =>
    Math.min(
      ...later.map((future, left) => {
        const order = (left - stock) / steps + demand;
        return order < 0 || order > 4 ? Infinity : 3 * Math.sqrt(order) + (0.4 * left) / steps + discount * future;
      }),
    );
  for (let t = stages - 1; t > 0; t--) later = later.map((_, stock) => aggregate(best(stock, 1), best(stock, 2)));
  return best(0, 1);
}
