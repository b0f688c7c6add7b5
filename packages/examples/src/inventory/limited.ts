import { box, checkNumber, checkOptionNames, dot, multistage, type Problem, sum } from "@recourse/core";
import { createStream } from "@recourse/sampling";

/** The options of `limitedInventory`. All have defaults. */
export interface LimitedInventoryOptions {
  /** Defaults to 5. */
  readonly products?: number;
  /** Defaults to 4. */
  readonly factors?: number;
  /** Defaults to 10. */
  readonly stages?: number;
  /** For the loadings and costs. Defaults to 1. */
  readonly seed?: number;
}

const PLACE = "limitedInventory()";
/** Of the stock, the backlog and each order. */
const LIMIT = 10;
const EXPRESS_PER_PRODUCT = 0.3;

/**
 * A robust inventory whose stock and backlog are limited, so that some states have no feasible future (Zhang and Sun,
 * "On Distributionally Robust Multistage Convex Optimization", §4.1). Each stage has loadings of its own.
 */
export function limitedInventory(options: LimitedInventoryOptions = {}): Problem {
  checkOptionNames(PLACE, options, ["products", "factors", "stages", "seed"]);
  const count = (name: keyof LimitedInventoryOptions, usual: number): number =>
    checkNumber(`${PLACE}: ${name}`, options[name] ?? usual, { min: 1, integer: true });
  const [products, factors, stages] = [count("products", 5), count("factors", 4), count("stages", 10)];
  const stream = createStream(options.seed ?? 1, "limited inventory");
  const drawn = (length: number, min: number, max: number): number[] =>
    Array.from({ length }, () => min + (max - min) * stream.next());
  const costs = { express: drawn(products, 1, 3), holding: drawn(products, 0, 2), backlog: drawn(products, 0, 2) };
  const set = box(new Array(factors).fill(-1), 1);
  return multistage({ name: `limited inventory ${products}-${factors}-${stages}`, stages }, (stage, t) => {
    const shocks = t === 0 ? new Array<number>(factors).fill(0) : stage.randoms("factor", set);
    const level = stage.states("level", products, { min: -LIMIT, max: LIMIT, initial: 0 });
    const standard = stage.states("standard", products, { min: 0, max: LIMIT, initial: 0 });
    const express = stage.variables("express", products, { min: 0, max: LIMIT });
    const [held, backlog] = ["held", "backlog"].map((name) => stage.variables(name, products, { min: 0, max: LIMIT }));
    for (const [product, { in: before, out: after }] of level.entries()) {
      const season = (product + 1 <= products / 2 ? Math.sin : Math.cos)((Math.PI * t) / 5);
      const demand = dot(drawn(factors, -1 / factors, 1 / factors), shocks).plus(2 + season);
      stage.require(`balance[${product}]`, after.eq(before.plus(standard[product].in, express[product]).minus(demand)));
      stage.require(`sign[${product}]`, after.eq(held[product].minus(backlog[product])));
    }
    stage.require("express capacity", sum(express).le(EXPRESS_PER_PRODUCT * products));
    stage.cost(sum(standard.map(({ out }) => out)).plus(1, dot(costs.express, express)));
    stage.cost(dot(costs.holding, held).plus(dot(costs.backlog, backlog)));
  });
}
