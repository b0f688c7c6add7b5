import { discrete, dot, multistage } from "@recourse/core";

/** From the examples of Ding, Ahmed and Shapiro's package: 68,200. */
export const airConditioners = multistage({ stages: 3 }, (stage, t) => {
  const stock = stage.state("stock", { min: 0, initial: 0 });
  const regular = stage.variable("regular", { min: 0, max: 200 });
  const overtime = stage.variable("overtime", { min: 0 });
  const demand = t === 0 ? 100 : stage.random("demand", discrete([100, 300], [0.4, 0.6]));
  stage.require("balance", stock.in.plus(regular, overtime).minus(stock.out).eq(demand));
  stage.cost(dot([100, 300, 50], [regular, overtime, stock.out]));
});

/** One reservoir and two thermal plants. Costs are negated under "max". */
export function reservoir({ stages = 4, sense = "min", law = discrete([0, 37, 100]), initial = 150, ...graph } = {}) {
  return multistage({ stages, sense, ...graph }, (stage, t) => {
    const volume = stage.state("volume", { min: 0, max: 200, initial });
    const hydro = stage.variable("hydro", { min: 0 });
    const spill = stage.variable("spill", { min: 0 });
    const cheap = stage.variable("cheap", { min: 0, max: 60 });
    const dear = stage.variable("dear", { min: 0 });
    const inflow = graph.markov ? stage.markov("inflow")[0] : stage.random("inflow", law);
    stage.require("water", volume.out.eq(volume.in.plus(inflow).minus(hydro, spill)));
    stage.require("demand", hydro.plus(cheap, dear).eq(130));
    stage.cost(dot([1 + (t % 3), 10 + t], [cheap, dear]).times(sense === "min" ? 1 : -1));
  });
}

/** Capacity costs 3 a unit, and whole trucks of 4 units at 10 each carry the rest. Benders cuts leave a gap. */
export const trucks = multistage({ stages: 2 }, (stage, t) => {
  if (t === 0) return stage.cost(stage.state("capacity", { min: 0, max: 2, integer: true }).out.times(3));
  const hired = stage.variable("hired", { min: 0, max: 5, integer: true });
  const demand = stage.random("demand", discrete([3, 7]));
  stage.require("carry", hired.times(4).plus(stage.incoming("capacity")).ge(demand));
  stage.cost(hired.times(10));
});

/** An order comes at most 2 at a time, so early stock must cover later demand. The optimum is 119 / 18. */
export function inventory(firstOrder = 6) {
  return multistage({ stages: 3 }, (stage, t) => {
    const stock = stage.state("stock", { min: 0, max: 6, initial: 0 });
    const order = stage.variable("order", { min: 0, max: [firstOrder, 2, 2][t] });
    const demand = t === 0 ? 0 : stage.random("demand", discrete([1, 2, 3]));
    stage.require("balance", stock.out.eq(stock.in.plus(order).minus(demand)));
    stage.cost(dot([[1, 3, 0.5][t], 0.5], [order, stock.out]));
  });
}

/** Wealth has no limit, so no stage has a floor. All goes into the share, whose mean return is 1.1. */
export const portfolio = multistage({ stages: 4, sense: "max" }, (stage, t) => {
  const [cash, share] = ["cash", "share"].map((name) => stage.state(name, { min: 0, initial: 50 }));
  const growth = t === 0 ? 1 : stage.random("growth", discrete([0.8, 1.4]));
  const wealth = cash.in.plus(share.in.times(growth));
  stage.require("budget", cash.out.plus(share.out).eq(wealth));
  if (t === 3) stage.cost(wealth);
});
