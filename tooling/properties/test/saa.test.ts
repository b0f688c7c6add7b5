import { outcomeCount, readOutcome, senseSign } from "@recourse/core";
import { extensive } from "@recourse/extensive";
import { assess } from "@recourse/gap-estimators";
import { lShaped } from "@recourse/l-shaped";
import { adaptiveSaa, adaptiveSaaIterates, linearSchedule } from "@recourse/saa";
import { antithetic, latinHypercube, monteCarlo, sampleProblem, sobol, stratified } from "@recourse/sampling";
import { problemFrom, problemRecipes } from "@recourse/testkit";
import fc from "fast-check";
import { expect, it } from "vitest";
import { costBounds, expectAtMost, expectNear, holds } from "./sddp-support.js";

const FIXED = { randomCosts: false, randomRecourse: false, randomBounds: false };

const recipes = (options) =>
  fc
    .tuple(
      problemRecipes({ stages: 2, firstStageNoise: false, completeRecourse: true, ...options }),
      fc.constantFrom(4, 6),
    )
    .map(([recipe, outcomes]) => ({ ...recipe, outcomes }));
const samplers = fc.constantFrom(monteCarlo, antithetic, stratified, latinHypercube, sobol);

/** A decision's minimised cost on every scenario, and the extensive form's optimum. */
async function exactly(problem, firstStage) {
  const { objective, interval } = await assess(problem, firstStage, { procedure: "exact", solver: extensive });
  return { cost: senseSign(problem.sense) * objective, gap: interval.absolute };
}

it("the decision of adaptive SAA, evaluated exactly, is within ε of the extensive optimum", () => {
  const options = fc.record({
    schedule: fc.constantFrom("geometric", linearSchedule(8), "dynamic", "polynomial"),
    inner: fc.constantFrom("auto", "level"),
    sampler: samplers,
    reuse: fc.boolean(),
    seed: fc.nat(99),
  });
  return holds(10, { recipe: recipes(), options }, ["a poor first candidate"], async ({ recipe, options }, meet) => {
    const problem = problemFrom(recipe);
    // In units of the cost's spread, so that every case stops on a small sample.
    const epsilon = 0.05 * (await lShaped(problem)).deviation + 1e-4 * recipe.costScale;
    const result = await adaptiveSaa(problem, { ...options, epsilon, firstSamples: 2 });
    const { cost, gap } = await exactly(problem, result.firstStage);
    expect(gap).toBeLessThanOrEqual(epsilon);
    expect(result).toMatchObject({ certified: true, interval: { kind: "deterministic" } });
    const { lower, upper } = costBounds(problem, result);
    expectAtMost(lower, cost - gap, recipe.costScale);
    expectNear(upper, cost, recipe.costScale);
    if (result.iterations === 1) return;
    meet("a poor first candidate", (await exactly(problem, result.history[0].firstStage)).gap > epsilon);
  });
});

it("each candidate is within the tolerance of eq. 3.1 on its own sample, whatever the warm start brought", () =>
  holds(
    12,
    {
      recipe: recipes({ ...FIXED, graph: "linear", randomRhs: true }),
      inner: fc.constantFrom("auto", "level", "partition"),
      nu: fc.constantFrom(0.1, 1, 10),
    },
    ["inexact"],
    async ({ recipe, inner, nu }, meet) => {
      const problem = problemFrom(recipe);
      // A sampler whose points depend on their number alone, so that the test can draw the same sample.
      const points = (count, dimension) =>
        new Float64Array(count * dimension).map((_, index) => 0.5 + 0.499 * Math.sin(count + index * index));
      const sampler = { name: "repeatable", independent: false, points };
      const options = { inner, nu, sampler, reuse: false, firstSamples: 6, warmStart: "dual-pool" };
      for await (const iterate of adaptiveSaaIterates(problem, options)) {
        const { samples, sampleGap, deviation, firstStage, objective } = iterate;
        const { cost, gap } = await exactly(sampleProblem(problem, { samples, sampler }), firstStage);
        expectNear(senseSign(problem.sense) * objective, cost, recipe.costScale);
        expectAtMost(cost + gap, cost + sampleGap, recipe.costScale);
        expectAtMost(cost + sampleGap, cost + (nu * Math.max(1e-5, deviation)) / Math.sqrt(samples), recipe.costScale);
        meet("inexact", gap > 1e-4 * recipe.costScale);
        if (iterate.iteration === 3) break;
      }
    },
  ));

it("the L-shaped method reports the deviation of its policy's cost", () =>
  holds(
    15,
    { recipe: recipes({ ...FIXED, graph: "linear" }), cuts: fc.constantFrom("single", "multi", 3, "partition") },
    ["spread"],
    async ({ recipe, cuts }, meet) => {
      const problem = problemFrom(recipe);
      const { policy, deviation } = await lShaped(problem, { cuts, gap: 0.05 });
      const [first, second] = problem.nodes;
      const session = policy.open();
      const outcomes = [first, second].map((node) => new Float64Array(node.model.symbols.length));
      readOutcome(first, 0, outcomes[0]);
      const { state } = session.act(0, problem.initialState, outcomes[0]);
      const scenarios = Array.from({ length: outcomeCount(second) }, (_, index) => ({
        probability: readOutcome(second, index, outcomes[1]),
        cost: first.discount * session.act(1, state, outcomes[1]).cost,
      }));
      session.close();
      const expected = (of) => scenarios.reduce((total, { probability, cost }) => total + probability * of(cost), 0);
      const mean = expected((cost) => cost);
      expectNear(deviation, Math.sqrt(expected((cost) => (cost - mean) ** 2)), recipe.costScale + Math.abs(mean));
      meet("spread", deviation > 0.01 * recipe.costScale);
    },
  ));
