import { createProblem, outcomeCount, readOutcome, senseSign, stateDomain } from "@recourse/core";
import { extensive } from "@recourse/extensive";
import { lShaped, nestedBenders } from "@recourse/l-shaped";
import { Bunches, loadEngines, NO_FUTURE, StageProblems } from "@recourse/lp-backend";
import { sampleProblem } from "@recourse/sampling";
import { deterministicGap, iterationLimit, multiCut, sddp } from "@recourse/sddp";
import { checkPolicy, exactPolicyValue, problemFrom, problemRecipes, statesIn } from "@recourse/testkit";
import fc from "fast-check";
import { expect, it } from "vitest";
import { costBounds, holds, perturbedBackend, RISKS, riskNames, withoutSomeLimits } from "./sddp-support.js";
import { expectAtMost, expectClose, highs, referenceEngines } from "./setup.js";

const STABILISATIONS = ["none", "level", "regularised", "trust-region"];
const FIXED_RECOURSE = { randomCosts: false, randomRecourse: false };

const twoStages = (options) => problemRecipes({ stages: 2, firstStageNoise: false, ...options });
/** Enough scenarios for groups to outnumber the master's columns, and for bunches and pilots to be made. */
const withOutcomes = (recipes, ...counts) =>
  fc.tuple(recipes, fc.constantFrom(...counts)).map(([recipe, outcomes]) => ({ ...recipe, outcomes }));
const variants = (...cuts) =>
  fc.record({
    cuts: fc.constantFrom(...cuts),
    stabilisation: fc.constantFrom(...STABILISATIONS),
    onDemand: fc.boolean(),
  });

/** Runs a solver, checks its bounds at every iteration against the extensive form, and returns its result. */
async function expectValidRun(solver, problem, options, reference, unit) {
  const optimum = reference.status === "infeasible" ? Infinity : senseSign(problem.sense) * reference.objective;
  const reports = [];
  const result = await solver(problem, { iterations: 500, ...options, onProgress: (report) => reports.push(report) });
  for (const report of [...reports, result]) {
    const { lower, upper } = costBounds(problem, report);
    if (reference.status === "unbounded") expect(lower).toBe(-Infinity);
    else expectAtMost(lower, optimum, unit);
    if (reference.status !== "unbounded") expectAtMost(optimum, upper, unit);
  }
  return result;
}

async function expectAgreement(solver, problem, options, reference, unit) {
  const result = await expectValidRun(solver, problem, options, reference, unit);
  expect(result.status, JSON.stringify(options)).toBe(reference.status);
  if (result.status === "infeasible") expect(result.conflicts.length).toBeGreaterThan(0);
  if (result.status !== "optimal") return result;
  expectClose(result.objective, reference.objective, unit);
  const value = exactPolicyValue(result.policy, { risk: options.risk });
  expectClose(senseSign(problem.sense) * value, result.objective, unit);
  return result;
}

it("all L-shaped variants, nested Benders, SDDP and the extensive form agree", () =>
  holds(25, { recipe: twoStages() }, ["optimal", "infeasible"], async ({ recipe }, meet) => {
    const problem = problemFrom(recipe);
    const reference = await extensive(problem);
    meet(reference.status);
    const convex = !recipe.randomCosts && !recipe.randomRecourse;
    for (const cuts of ["single", "multi", 2, ...(convex ? ["partition"] : [])]) {
      for (const stabilisation of STABILISATIONS) {
        await expectAgreement(lShaped, problem, { cuts, stabilisation }, reference, recipe.costScale);
      }
    }
    await expectAgreement(nestedBenders, problem, {}, reference, recipe.costScale);
    const trained = await sddp(problem, { stop: [deterministicGap(1e-7), iterationLimit(500)] });
    expect(trained.status).toBe(reference.status);
    if (trained.status === "optimal") expectClose(trained.objective, reference.objective, recipe.costScale);
  }));

