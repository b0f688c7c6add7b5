import { branchesOf, senseSign } from "@recourse/core";
import {
  chiSquare,
  cuttingSurface,
  driLShaped,
  drLShaped,
  drSddp,
  drsd,
  moments,
  singleton,
  totalVariation,
  wasserstein,
  wInfinityReformulation,
  withSupport,
  worstCase,
} from "@recourse/dro";
import { extensive } from "@recourse/extensive";
import { lShaped } from "@recourse/l-shaped";
import { iterationLimit } from "@recourse/sddp";
import { exactPolicyValue, problemFrom, problemRecipes, problems } from "@recourse/testkit";
import fc from "fast-check";
import { expect, test } from "vitest";
import { expectAtMost, expectClose, forAll, highs } from "./setup.js";

const sets = fc.constantFrom(
  wasserstein(0.3),
  wasserstein(0.05, { norm: 2 }),
  wasserstein(1, { order: Infinity }),
  totalVariation(0.4),
  moments(1),
  moments(2, { band: 0.2 }),
);
const setsOrChiSquare = fc.oneof({ arbitrary: sets, weight: 6 }, fc.constant(chiSquare(0.3)));
const twoStages = { stages: 2, firstStageNoise: false };

const small = (recipe) => ({
  ...recipe,
  states: Math.min(2, recipe.states),
  controls: Math.min(2, recipe.controls),
  rows: 1,
  outcomes: recipe.stages > 2 ? 2 : recipe.outcomes,
});

/** The extensive form, which dualises a polytope and is not allowed to weigh with it. */
async function oracle(problem, risk) {
  const weigh = () => expect.unreachable("The oracle must not weigh.");
  return extensive(problem, { risk: risk.linearForm ? { ...risk, weigh } : risk, backend: highs });
}

/** Both bounds enclose the oracle at every iteration, they meet, and the policy attains the objective. */
async function expectSolves(solve, recipe, risk, change = (problem) => problem) {
  const problem = change(problemFrom(small(recipe)));
  const [reference, unit] = [await oracle(problem, risk), recipe.costScale];
  const onProgress = ({ lower, upper }) => {
    if (reference.objective === null) return;
    expectAtMost(lower?.value ?? -Infinity, reference.objective, unit);
    expectAtMost(reference.objective, upper?.value ?? Infinity, unit);
  };
  const result = await solve(problem, { risk, onProgress });
  if (reference.objective === null) return expect(result.status).toBe(reference.status);
  for (const { value } of [result.lower, result.upper]) expectClose(value, reference.objective, unit);
  expectClose(senseSign(problem.sense) * exactPolicyValue(result.policy, { risk }), reference.objective, unit);
}

test.each(["single", "multi", "dual"])("drSddp, %s, on any graph", (variant) =>
  forAll(
    fc.tuple(problemRecipes({ stages: { max: 3 } }), variant === "dual" ? sets : setsOrChiSquare),
    6,
    ([recipe, risk]) => expectSolves((problem, options) => drSddp(problem, { ...options, variant }), recipe, risk),
  ),
);

test.each(["single", "multi", "dual"])("drLShaped, %s, with and without extra support", (variant) =>
  forAll(
    fc.tuple(
      problemRecipes({ ...twoStages, graph: "linear" }),
      variant === "dual" ? sets : setsOrChiSquare,
      fc.boolean(),
    ),
    6,
    ([recipe, risk, extra]) =>
      expectSolves(
        (problem, options) => drLShaped(problem, { ...options, variant }),
        recipe,
        risk,
        extra ? withMidpoint : undefined,
      ),
  ),
);

test.each([{ cuts: "multi" }, { cuts: 2 }, { cuts: "partition" }])(
  "under the expectation, extra support only has to be feasible: %j",
  (variant) =>
    forAll(problemRecipes({ ...twoStages, graph: "linear", randomCosts: false, randomRecourse: false }), 3, (recipe) =>
      expectSolves(
        (problem, options) => lShaped(problem, { ...options, ...variant }),
        recipe,
        singleton(),
        withMidpoint,
      ),
    ),
);

/** Adds the point between the first and the last outcome of each node. */
function withMidpoint(problem) {
  return withSupport(problem, (node) => {
    const branches = branchesOf({ ...problem, root: [{ node: problem.nodes.indexOf(node), probability: 1 }] });
    return branches.length > 1
      ? [branches[0].values.map((value, symbol) => (value + branches.at(-1).values[symbol]) / 2)]
      : [];
  });
}

