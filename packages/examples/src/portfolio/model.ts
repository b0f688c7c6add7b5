import {
  checkNumber,
  checkOptionNames,
  type Expression,
  multistage,
  normal,
  type Problem,
  type Stage,
  sum,
} from "@recourse/core";
import { sampleProblem } from "@recourse/sampling";
import { type ChainOption, chainFor } from "../chain.js";
import { checkData, withWarnings } from "../data.js";
import type { Asset, PortfolioData } from "./data.js";
import { generatePortfolioData } from "./generate.js";
import { marketProcess } from "./market.js";

/** The options of `portfolio`. All have defaults. */
export interface PortfolioOptions {
  /** Defaults to five generated assets. */
  readonly data?: PortfolioData;
  /** The first only invests, and the last only counts the wealth. Defaults to 6. */
  readonly stages?: number;
  /** The cash at the start. Defaults to 100. */
  readonly budget?: number;
  /** What cash earns in a period. Defaults to 0.0005. */
  readonly riskFree?: number;
  /** The share of each purchase and sale that is lost. Defaults to 0.001. */
  readonly fee?: number;
  /** Draws of the assets' own returns in each stage. Defaults to 20. */
  readonly samples?: number;
  /** For the market's `[return, shock, variance]`. Defaults to 5 states by k-means. */
  readonly chain?: ChainOption;
  /** For the generated data, the sample and the chain. Defaults to 1. */
  readonly seed?: number;
}

const PLACE = "portfolio()";

/**
 * Rebalances assets and cash to maximise the final wealth, without borrowing or short sales (Ding, Ahmed and Shapiro,
 * "A Python package for multi-stage stochastic programming", §16.2). Risk aversion is an option of the solver.
 */
export function portfolio(options: PortfolioOptions = {}): Problem {
  const { stages, budget, riskFree, fee, samples, seed } = settingsOf(options);
  const data = checkData(PLACE, options.data ?? generatePortfolioData(seed), ["assets"]);
  const { assets } = data;
  const process = marketProcess(data.market, stages);
  const markov = chainFor(
    { place: PLACE, stages, process, dimension: 3, defaults: { states: 5, seed } },
    options.chain,
  );

  const problem = multistage({ name: "portfolio", sense: "max", stages, markov }, (stage, t) => {
    const growth = t === 0 ? undefined : assetGrowth(stage, assets, riskFree);
    if (growth && t === stages - 1) {
      const worth = assets.map(({ name }, asset) => stage.incoming(`held[${name}]`).times(growth[asset]));
      return stage.cost(sum(worth).plus(stage.incoming("cash").times(1 + riskFree)));
    }
    const proceeds = assets.map(({ name }, asset) => {
      const held = stage.state(`held[${name}]`, { min: 0 });
      const bought = stage.variable(`bought[${name}]`, { min: 0 });
      const sold = stage.variable(`sold[${name}]`, { min: 0 });
      const before = growth ? held.in.times(growth[asset]) : 0;
      stage.require(`position[${name}]`, held.out.eq(bought.minus(sold).plus(before)));
      return sold.times(1 - fee).minus(bought.times(1 + fee));
    });
    const cash = stage.state("cash", { min: 0 });
    stage.require("account", cash.out.eq(sum(proceeds).plus(t === 0 ? budget : cash.in.times(1 + riskFree))));
  });
  return sampleProblem(withWarnings(problem, data), { samples, seed });
}

/** What one unit of each asset has become: the market's part follows the chain, and its own part is independent. */
function assetGrowth(stage: Stage, assets: readonly Asset[], riskFree: number): Expression[] {
  const [market] = stage.markov(["market"], ([marketReturn]) => marketReturn);
  return assets.map(({ name, alpha, beta, deviation }) => {
    const idiosyncratic = stage.random(`idiosyncratic[${name}]`, normal(alpha, deviation));
    return sum([1, riskFree, market.minus(riskFree).times(beta), idiosyncratic]);
  });
}

function settingsOf(options: PortfolioOptions): Required<Omit<PortfolioOptions, "data" | "chain">> {
  checkOptionNames(PLACE, options, ["data", "stages", "budget", "riskFree", "fee", "samples", "chain", "seed"]);
  return {
    stages: checkNumber(`${PLACE}: stages`, options.stages ?? 6, { min: 2, integer: true }),
    budget: checkNumber(`${PLACE}: budget`, options.budget ?? 100, { min: 0 }),
    riskFree: checkNumber(`${PLACE}: riskFree`, options.riskFree ?? 0.0005, { above: -1 }),
    fee: checkNumber(`${PLACE}: fee`, options.fee ?? 0.001, { min: 0, below: 1 }),
    samples: checkNumber(`${PLACE}: samples`, options.samples ?? 20, { min: 1, integer: true }),
    seed: checkNumber(`${PLACE}: seed`, options.seed ?? 1, { integer: true }),
  };
}