it.each([
  ["many scenarios", withOutcomes(twoStages(), 40), variants("single", "multi", 20)],
  [
    "partitions, bunches and pilots",
    withOutcomes(twoStages({ ...FIXED_RECOURSE, randomBounds: false }), 30, 200),
    variants("partition", "multi"),
  ],
  ["partitions under random bounds", withOutcomes(twoStages(FIXED_RECOURSE), 20), variants("partition")],
  ["quadratic costs", twoStages({ quadratic: true }), variants("single", "multi")],
  ["one stage", twoStages({ stages: 1 }), variants("single", "multi", "partition")],
])("L-shaped finds the optimum: %s", (_, recipes, variant) =>
  holds(15, { recipe: recipes, variant }, ["optimal"], async ({ recipe, variant }, meet) => {
    const problem = problemFrom(recipe);
    const result = await expectAgreement(lShaped, problem, variant, await extensive(problem), recipe.costScale);
    meet(result.status);
    if (result.status === "optimal" && recipe.outcomes < 10) checkPolicy(result.policy);
  }),
);

it("L-shaped finds the optimum of an integer first stage", () =>
  holds(
    30,
    { recipe: withOutcomes(twoStages({ integer: true }), 2, 40), variant: variants("single", "multi") },
    ["optimal"],
    async ({ recipe, variant }, meet) => {
      const drawn = problemFrom(recipe);
      const relaxed = (model) => ({ ...model, integer: model.integer.map(() => 0) });
      const nodes = drawn.nodes.map((node) => (node.stage === 0 ? node : { ...node, model: relaxed(node.model) }));
      const problem = createProblem({ ...drawn, nodes });
      meet((await expectAgreement(lShaped, problem, variant, await extensive(problem), recipe.costScale)).status);
    },
  ));

it("L-shaped and nested Benders tell unbounded problems from bounded ones without limits", () =>
  holds(
    100,
    { recipe: twoStages({ badlyScaled: false }), variant: variants("single", "multi") },
    ["optimal", "unbounded", "infeasible"],
    async ({ recipe, variant }, meet) => {
      const problem = withoutSomeLimits(problemFrom(recipe), recipe.seed);
      const reference = await extensive(problem);
      meet(reference.status);
      await expectAgreement(lShaped, problem, variant, reference, 1);
      await expectAgreement(nestedBenders, problem, {}, reference, 1);
    },
  ));

it("L-shaped finds the optimum under a risk measure", () =>
  holds(
    40,
    { recipe: withOutcomes(twoStages(), 3, 20), variant: variants("multi"), name: riskNames },
    ["optimal"],
    async ({ recipe, variant, name }, meet) => {
      const [problem, risk] = [problemFrom(recipe), RISKS[name](recipe.costScale)];
      const reference = await extensive(problem, { risk });
      meet((await expectAgreement(lShaped, problem, { ...variant, risk }, reference, recipe.costScale)).status);
    },
  ));

it("a warm start from another sample keeps the bounds valid", () =>
  holds(
    30,
    { recipe: withOutcomes(twoStages(), 30), variant: variants("single", "multi"), fixed: fc.boolean() },
    ["optimal"],
    async ({ recipe, variant, fixed }, meet) => {
      const source = problemFrom({ ...recipe, ...(fixed && { ...FIXED_RECOURSE, randomBounds: false }) });
      const { warmStart } = await lShaped(source, { samples: 5, seed: 2 });
      const problem = sampleProblem(source, { samples: 25 });
      const options = { ...variant, warmStart };
      meet((await expectAgreement(lShaped, problem, options, await extensive(problem), recipe.costScale)).status);
    },
  ));

it("wrong duals cannot make a bound invalid", () =>
  holds(
    20,
    { recipe: twoStages({ completeRecourse: true }), variant: variants("single", "multi") },
    ["weak answers"],
    async ({ recipe, variant }, meet) => {
      const problem = problemFrom(recipe);
      const options = { ...variant, iterations: 6, backend: await perturbedBackend("auto", 0.01, recipe.seed) };
      const result = await expectValidRun(lShaped, problem, options, await extensive(problem), recipe.costScale);
      meet("weak answers", result.statistics.weakAnswers > 0);
    },
  ));

