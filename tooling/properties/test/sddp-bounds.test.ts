import { createProblem, SolverError } from "@recourse/core";
import { deterministicGap, iterationLimit, multiCut, restorePolicy, sampledPaths, sddp } from "@recourse/sddp";
import { checkPolicy, exactPolicyValue, problemFrom, problemRecipes, trueCost } from "@recourse/testkit";
import fc from "fast-check";
import { expect, test } from "vitest";
import {
  costBounds,
  expectAtMost,
  expectNear,
  expectValidCuts,
  holds,
  optionsOf,
  perturbedBackend,
  RISKS,
  riskNames,
  setUps,
  withoutSomeLimits,
} from "./sddp-support.js";

const stages = { min: 2, max: 4 };
const GRAPHS = ["linear", "markov", "tree", "general"];

/** Solves to the end, and holds every reported bound and the final status against the extensive form. */
async function expectSolved(problem, options, unit, meet) {
  const optimum = await trueCost(problem, { risk: options.risk });
  let last = -Infinity;
  const onProgress = (progress) => {
    const { lower, upper } = costBounds(problem, progress);
    expect(lower).toBeGreaterThanOrEqual(last);
    expectAtMost(lower, optimum, unit);
    expectAtMost(optimum, upper, unit);
    last = lower;
  };
  const result = await sddp(problem, { ...options, onProgress });
  if (!Number.isFinite(optimum)) {
    expect(result.status).toBe(optimum > 0 ? "infeasible" : "unbounded");
    meet(result.status);
    return undefined;
  }
  const { lower, upper } = costBounds(problem, result);
  expectNear(lower, optimum, unit);
  expectNear(upper, optimum, unit);
  if (Math.abs(optimum) > 1e-3 * unit) expect(result.status).toBe("optimal");
  expect(result.warnings).toEqual([]);
  meet(problem.sense);
  meet(problem.traits.graph);
  return result;
}

test("the bound rises to the optimum, on cuts that hold at every state", () =>
  holds(
    40,
    { recipe: problemRecipes({ stages }), setUp: setUps, riskName: fc.oneof(fc.constant("expectation"), riskNames) },
    ["min", "max", "a state cut off", "a feasible state under feasibility cuts", ...GRAPHS],
    async ({ recipe, setUp, riskName }, meet) => {
      const [problem, unit] = [problemFrom(recipe), recipe.costScale];
      const risk = RISKS[riskName](unit);
      const result = await expectSolved(problem, { ...(await optionsOf(setUp)), risk }, unit, meet);
      if (result) await expectValidCuts(problem, result.policy.save(), { risk, unit, meet });
    },
  ));

test("at every iteration the optimum lies between the bound and the policy's exact value", () =>
  holds(
    25,
    { recipe: problemRecipes({ stages }), setUp: setUps, riskName: riskNames },
    ["an open gap"],
    async ({ recipe, setUp, riskName }, meet) => {
      const [problem, unit] = [problemFrom(recipe), recipe.costScale];
      const risk = RISKS[riskName](unit);
      const optimum = await trueCost(problem, { risk });
      const save = async (saved) => {
        const value = exactPolicyValue(await restorePolicy(problem, saved), { risk });
        const bound = saved.bound === null ? -Infinity : (problem.sense === "min" ? 1 : -1) * saved.bound;
        expectAtMost(bound, optimum, unit);
        expectAtMost(optimum, value, unit);
        meet("an open gap", value - bound > 1e-3 * unit);
      };
      const checkpoint = { save, seconds: 0 };
      await sddp(problem, { ...(await optionsOf(setUp)), risk, stop: iterationLimit(4), checkpoint });
    },
  ));

test("the policy attains the upper bound, when called again and when restored", () =>
  holds(
    40,
    { recipe: problemRecipes({ stages }), setUp: setUps, riskName: riskNames, limit: fc.constantFrom(2, 3, 5, 999) },
    ["limit", "optimal"],
    async ({ recipe, setUp, riskName, limit }, meet) => {
      const [problem, unit] = [problemFrom(recipe), recipe.costScale];
      const options = { ...(await optionsOf(setUp)), risk: RISKS[riskName](unit) };
      const result = await sddp(problem, { ...options, stop: [iterationLimit(limit), deterministicGap(1e-7)] });
      if (result.status === "infeasible") return;
      meet(result.status);
      const saved = JSON.parse(JSON.stringify(result.policy.save()));
      const restored = await restorePolicy(problem, saved, { backend: options.backend });
      for (const policy of [result.policy, restored]) {
        expectNear(exactPolicyValue(policy, { risk: options.risk }), costBounds(problem, result).upper, unit);
      }
      checkPolicy(restored);
    },
  ));

test("infeasible and unbounded models are those of the extensive form", () =>
  holds(
    100,
    { recipe: problemRecipes({ completeRecourse: false }), setUp: setUps },
    ["infeasible", "unbounded", "solved without a floor"],
    async ({ recipe, setUp }, meet) => {
      const problem = withoutSomeLimits(problemFrom(recipe), recipe.seed);
      const result = await expectSolved(problem, await optionsOf(setUp), recipe.costScale, meet).catch(
        async (error) => {
          // States that run away in a badly scaled model may outgrow the engines before they are seen to.
          if (!(error instanceof SolverError && recipe.badlyScaled && (await trueCost(problem)) === -Infinity))
            throw error;
        },
      );
      const lacksFloor = ({ columns }) => columns.some(({ lower }) => lower === undefined);
      meet("solved without a floor", result?.policy.save().nodes.some(lacksFloor) === true);
    },
  ));

