import { discrete, multistage } from "@recourse/core";
import { extensive } from "@recourse/extensive";
import { lShaped } from "@recourse/l-shaped";
import { sddp } from "@recourse/sddp";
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