it("nested Benders finds the optimum on any finite graph, and its policy achieves it", () =>
  holds(
    80,
    { recipe: problemRecipes(), name: fc.oneof(fc.constant("expectation"), riskNames), multi: fc.boolean() },
    ["optimal", "infeasible"],
    async ({ recipe, name, multi }, meet) => {
      const [problem, risk] = [problemFrom(recipe), RISKS[name](recipe.costScale)];
      const options = { risk, ...(multi && { costToGo: multiCut() }) };
      const reference = await extensive(problem, { risk });
      const result = await expectAgreement(nestedBenders, problem, options, reference, recipe.costScale);
      meet(result.status);
      if (result.status === "optimal") checkPolicy(result.policy);
    },
  ));

it("a bunch gives the value of a fresh solve wherever it covers an outcome", () =>
  holds(
    40,
    {
      recipe: withOutcomes(twoStages({ ...FIXED_RECOURSE, randomBounds: false, graph: "linear" }), 25),
      onHighs: fc.boolean(),
    },
    ["priced", "missed"],
    async ({ recipe, onHighs }, meet) => {
      const problem = problemFrom(recipe);
      const [first, node] = problem.nodes;
      const [state] = fc.sample(statesIn(stateDomain([first])), { seed: recipe.seed, numRuns: 1 });
      const engines = onHighs ? await loadEngines(highs) : await loadEngines();
      const [stage, fresh] = [engines, referenceEngines].map((each) =>
        new StageProblems(problem, each).get(node, NO_FUTURE),
      );
      const bunches = new Bunches(stage, engines, 1e6);
      const outcome = new Float64Array(node.model.symbols.length);
      for (const each of [stage, fresh, bunches]) each.setState(state);
      for (let index = 0; index < outcomeCount(node); index++) {
        readOutcome(node, index, outcome);
        for (const each of [stage, fresh]) each.setOutcome(outcome);
        const bunch = bunches.find(outcome);
        meet(bunch ? "priced" : "missed", index > 0);
        if (bunch === undefined) {
          if (stage.solve() === "optimal") bunches.learn(outcome);
          continue;
        }
        expect(fresh.solve()).toBe("optimal");
        expectClose(bunch.costAt(outcome), fresh.bound, recipe.costScale);
        expectClose(bunch.boundAt(outcome), fresh.bound, recipe.costScale);
      }
      for (const each of [stage, fresh, bunches]) each.dispose();
    },
  ));

it("a resumed basis gives the answer of a cold solve, at the first attempt", () =>
  holds(80, { recipe: withOutcomes(twoStages({ graph: "linear" }), 4) }, ["resumed"], async ({ recipe }, meet) => {
    const problem = problemFrom({ ...recipe, rows: 3 * recipe.rows, controls: 3 * recipe.controls });
    const [first, node] = problem.nodes;
    const engines = await loadEngines();
    const [stage, cold] = [0, 1].map(() => new StageProblems(problem, engines).get(node, NO_FUTURE));
    const outcome = new Float64Array(node.model.symbols.length);
    const bases = [];
    for (const state of fc.sample(statesIn(stateDomain([first])), { seed: recipe.seed, numRuns: 3 })) {
      for (let index = 0; index < Math.min(4, outcomeCount(node)); index++) {
        readOutcome(node, index, outcome);
        for (const each of [stage, cold]) each.setState(state);
        for (const each of [stage, cold]) each.setOutcome(outcome);
        cold.restart();
        if (cold.solve() !== "optimal") continue;
        meet("resumed", bases[index] !== undefined);
        if (bases[index]) stage.lp.setBasis(bases[index]);
        const { refactorisations } = engines.statistics;
        expect(stage.solve()).toBe("optimal");
        if (!recipe.badlyScaled) expect(engines.statistics.refactorisations).toBe(refactorisations);
        expectClose(stage.bound, cold.bound, recipe.costScale);
        bases[index] = stage.lp.getBasis();
      }
    }
  }));
