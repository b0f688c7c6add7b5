import { discrete, dot, multistage, sum } from "@recourse/core";

/** Ding, Ahmed and Shapiro, "A Python package for multi-stage stochastic programming": 68,200. */
export const airConditioners = multistage({ stages: 3 }, (stage, t) => {
  const stock = stage.state("stock", { min: 0, initial: 0 });
  const regular = stage.variable("regular", { min: 0, max: 200 });
  const overtime = stage.variable("overtime", { min: 0 });
  const demand = t === 0 ? 100 : stage.random("demand", discrete([100, 300], [0.4, 0.6]));
  stage.require("balance", stock.in.plus(regular, overtime).minus(stock.out).eq(demand));
  stage.cost(dot([100, 300, 50], [regular, overtime, stock.out]));
});

const markov = {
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
const demands = [[], [10, 15], [12, 20], [8, 20]];

/** From the same paper: -97.9, and -91.6 under half expectation and half AVaR(0.6). */
export const markovNewsvendor = multistage({ stages: 4, markov }, (stage, t) => {
  const stock = stage.state("stock", { min: 0, max: 100 });
  if (t === 0) return stage.require("start", stock.out.eq(5));
  const [price] = stage.markov("price");
  const demand = stage.random("demand", discrete(demands[t]));
  const buy = stage.variable("buy", { min: 0 });
  const sell = stage.variable("sell", { min: demand.times(0.5), max: demand });
  stage.require("balance", stock.out.eq(stock.in.plus(buy).minus(sell)));
  stage.cost(buy.times(price).minus(sell.times(7)));
});

/** Birge and Louveaux's integer recourse example: -2.8. */
export const integerRecourse = multistage({ stages: 2 }, (stage, t) => {
  if (t === 0) {
    const x = stage.states("x", 2, { min: 0 }).map((state) => state.out);
    stage.require("capacity", dot([4, 5], x).le(15));
    stage.require("least", sum(x).ge(1.5));
    return stage.cost(dot([-2.5, -2], x));
  }
  const x = stage.incomings("x", 2);
  const y = stage.variables("y", 2, { min: 0, integer: true });
  const h = stage.randoms(
    "h",
    discrete([
      [-2.8, -1.2],
      [-2, -3],
    ]),
  );
  stage.require("first", dot([2, 3], y).ge(h[0].plus(dot([1, 2], x))));
  stage.require("second", dot([4, 1], y).ge(h[1].plus(dot([2, 1], x))));
  stage.cost(dot([4.4, 3], y));
});

/** Birge and Louveaux's farmer, "Introduction to Stochastic Programming", section 1.1. */
export function farmer(sense = "max") {
  const sign = sense === "max" ? 1 : -1;
  return multistage({ stages: 2, sense }, (stage, t) => {
    if (t === 0) {
      const acres = stage.states("acres", 3, { min: 0 }).map((state) => state.out);
      stage.require("land", sum(acres).le(500));
      return stage.cost(dot([150, 230, 260], acres).times(-sign));
    }
    const weather = stage.random("weather", discrete([0.8, 1, 1.2]));
    const [wheat, corn, beets] = stage
      .incomings("acres", 3)
      .map((acres, crop) => acres.times(weather).times([2.5, 3, 20][crop]));
    const buy = stage.variables("buy", 2, { min: 0 });
    const sell = stage.variables("sell", 4, (index) => ({ min: 0, max: index === 2 ? 6000 : Infinity }));
    stage.require("wheat", wheat.plus(buy[0]).minus(sell[0]).ge(200));
    stage.require("corn", corn.plus(buy[1]).minus(sell[1]).ge(240));
    stage.require("beets", beets.ge(sell[2].plus(sell[3])));
    stage.cost(
      dot([170, 150, 36, 10], sell)
        .minus(dot([238, 210], buy))
        .times(sign),
    );
  });
}

/** `(1 - weight)·E + weight·AVaR(tail)`. */
export function mixture(weight, tail) {
  return {
    name: "mixture",
    avarTerms: [
      { weight: 1 - weight, tail: 1 },
      { weight, tail },
    ],
    weigh(values, branches, weights) {
      let left = 1;
      for (const index of [...values.keys()].sort((first, second) => values[second] - values[first])) {
        const share = Math.min(left, branches[index].probability / tail);
        left -= share;
        weights[index] = (1 - weight) * branches[index].probability + weight * share;
      }
      return 0;
    },
  };
}

/** `log E exp(aversion·cost) / aversion`. */
export function entropic(aversion) {
  return {
    name: "entropic",
    weigh(values, branches, weights) {
      const worst = Math.max(...values);
      const tilted = values.map((value, index) => branches[index].probability * Math.exp(aversion * (value - worst)));
      const total = tilted.reduce((first, second) => first + second);
      weights.set(tilted.map((value) => value / total));
      const entropy = (weight, index) => (weight > 0 ? weight * Math.log(weight / branches[index].probability) : 0);
      return weights.map(entropy).reduce((first, second) => first + second) / aversion;
    },
  };
}
