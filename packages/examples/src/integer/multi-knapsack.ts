import { discrete, dot, multistage, type Problem } from "@recourse/core";
import { checkSizes, Draws, listOf } from "./draws.js";

/** The options of `multiKnapsack`. The defaults are the smallest class of the paper. */
export interface MultiKnapsackOptions {
  /** Defaults to 3. */
  readonly stages?: number;
  /** Defaults to 10. */
  readonly rows?: number;
  /** Defaults to 30. */
  readonly items?: number;
  /** Of the items' prices, in each stage after the first. Defaults to 3. */
  readonly outcomes?: number;
  /** Defaults to 1. */
  readonly seed?: number;
}

const PLACE = "multiKnapsack()";
const SHORTAGE_PRICE = 200;

/**
 * Covers knapsack rows with this stage's items and the last one's (Bansal and Küçükyavuz, "A computational study of
 * cutting-plane methods for multi-stage stochastic integer programs", Appendix A). The states are binary.
 */
export function multiKnapsack(options: MultiKnapsackOptions = {}): Problem {
  const { stages, rows, items, outcomes, seed } = checkSizes(PLACE, options, {
    stages: 3,
    rows: 10,
    items: 30,
    outcomes: 3,
  });
  return multistage({ name: "multi-knapsack", stages }, (stage, t) => {
    const draws = new Draws(seed, PLACE, t);
    // The items before the first stage are free and only help, so all are taken.
    const taken = stage.states("taken", items, { binary: true, initial: 1 });
    const [before, now] = [taken.map((item) => item.in), taken.map((item) => item.out)];
    for (const [row, shortage] of stage.variables("shortage", rows, { min: 0 }).entries()) {
      const weights = draws.wholes(2 * items, 1, 100);
      const needed = 0.75 * weights.reduce((total, weight) => total + weight, 0);
      stage.require(
        `cover[${row}]`,
        dot(weights, [...before, ...now])
          .plus(shortage)
          .ge(needed),
      );
      stage.cost(shortage.times(SHORTAGE_PRICE));
    }
    const prices = listOf(t === 0 ? 1 : outcomes, () => draws.wholes(items, 1, 100));
    stage.cost(dot(stage.randoms("price", discrete(prices)), now));
  });
}
