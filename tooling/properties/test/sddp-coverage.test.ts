import { discrete, dot, multistage } from "@recourse/core";
import { createStream } from "@recourse/sampling";
import { mortonRule, sddp, simulate, statisticalGap } from "@recourse/sddp";
import { expect, test } from "vitest";
import { EFFORT } from "./sddp-support.js";

const problem = multistage({ stages: 3 }, (stage, t) => {
  const volume = stage.state("volume", { min: 0, max: 200, initial: 120 });
  const [hydro, dear] = stage.variables("power", 2, { min: 0 });
  const cheap = stage.variable("cheap", { min: 0, max: 60 });
  const inflow = stage.random("inflow", discrete([0, 21, 37, 100]));
  stage.require("water", volume.out.le(volume.in.plus(inflow).minus(hydro)));
  stage.require("demand", hydro.plus(cheap, dear).eq(130));
  stage.cost(dot([1 + t, 10 + t], [cheap, dear]));
});

/** The share of seeds on which a claim fails must be within three binomial deviations of the risk allowed. */
async function expectCoverage(name, runs, confidence, isRight) {
  const count = Math.ceil(runs * EFFORT);
  let right = 0;
  for (let seed = 1; seed <= count; seed++) if (await isRight(seed)) right++;
  if (EFFORT > 1) console.log(`${name}: ${right} of ${count}, for a confidence of ${confidence}`);
  expect(right / count).toBeGreaterThanOrEqual(confidence - 3 * Math.sqrt((confidence * (1 - confidence)) / count));
}

test("the statistical bound covers the exact value of the policy", async () => {
  const statuses = [];
  await expectCoverage("statisticalGap", 40, 0.8, async (seed) => {
    const stop = statisticalGap(0.15, { paths: 60, confidence: 0.8 });
    const options = { seed, stop, evaluation: "simulation", simulations: 0 };
    const { status, upper, policy } = await sddp(problem, options);
    statuses.push(status);
    return status === "limit" || upper.value >= (await simulate(policy, { paths: "all" })).mean - 1e-6;
  });
  expect(statuses.filter((status) => status === "converged").length).toBeGreaterThan(statuses.length / 2);
});

test("Morton's rule stops within its precision of the exact value of the policy", () =>
  expectCoverage("mortonRule", 40, 0.95, async (seed) => {
    const options = { seed, stop: mortonRule({ precision: 0.7 }), evaluation: "simulation", simulations: 0 };
    const { status, lower, policy } = await sddp(problem, options);
    expect(status).toBe("converged");
    const { mean, deviation } = await simulate(policy, { paths: "all" });
    return mean - lower.value <= 0.7 * deviation;
  }));

test("a gap just too wide is not passed, however often it is looked at", () =>
  expectCoverage("statisticalGap, repeated looks", 100, 0.8, async (seed) => {
    // Costs are uniform around 100 and the gap is 1.01%. A test at 80% on each look would pass sooner or later.
    const pathCosts = async (count, name) => {
      const stream = createStream(seed, name);
      return Float64Array.from({ length: count }, () => 99 + 2 * stream.next());
    };
    const run = { lower: 98.99, iterations: 1, idleIterations: 0, trainingSolves: 1, pathLength: 1, riskNeutral: true };
    const view = { ...run, freeze: () => ({ pathCosts }) };
    const ask = statisticalGap(0.01, { paths: 100, confidence: 0.8 }).start(view);
    for (let look = 0; look < 60; look++) {
      Object.assign(view, { iterations: look + 1, trainingSolves: 100 * 2 ** look });
      if (await ask(view)) return false;
    }
    return true;
  }));
