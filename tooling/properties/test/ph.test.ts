import { createProblem, senseSign } from "@recourse/core";
import { progressiveHedging } from "@recourse/progressive-hedging";
import { sampleProblem } from "@recourse/sampling";
import { checkPolicy, exactPolicyValue, problemFrom, problemRecipes, trueCost } from "@recourse/testkit";
import fc from "fast-check";
import { expect, it } from "vitest";
import { costBounds, expectAtMost, expectNear, holds, withoutSomeLimits } from "./sddp-support.js";

const twoStages = (options) =>
  problemRecipes({ stages: 2, firstStageNoise: false, ...options }).map((recipe) => ({
    ...recipe,
    states: Math.min(2, recipe.states),
    controls: Math.min(2, recipe.controls),
  }));
const trees = problemRecipes({ stages: 3 }).map((recipe) => ({ ...recipe, outcomes: 2 }));

/** At every tree node, the multipliers of the scenarios through it must average to zero. */
function expectCentred(scenarios) {
  const sums = new Map();
  for (const { probability, steps } of scenarios) {
    let history = "";
    for (const { node, outcome, multipliers } of steps) {
      history += `${node} ${outcome}/`;
      for (const [name, value] of Object.entries(multipliers)) {
        const { total, size } = sums.get(history + name) ?? { total: 0, size: 0 };
        sums.set(history + name, { total: total + probability * value, size: size + probability * Math.abs(value) });
      }
    }
  }
  expect([...sums].filter(([, { total, size }]) => !(Math.abs(total) <= 1e-9 * size + 1e-15))).toEqual([]);
}

/** Checks every iteration's multipliers and bounds, and that the policy is worth what the result says. */
async function expectValidRun(recipe, options, meet, optimumOf) {
  const problem = problemFrom(recipe);
  const [states, reports] = [[], []];
  const result = await progressiveHedging(problem, {
    ...options,
    onIteration: (state) => states.push(state),
    onProgress: (report) => reports.push(report),
  });
  const whole = optimumOf ? undefined : await trueCost(problem);
  for (const [index, report] of reports.entries()) {
    const optimum = whole ?? (await optimumOf(problem, report, states[index]));
    const { lower, upper } = costBounds(problem, report);
    expectAtMost(lower, optimum, recipe.costScale);
    expectAtMost(optimum, upper, recipe.costScale);
    if (options.form !== "adaptive-printed") expectCentred(states[index].scenarios());
  }
  meet("hedged", result.iterations > 3);
  meet(result.status);
  if (result.status === "infeasible") expect(await trueCost(problem)).toBe(Infinity);
  if (result.objective === null) return { result, optimum: whole, value: Infinity };
  const value = exactPolicyValue(result.policy);
  expectNear(value, senseSign(problem.sense) * result.objective, recipe.costScale);
  return { result, optimum: whole, value };
}

async function expectConvergence(recipe, options, meet) {
  const { result, optimum, value } = await expectValidRun(recipe, options, meet);
  expect(optimum === Infinity ? ["infeasible"] : ["optimal", "converged"]).toContain(result.status);
  if (optimum === Infinity) return;
  expect(value - optimum).toBeLessThanOrEqual(1.1e-4 * Math.max(recipe.costScale, Math.abs(optimum)));
}

it.each(["classic", "randomised", "adaptive"])("%s hedging closes in on the optimum of two stages", (form) =>
  holds(8, { recipe: twoStages() }, ["hedged"], ({ recipe }, meet) => expectConvergence(recipe, { form }, meet)),
);

it.each(["classic", "randomised"])("%s hedging closes in on the optimum of a tree", (form) =>
  holds(4, { recipe: trees }, ["hedged"], ({ recipe }, meet) => expectConvergence(recipe, { form }, meet)),
);

it("has a lawful policy, or a proof of infeasibility, after two iterations without complete recourse", () =>
  holds(
    12,
    { recipe: problemRecipes({ stages: 3, completeRecourse: false }).map((recipe) => ({ ...recipe, outcomes: 2 })) },
    ["limit", "infeasible"],
    async ({ recipe }, meet) => {
      const { result } = await expectValidRun(recipe, { iterations: 2 }, meet);
      if (result.status === "infeasible") expect(result.conflicts.length).toBeGreaterThan(0);
      else checkPolicy(result.policy);
    },
  ));

/** Takes away the states' limits too. */
function loosened(problem, seed) {
  const nodes = withoutSomeLimits(problem, seed).nodes.map(({ model, ...node }) => {
    const states = [...model.incoming.columns, ...model.outgoing.columns];
    const open = (limits, end) => limits.map((limit, column) => (states.includes(column) ? end : limit));
    return { ...node, model: { ...model, lower: open(model.lower, -Infinity), upper: open(model.upper, Infinity) } };
  });
  return createProblem({ ...problem, nodes });
}

it("calls a model unbounded exactly when its extensive form is", () =>
  holds(10, { recipe: twoStages(), seed: fc.nat(99) }, ["drift"], async ({ recipe, seed }, meet) => {
    // More states than rows leave them a direction to drift in.
    const problem = loosened(problemFrom({ ...recipe, states: 2, rows: 1 }), seed);
    const { status, reason } = await progressiveHedging(problem, { iterations: 30 });
    expect(status === "unbounded").toBe((await trueCost(problem)) === -Infinity);
    meet("drift", reason.includes("along its states"));
  }));

it.each(["adaptive", "adaptive-printed"])("the bounds of %s hedging enclose the optimum of each sample", (form) =>
  holds(6, { recipe: twoStages({ graph: "linear" }), seed: fc.nat(99) }, ["grown"], async ({ recipe, seed }, meet) => {
    const optima = new Map();
    const optimumOf = (problem, _, { scenarioCount: samples }) => {
      if (!optima.has(samples)) optima.set(samples, trueCost(sampleProblem(problem, { samples, seed })));
      return optima.get(samples);
    };
    const options = { form, seed, iterations: 25, adaptive: { firstSample: 3, largestSample: 10, gamma: 1.3 } };
    const { result } = await expectValidRun({ ...recipe, outcomes: 40 }, options, meet, optimumOf);
    if (result.objective !== null) expect(result.upper.problem).toBe("sampled");
    meet("grown", optima.size > 1);
  }),
);

it.each([
  ["integers", twoStages({ integer: true })],
  ["quadratic costs", twoStages({ quadratic: true, graph: "linear", badlyScaled: false })],
])("keeps its bounds valid with %s", (_, recipes) =>
  holds(4, { recipe: recipes }, ["hedged"], async ({ recipe }, meet) => {
    await expectValidRun(recipe, { iterations: 4, gap: 0 }, meet);
  }),
);
