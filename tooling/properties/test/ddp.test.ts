import { ddp, wasserstein } from "@recourse/dro";
import { limitedInventory } from "@recourse/examples";
import { rddp, vertexProblem } from "@recourse/rddp";
import { iterationLimit, LargestGap, penalisedCopies, sddp, UpperApproximation, worstCase } from "@recourse/sddp";
import { exactPolicyValue, problemFrom, problemRecipes, trueCost } from "@recourse/testkit";
import fc from "fast-check";
import { expect, test } from "vitest";
import { printedNddp } from "./ddp-printed.js";
import { costBounds, expectAtMost, expectNear, holds, RISKS } from "./sddp-support.js";

const MEASURES = { ...RISKS, wasserstein: () => wasserstein(0.3) };
const walk = fc.record({
  oracle: fc.constantFrom("upper-stage", "lower-decision"),
  order: fc.constantFrom(
    {},
    { reevaluate: false },
    { order: "non-consecutive" },
    { order: "non-consecutive", reduction: 0 },
  ),
});
const optionsOf = ({ oracle, order }) => ({ oracle, ...order });
/** The paper's forms take many calls with more states or outcomes. */
const smallRecipes = (options) =>
  problemRecipes(options).map((drawn) => ({ ...drawn, states: Math.min(2, drawn.states), outcomes: 2 }));
const recipe = smallRecipes({ stages: { min: 2, max: 3 } });
const boundedRecipe = smallRecipes({ stages: 3, badlyScaled: false, unboundedStates: false });

/** A distance between outcomes needs them to be of one node. */
const measureFor = (name, { graph, costScale }) =>
  MEASURES[name === "wasserstein" && graph !== "linear" ? "avar" : name](costScale);
const riskName = fc.constantFrom("wasserstein", "wasserstein", ...Object.keys(RISKS));

test("whatever the dual bound, bounds labelled true enclose the optimum at every iteration, and meet", () =>
  holds(
    24,
    {
      recipe,
      walk,
      riskName,
      dualBound: fc.constantFrom(undefined, 0.1, 1000, Infinity),
      raises: fc.constantFrom(0, 3),
    },
    ["min", "max", "markov", "infeasible", "a raise", "a regularised bound below the optimum", "calls for the proof"],
    async ({ recipe, walk, riskName, dualBound, raises }, meet) => {
      const [problem, unit, risk] = [problemFrom(recipe), recipe.costScale, measureFor(riskName, recipe)];
      const optimum = await trueCost(problem, { risk });
      let highest = -Infinity;
      const onProgress = (progress) => {
        const { lower, upper } = costBounds(problem, progress);
        expectAtMost(highest, lower, unit);
        expectAtMost(lower, optimum, unit);
        highest = lower;
        if ([progress.lower, progress.upper].every((bound) => bound?.problem === "true"))
          expectAtMost(optimum, upper, unit);
        meet("a regularised bound below the optimum", upper < optimum - 1e-3 * unit);
      };
      const result = await ddp(problem, {
        ...optionsOf(walk),
        risk,
        dualBound: dualBound && dualBound * unit,
        raises,
        onProgress,
      });
      for (const name of [problem.sense, problem.traits.graph, result.status]) meet(name);
      expect(result.status).toBe(optimum === Infinity ? "infeasible" : "optimal");
      if (optimum === Infinity) return;
      expect(result.gap.kind).toBe("deterministic");
      expectNear(costBounds(problem, result).upper, optimum, unit);
      expectNear(exactPolicyValue(result.policy, { risk }), optimum, unit);
      meet("a raise", result.regularisation?.raises > 0);
      meet("calls for the proof", result.regularisation !== null && result.proofCalls > 0);
    },
  ));

test("with a fixed dual bound, the bounds enclose the regularised optimum, which grows with it", () =>
  holds(8, { recipe: boundedRecipe, walk, riskName }, ["growth"], async ({ recipe, walk, riskName }, meet) => {
    const [problem, risk] = [problemFrom(recipe), measureFor(riskName, recipe)];
    let before = -Infinity;
    for (const dualBound of [4, 40]) {
      const optimum = await trueCost(penalisedCopies(problem, dualBound), { risk });
      expectAtMost(before, optimum, 1);
      if (!Number.isFinite(optimum)) continue;
      let lowest = Infinity;
      const onProgress = (progress) => {
        const { lower, upper } = costBounds(problem, progress);
        for (const [low, high] of [
          [lower, optimum],
          [optimum, upper],
          [upper, lowest],
        ])
          expectAtMost(low, high, 1);
        lowest = upper;
      };
      await ddp(problem, { ...optionsOf(walk), risk, dualBound, raises: 0, certify: false, onProgress });
      expectNear(lowest, optimum, 1);
      meet("growth", before > -Infinity && optimum > before + 1e-3);
      before = optimum;
    }
  }));

test("the paper's options give its Algorithm 3, call for call", async () => {
  const problem = await vertexProblem(limitedInventory({ products: 2, factors: 1, stages: 4 }));
  const form = { order: "non-consecutive", reduction: 0, oracle: "lower-decision", certify: false, raises: 0 };
  const { oracleCalls, lower, upper } = printedNddp(problem, 100, 0.01);
  expect(await ddp(problem, { ...form, risk: worstCase(), dualBound: 100, gap: 0.01 })).toMatchObject({
    oracleCalls,
    lower: { value: expect.closeTo(lower, 6) },
    upper: { value: expect.closeTo(upper, 6) },
  });
});

test("no cut is steeper than the penalty, with free or confined copies", () =>
  holds(
    8,
    {
      recipe: boundedRecipe,
      range: fc.constantFrom("free", "confined"),
    },
    ["free", "confined", "a slope at the penalty"],
    async ({ recipe, range }, meet) => {
      const guide = (approximation) => {
        const upper = new UpperApproximation(approximation.futures, approximation.engines, 3);
        return new LargestGap(approximation, {
          upperModel: (node) => upper.after(node),
          ownCuts: range === "confined",
        });
      };
      const { valueFunctions } = await sddp(penalisedCopies(problemFrom(recipe), 3, range), {
        guide,
        stop: iterationLimit(4),
      });
      for (const pool of valueFunctions.flatMap(({ pools }) => pools.slice(0, 1))) {
        for (let cut = 0; cut < pool.count; cut++) {
          const steepest = Math.max(...pool.slope(cut).map(Math.abs));
          expectAtMost(steepest, 3, 1);
          meet("a slope at the penalty", steepest > 3 - 1e-9);
          meet(range);
        }
      }
    },
  ));

test("the value grows with the radius, from the risk-neutral one to the robust one", () =>
  holds(2, { seed: fc.nat(), walk }, [], async ({ seed, walk }) => {
    const robust = limitedInventory({ products: 2, factors: 2, stages: 3, seed });
    const problem = await vertexProblem(robust);
    const values = [];
    for (const radius of [0, 0.3, 1, 4])
      values.push((await ddp(problem, { ...optionsOf(walk), risk: wasserstein(radius) })).objective);
    expectNear(values[0], await trueCost(problem), 1);
    for (const index of [1, 2, 3]) expectAtMost(values[index - 1], values[index], 1);
    expect(values[1]).toBeGreaterThan(values[0] + 1e-6);
    for (const worst of [await trueCost(problem, { risk: worstCase() }), (await rddp(robust)).objective])
      expectNear(values[3], worst, 1);
  }));
