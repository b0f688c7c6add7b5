import { discrete, multistage } from "@recourse/core";
import { expect, test } from "vitest";
import { bendersCuts, iterationLimit, multiCut, riskAdjustedPaths, sddp, singleCut, worstCase } from "../src/index.js";

/** The middle stage hands on its outcome, of which the rare one is the dear one. */
const problem = multistage({ stages: 3 }, (stage, t) => {
  const level = stage.state("level", { min: 0, max: 1, initial: 0 });
  stage.require("level", level.out.eq(t === 1 ? stage.random("shock", discrete([0, 1], [0.9, 0.1])) : 0));
  stage.cost(level.out);
});

async function shareOfShocks(beta, costToGo) {
  const [benders, iterations] = [bendersCuts(), 400];
  let shocks = 0;
  const generate = (request) => {
    shocks += request.state[0];
    return benders.generate(request);
  };
  const options = { risk: worstCase(), stop: iterationLimit(iterations), simulations: 0, costToGo };
  await sddp(problem, { ...options, cuts: { ...benders, generate }, traversal: riskAdjustedPaths({ beta }) });
  return shocks / iterations;
}

test.each([singleCut(), multiCut()])(
  "under $name, outcomes are drawn from beta · p + (1 - beta) · q",
  async (costToGo) => {
    for (const beta of [0, 0.5, 1]) {
      const chance = beta + (1 - beta) * 0.1;
      const margin = 4 * Math.sqrt((chance * (1 - chance)) / 400);
      expect(Math.abs((await shareOfShocks(beta, costToGo)) - chance)).toBeLessThanOrEqual(margin);
    }
  },
);
