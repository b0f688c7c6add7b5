import { box, discrete, multistage } from "@recourse/core";

/** Two products and two factors of the paper's inventory model. The optima come from the extensive form. */
export function inventory(stages, set = box([-1, -1], 1), sense = "min") {
  const loadings = [
    [1, -0.5],
    [0.5, 1],
  ];
  return multistage({ stages, sense }, (stage, t) => {
    const factors = t === 0 ? undefined : stage.randoms("factor", set);
    const express = stage.variables("express", 2, { min: 0, max: 10 });
    stage.require("capacity", express[0].plus(express[1]).le(0.6));
    for (const [product, [first, second]] of loadings.entries()) {
      const position = stage.state(`position ${product}`, { initial: 0 });
      const standard = stage.variable(`standard ${product}`, { min: 0, max: 10 });
      const charge = stage.variable(`charge ${product}`);
      const shock = factors ? factors[0].times(first / 2).plus(factors[1].times(second / 2)) : 0;
      const stock = position.in
        .plus(express[product])
        .minus(2 + [Math.sin, Math.cos][product]((Math.PI * t) / 6), shock);
      stage.require(`restock ${product}`, position.out.eq(stock.plus(standard)));
      stage.require(`holding ${product}`, charge.ge(stock.times(0.5)));
      stage.require(`backlog ${product}`, charge.ge(stock.times(-2)));
      stage.cost(charge.plus(express[product].times(1.5)).times(sense === "min" ? 1 : -1));
    }
  });
}

export const OPTIMA = [
  [2, 10.5125],
  [3, 11.325],
  [4, 12.1375],
];

/** Too little stock leaves no feasible order. With the last cap of 2, the worst case costs 7.875. */
export function cappedOrders(demand = discrete([1, 2, 3]), caps = [6, 2, 2]) {
  return multistage({ stages: 3 }, (stage, t) => {
    const stock = stage.state("stock", { min: 0, max: 6, initial: 0 });
    const order = stage.variable("order", { min: 0, max: caps[t] });
    stage.require("balance", stock.out.eq(stock.in.plus(order).minus(t === 0 ? 0 : stage.random("demand", demand))));
    stage.cost(order.times([1, 3, 0.5][t]).plus(stock.out.times(0.5)));
  });
}

/** Problem EC.5 of the paper: the worst `xi` equals `x`, and the optimum is -4√2/3 at x = √2. */
export function tangents(set = box(0, 3)) {
  return multistage({ stages: 2 }, (stage, t) => {
    if (t === 0) return stage.cost(stage.state("x", { min: 0, max: 3 }).out.times(-2));
    const [x, xi] = [stage.incoming("x"), stage.random("xi", set)];
    const [linear, square, cube, once, twice] = stage.variables("power", 5);
    stage.require("linear", linear.eq(xi));
    stage.require("square", square.eq(linear.times(xi)));
    stage.require("cube", cube.eq(square.times(xi)));
    stage.require("once", once.eq(x.times(xi)));
    stage.require("twice", twice.eq(once.times(xi)));
    stage.cost(twice.minus(cube.times(2 / 3)));
  });
}

export const total = (steps) => steps.reduce((sum, { cost }) => sum + cost, 0);
