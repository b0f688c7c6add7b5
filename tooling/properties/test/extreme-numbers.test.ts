import { discrete, dot, multistage } from "@recourse/core";
import { extensive } from "@recourse/extensive";
import { lShaped } from "@recourse/l-shaped";
import { sddp } from "@recourse/sddp";
import { problemFrom } from "@recourse/testkit";
import { expect, test } from "vitest";

const DEMANDS = [3.1, 17.7, 40.9];

/** Stock costs 0.9 and shrinks to 0.7 of itself. A sale earns 4.1 next day. `far` stands for "no limit" everywhere. */
const trader = (far) =>
  multistage({ stages: 2, sense: "max" }, (stage, index) => {
    const stock = stage.state("stock", { min: 0, max: far });
    if (index === 0) return stage.cost(stock.out.times(-0.9));
    const sell = stage.variable("sell", { min: -far, max: far });
    stage.require("supply", sell.minus(stock.in.times(0.7)).between(-far, 0.3));
    stage.require("market", sell.le(stage.random("demand", discrete(DEMANDS))));
    stage.cost(sell.times(4.1));
  });

// The profit is concave and piecewise linear, so its maximum lies where the supply meets one of the demands.
const profit = (supply) =>
  DEMANDS.reduce((total, demand) => total + (4.1 * Math.min(demand, supply)) / 3, (-0.9 * (supply - 0.3)) / 0.7);
const OPTIMUM = Math.max(...DEMANDS.map(profit));

test.each([1e6, 1e9, 1e12, 1e15, 1e18, 1e20, 1e30])("a limit of %d that never binds changes no bound", async (far) => {
  for (const solve of [extensive, lShaped, sddp]) {
    const { status, lower, upper } = await solve(trader(far));
    expect(status).toBe("optimal");
    for (const bound of [lower, upper]) expect(bound.value).toBeCloseTo(OPTIMUM, 6);
  }
});

test.each([1e12, 1e15, 1e18])("a cut from a state of %d holds near the origin", async (far) => {
  // Holding stock looks free until the first cut, so the first trial state is the far limit.
  const problem = multistage({ stages: 2 }, (stage, index) => {
    const stock = stage.state("stock", { min: 0, max: far });
    if (index === 0) return stage.cost(stock.out.times(-0.1));
    const excess = stage.variable("excess", { min: 0 });
    stage.require("room", excess.ge(stock.in.times(0.7).minus(stage.random("room", discrete(DEMANDS)))));
    stage.cost(excess.times(1.3));
  });
  for (const solve of [lShaped, sddp]) {
    const { status, lower } = await solve(problem);
    expect(status).toBe("optimal");
    expect(lower.value).toBeCloseTo((-0.1 * 3.1) / 0.7, 7);
  }
});

/** Cheap and dear supply, a bonus outlet, and a penalised shortage that is never needed. Costs are in `unit`s. */
const planner = (stages, penalty, unit, dearLimit) =>
  multistage({ stages }, (stage, index) => {
    const stock = stage.state("stock", { min: 0, initial: 0 });
    const [cheap, dear, short, bonus] = stage.variables("flow", 4, { min: 0 });
    const demand = index === 0 ? 500 : stage.random("demand", discrete([310, 1770, 4090]));
    stage.require("balance", stock.out.eq(stock.in.plus(cheap, dear, short).minus(bonus, demand)));
    stage.require("cheap", cheap.le(3000));
    stage.require("dear", dear.le(dearLimit));
    stage.require("bonus", bonus.le(900));
    const prices = [0.001 * (index + 1), 0.004 * (index + 1), penalty, -0.0025, 0.0003];
    stage.cost(dot(prices, [cheap, dear, short, bonus, stock.out]).times(unit));
  });

test.each([
  [1e9, 1, Infinity],
  [1e15, 1, Infinity],
  [1e9, 1, 400],
  [1e3, 1e9, Infinity],
  [1e3, 1e-9, Infinity],
])(
  "a penalty of %d in units of %d does not drown the small costs (dear supply up to %d)",
  async (penalty, unit, limit) => {
    for (const [solve, stages] of [
      [lShaped, 2],
      [sddp, 2],
      [sddp, 4],
    ]) {
      const optimum = (await extensive(planner(stages, 10, 1, limit))).objective;
      const { status, lower, upper } = await solve(planner(stages, penalty, unit, limit));
      expect(lower.value / unit).toBeLessThanOrEqual(optimum * (1 + 1e-6));
      expect(upper.value / unit).toBeGreaterThanOrEqual(optimum * (1 - 1e-6));
      if (unit >= 1 && limit === Infinity) expect(status).toBe("optimal");
    }
  },
);

test("a feasible MILP that HiGHS calls infeasible has the optimum of its well-scaled twin", async () => {
  const recipe = {
    ...{ seed: 1533473671, sense: "min", graph: "markov", stages: 2, states: 2, controls: 2, rows: 1, outcomes: 2 },
    ...{ costScale: 1, randomRhs: true, randomCosts: true, firstStageNoise: true, degenerate: true },
    ...{ completeRecourse: true, integer: true, binaryStates: true },
  };
  const twin = await extensive(problemFrom(recipe));
  const result = await extensive(problemFrom({ ...recipe, badlyScaled: true }));
  expect(result.status).toBe("optimal");
  expect(result.objective).toBeCloseTo(twin.objective, 6);
});
