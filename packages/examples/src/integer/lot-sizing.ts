import { discrete, multistage, type Problem, sum } from "@recourse/core";
import { checkSizes, Draws, listOf } from "./draws.js";

/** The options of `lotSizing`. All have defaults. */
export interface LotSizingOptions {
  /** Defaults to 4. */
  readonly stages?: number;
  /** Defaults to 3. */
  readonly products?: number;
  /** Of demand, in each stage after the first. Defaults to 3. */
  readonly outcomes?: number;
  /** Defaults to 1. */
  readonly seed?: number;
}

const PLACE = "lotSizing()";
const MOST_STOCK = 63;
const LOST_SALE_PRICE = 12;

/**
 * Capacitated lot sizing with set-up times and lost sales, as in Füllner, Sun and Rebennack, "A new framework to generate
 * Lagrangian cuts in multistage stochastic mixed-integer programming", with invented data. The states are continuous.
 */
export function lotSizing(options: LotSizingOptions = {}): Problem {
  const { stages, products, outcomes, seed } = checkSizes(PLACE, options, { stages: 4, products: 3, outcomes: 3 });
  const data = new Draws(seed, PLACE, "products");
  const range = listOf(products, () => ({
    demand: data.whole(12, 24),
    setUpCost: data.whole(40, 100),
    setUpTime: data.whole(3, 8),
    holdingCost: data.whole(1, 2),
  }));
  const hours = Math.round(1.5 * range.reduce((total, { demand, setUpTime }) => total + demand + setUpTime, 0));
  return multistage({ name: "lot sizing", stages }, (stage, t) => {
    const draws = new Draws(seed, PLACE, t);
    const futures = listOf(outcomes, () => range.map(({ demand }) => Math.round(demand * draws.between(0.4, 1.6))));
    const demands = stage.randoms(
      listOf(products, (product) => `demand[${product}]`),
      discrete(t === 0 ? [range.map(({ demand }) => demand)] : futures),
    );
    const used = range.map(({ setUpCost, setUpTime, holdingCost }, product) => {
      const stock = stage.state(`stock[${product}]`, { min: 0, max: MOST_STOCK, initial: 0 });
      const made = stage.variable(`made[${product}]`, { min: 0 });
      const setUp = stage.variable(`setUp[${product}]`, { binary: true });
      const lost = stage.variable(`lost[${product}]`, { min: 0, max: demands[product] });
      stage.require(`balance[${product}]`, stock.out.eq(stock.in.plus(made, lost).minus(demands[product])));
      stage.require(`lot[${product}]`, made.le(setUp.times(hours - setUpTime)));
      stage.cost(setUp.times(setUpCost).plus(stock.out.times(holdingCost), lost.times(LOST_SALE_PRICE)));
      return made.plus(setUp.times(setUpTime));
    });
    stage.require("hours", sum(used).le(hours));
  });
}