test("round-off between duplicate rows at a huge state cuts nothing off", async () => {
  const recipe = {
    ...{ seed: 2031931035, sense: "min", graph: "general", stages: 3, states: 3, controls: 1, rows: 3, outcomes: 2 },
    ...{ costScale: 1, randomRhs: true, randomTechnology: true, firstStageNoise: true },
    ...{ degenerate: true, badlyScaled: true },
  };
  const problem = withoutSomeLimits(problemFrom(recipe), recipe.seed);
  expect(await trueCost(problem)).toBe(-Infinity);
  expect((await sddp(problem, { costToGo: multiCut() })).status).toBe("unbounded");
});

test("perturbed duals weaken the cuts and never break them", () =>
  holds(
    24,
    {
      recipe: problemRecipes({ stages: { min: 2, max: 3 } }),
      setUp: setUps,
      error: fc.constantFrom(1e-9, 1e-5, 0.01, 1),
    },
    ["weak cuts", "a loose bound"],
    async ({ recipe, setUp, error }, meet) => {
      const [problem, unit] = [problemFrom(recipe), recipe.costScale];
      const backend = await perturbedBackend(setUp.engine, error, setUp.seed);
      const options = { ...(await optionsOf(setUp)), backend, stop: iterationLimit(4), simulations: 0 };
      // Without one sound ray an infeasible stage cannot be shown to be so, and a typed error is the honest answer.
      const result = await sddp(problem, options).catch((thrown) => void expect(thrown).toBeInstanceOf(SolverError));
      if (result === undefined) return;
      const optimum = await trueCost(problem);
      if (result.status === "infeasible") return void expect(optimum).toBe(Infinity);
      const { lower } = costBounds(problem, result);
      expectAtMost(lower, optimum, unit);
      const saved = result.policy.save();
      await expectValidCuts(problem, saved, { unit, meet });
      meet("weak cuts", result.statistics.weakAnswers > 0 && saved.nodes[0].pools[0].cuts.length > 0);
      meet("a loose bound", lower > -Infinity && lower < optimum - 1e-3 * unit);
    },
  ));

test("selection, regularisation and several paths converge", () =>
  holds(
    25,
    {
      recipe: problemRecipes({ stages: { min: 3, max: 4 } }),
      setUp: setUps,
      riskName: riskNames,
      selection: fc.constantFrom(undefined, "level-1", "limited-memory"),
      paths: fc.constantFrom(1, 3),
      penalty: fc.constantFrom(0, 0.1, 100),
    },
    ["level-1", "limited-memory", "regularised", "several paths"],
    async ({ recipe, setUp, riskName, selection, paths, penalty }, meet) => {
      const unit = recipe.costScale;
      const traversal = sampledPaths({ paths, regularise: penalty > 0 ? { penalty: penalty * unit } : undefined });
      const options = { ...(await optionsOf(setUp)), risk: RISKS[riskName](unit), selection, traversal };
      if (!(await expectSolved(problemFrom(recipe), options, unit, meet))) return;
      meet(selection);
      meet("regularised", penalty > 0);
      meet("several paths", paths > 1);
    },
  ));

test.each(["min", "max"])("quadratic costs converge (%s)", (sense) =>
  holds(
    3,
    {
      recipe: problemRecipes({ sense, stages: 3, graph: "linear", firstStageNoise: false, quadratic: true }),
      setUp: setUps,
    },
    [sense],
    async ({ recipe, setUp }, meet) => {
      await expectSolved(problemFrom(recipe), await optionsOf(setUp), recipe.costScale, meet);
    },
  ),
);

test("integers in the first stage are solved exactly", () =>
  holds(
    8,
    { recipe: problemRecipes({ stages: { min: 2, max: 3 }, integer: true }), setUp: setUps },
    ["min", "max"],
    async ({ recipe, setUp }, meet) => {
      const whole = problemFrom(recipe);
      const relaxed = (model) => ({ ...model, integer: model.integer.map(() => 0) });
      const nodes = whole.nodes.map((node) => (node.stage === 0 ? node : { ...node, model: relaxed(node.model) }));
      const problem = createProblem({ ...whole, nodes });
      await expectSolved(problem, await optionsOf(setUp), recipe.costScale, meet);
    },
  ));

test("integer recourse ends with valid bounds", () =>
  holds(
    6,
    { recipe: problemRecipes({ stages: { min: 2, max: 3 }, integer: true }), setUp: setUps },
    ["limit"],
    async ({ recipe, setUp }, meet) => {
      const [problem, unit] = [problemFrom(recipe), recipe.costScale];
      const [result, optimum] = [await sddp(problem, await optionsOf(setUp)), await trueCost(problem)];
      meet(result.status);
      if (result.status === "infeasible") return void expect(optimum).toBe(Infinity);
      const { lower, upper } = costBounds(problem, result);
      expectAtMost(lower, optimum, unit);
      expectAtMost(optimum, upper, unit);
      if (result.status !== "optimal") expect(result.warnings.join()).toContain("integer variables");
    },
  ));