const INTEGER_METHODS = {
  "branch and cut": driLShaped,
  "lift-and-project": (problem, options) => driLShaped(problem, { ...options, liftAndProject: 5, cuts: "single" }),
  "consolidated groups": (problem, options) =>
    driLShaped(problem, { ...options, cuts: 2, consolidate: 1, warmStart: false }),
  "cutting surface": cuttingSurface,
};

test.each(Object.keys(INTEGER_METHODS))("binary states: %s", (name) =>
  forAll(
    fc.tuple(problemRecipes({ ...twoStages, integer: true, binaryStates: true, badlyScaled: false }), sets),
    4,
    ([recipe, risk]) => expectSolves(INTEGER_METHODS[name], recipe, risk),
  ),
);

test.each([wasserstein, totalVariation, chiSquare])(
  "radius 0 is risk-neutral, and the value grows up to the worst case (%#)",
  (set) =>
    forAll(
      problemRecipes({ stages: { min: 2, max: 3 }, completeRecourse: true, badlyScaled: false }),
      4,
      async (recipe) => {
        const problem = problemFrom(small(recipe));
        const sign = senseSign(problem.sense);
        const costs = [];
        for (const radius of [0, 0.1, 1, 1e4])
          costs.push(sign * (await drSddp(problem, { risk: set(radius) })).objective);
        expectClose(costs[0], sign * (await extensive(problem)).objective);
        for (let step = 1; step < costs.length; step++) expectAtMost(costs[step - 1], costs[step]);
        expectClose(costs.at(-1), sign * (await extensive(problem, { risk: worstCase() })).objective);
      },
    ),
);

test("the inner approximation bounds the robust value from above", () =>
  forAll(
    fc.tuple(problemRecipes({ stages: 3, completeRecourse: true, unboundedStates: false }), sets),
    3,
    async ([recipe, risk]) => {
      const problem = problemFrom(small(recipe));
      const { lower, upper } = await drSddp(problem, { risk, evaluation: "inner", stop: iterationLimit(3) });
      const { objective } = await oracle(problem, risk);
      expectAtMost(lower.value, objective, recipe.costScale);
      expectAtMost(objective, upper.value, recipe.costScale);
    },
  ));

test("after any number of iterations, DRSD's bounds enclose the oracle on its own sample", () => {
  const recipes = problemRecipes({ ...twoStages, graph: "linear", randomRecourse: false, unboundedStates: false });
  return forAll(
    fc.tuple(recipes, setsOrChiSquare, fc.integer({ min: 1, max: 12 }), fc.integer({ min: 1, max: 2 })),
    25,
    async ([recipe, risk, iterations, batch]) => {
      const { status, lower, upper, sample } = await drsd(problemFrom(recipe), { risk, iterations, batch });
      const reference = await oracle(sample ?? problemFrom(recipe), risk);
      if (status === "infeasible") expect(reference.status).toBe(status);
      if (reference.objective === null) return;
      expectAtMost(lower?.value ?? -Infinity, reference.objective, recipe.costScale);
      expectAtMost(reference.objective, upper?.value ?? Infinity, recipe.costScale);
    },
  );
});

test("W-infinity is the ball of order infinity on a support that holds every corner", () => {
  const convex = {
    ...twoStages,
    graph: "linear",
    randomCosts: false,
    randomRecourse: false,
    completeRecourse: true,
    badlyScaled: false,
  };
  return forAll(problems(convex), 6, async (problem) => {
    const radius = 1 / 16;
    fc.pre(problem.nodes[1].model.symbols.length <= 4);
    const cornersOf = (values) =>
      values.reduce(
        (corners, value) =>
          corners.flatMap((corner) => [
            [...corner, value - radius],
            [...corner, value + radius],
          ]),
        [[]],
      );
    const corners = branchesOf(problem, problem.nodes[0]).flatMap(({ values }) =>
      values.length > 0 ? cornersOf(values) : [],
    );
    const widened = withSupport(problem, (node) => (node === problem.nodes[1] ? corners : []));
    const reference = await oracle(widened, wasserstein(radius, { norm: Infinity, order: Infinity }));
    const { status, objective } = await wInfinityReformulation(problem, { radius });
    expect(status).toBe(reference.status);
    if (objective !== null) expectClose(objective, reference.objective);
  });
});
