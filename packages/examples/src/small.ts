import { discrete, type MarkovChain, multistage, type Problem } from "@recourse/core";

/** Three months of making air conditioners for an uncertain demand. The optimum is 68,200. */
export function airConditioners(): Problem {
  return multistage({ name: "air conditioners", stages: 3 }, (stage, t) => {
    const stock = stage.state("stock", { min: 0, initial: 0 });
    const regular = stage.variable("regular", { min: 0, max: 200 });
    const overtime = stage.variable("overtime", { min: 0 });
    const demand = t === 0 ? 100 : stage.random("demand", discrete([100, 300], [0.4, 0.6]));
    stage.require("balance", stock.out.eq(stock.in.plus(regular, overtime).minus(demand)));
    stage.cost(regular.times(100).plus(overtime.times(300), stock.out.times(50)));
  });
}

const PRICES: MarkovChain = {
  states: [[5], [5], [5, 8], [5, 8]],
  transitions: [
    [[1]],
    [[1]],
    [[0.6, 0.4]],
    [
      [0.3, 0.7],
      [0.3, 0.7],
    ],
  ],
};

const DEMANDS = [[], [10, 15], [12, 20], [8, 20]];

/** A newsvendor with Markov prices and independent demand. The optimum is -97.9, and -91.6 under `meanAvar(0.5, 0.6)`. */
export function markovNewsvendor(): Problem {
  return multistage({ name: "Markov newsvendor", stages: 4, markov: PRICES }, (stage, t) => {
    const stock = stage.state("stock", { min: 0, max: 100 });
    if (t === 0) return stage.require("start", stock.out.eq(5));
    const [price] = stage.markov(["price"]);
    const demand = stage.random("demand", discrete(DEMANDS[t]));
    const bought = stage.variable("bought", { min: 0 });
    const sold = stage.variable("sold", { min: demand.times(0.5), max: demand });
    stage.require("balance", stock.out.eq(stock.in.plus(bought).minus(sold)));
    stage.cost(bought.times(price).minus(sold.times(7)));
  });
}
