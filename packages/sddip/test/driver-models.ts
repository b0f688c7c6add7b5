import { discrete, multistage, sum } from "@recourse/core";

/**
 * Buys `x` in {0, …, 6} at a gain of 2.2 each, and then pays 7 for each truck of three. The best is 6 at a cost of 0.8
 * or 0 at none, but a row keeps it between 1 and 4: the optimum is 0.4 at 3, and the envelope 7x/3 promises 2/15 at 1.
 */
export function trucks(state = { min: 0, max: 6, integer: true }, sense = "min") {
  const sign = sense === "min" ? 1 : -1;
  return multistage({ stages: 2, sense }, (stage, t) => {
    if (t === 0) {
      const load = stage.state("load", state).out;
      stage.require("order", load.between(1, 4));
      return stage.cost(load.times(-2.2 * sign));
    }
    const count = stage.variable("trucks", { min: 0, integer: true });
    stage.require("carry", count.times(3).ge(stage.incoming("load")));
    stage.cost(count.times(7 * sign));
  });
}

/** Stock is ordered in crates of four. Demand is 1 or 3 at each stage after the first. */
export function crates({ stages = 3, stock = { min: 0, max: 8 }, initial = 0, demands = [1, 3], ...shape } = {}) {
  return multistage({ stages, ...shape }, (stage, t) => {
    const level = stage.state("stock", { ...stock, initial });
    const ordered = stage.variable("crates", { min: 0, max: 1, integer: true });
    const demand = stage.random("demand", discrete(t === 0 && stages > 1 ? [1] : demands));
    const lost = stage.variable("lost", { min: 0, max: demand });
    stage.require("balance", level.out.eq(level.in.plus(ordered.times(4), lost).minus(demand)));
    stage.cost(ordered.times(6).plus(level.out.times(0.5), lost.times(5)));
  });
}

/** The optimum of `crates()` by dynamic programming over whole stocks, which is where its vertices lie. */
export function cratesOptimum(stages = 3, stock = 0, t = 0) {
  if (t === stages) return 0;
  const demands = t === 0 ? [1] : [1, 3];
  const best = (demand) => {
    const costs = [0, 1].flatMap((ordered) =>
      Array.from({ length: demand + 1 }, (_, lost) => {
        const left = stock + 4 * ordered + lost - demand;
        return left < 0 || left > 8
          ? Infinity
          : 6 * ordered + 0.5 * left + 5 * lost + cratesOptimum(stages, left, t + 1);
      }),
    );
    return Math.min(...costs);
  };
  return demands.reduce((mean, demand) => mean + best(demand) / demands.length, 0);
}

/** Example 3 of Yang and Yang, on the cell from `least` to 1. A child costs one state if the other is not negative, and else 1. */
export function cliffs(least = -1) {
  return multistage({ stages: 2 }, (stage, t) => {
    if (t === 0) return void stage.states("x", 2, { min: least, max: 1 });
    const [first, second] = stage.incomings("x", 2);
    const swapped = stage.random("swapped", discrete([0, 1]));
    const shift = second.minus(first).times(swapped);
    const reached = stage.variable("reached", { binary: true });
    const cost = stage.variable("cost", { min: -1 });
    stage.require("switch", first.plus(shift).ge(reached.minus(1)));
    stage.require("follows", cost.ge(second.minus(shift)));
    stage.require("otherwise", cost.plus(reached.times(2)).ge(1));
    stage.cost(cost);
  });
}

/** A site can only be kept or shut. Open, it costs 1 and saves one of two trucks at 4, so the optimum is 8 or 5. */
export function keptOpen(initial, limits = { binary: true }) {
  return multistage({ stages: 2 }, (stage, t) => {
    const open = stage.state("open", { ...limits, initial });
    if (t === 0) {
      stage.require("no reopening", open.out.le(open.in));
      return stage.cost(open.out);
    }
    const count = stage.variable("trucks", { min: 0, max: 3, integer: true });
    stage.require("cover", count.plus(open.in.times(0.5)).ge(1.4));
    stage.cost(count.times(4));
  });
}

/** Each of many binary states lowers a whole cost in its own way, so a dual takes many steps. */
export function picks(count, outcomes) {
  return multistage({ stages: 2 }, (stage, t) => {
    const picked = stage.states("picked", count, { binary: true });
    if (t === 0) return stage.cost(sum(picked.map((item) => item.out)));
    const need = stage.random("need", discrete(Array.from({ length: outcomes }, (_, outcome) => 1.4 + outcome / 200)));
    for (const [index, item] of picked.entries()) {
      const bought = stage.variable(`bought[${index}]`, { min: 0, max: 2, integer: true });
      stage.require(`cover[${index}]`, bought.plus(item.in.times(0.8)).ge(need));
      stage.cost(bought.times(2 + index));
    }
  });
}
