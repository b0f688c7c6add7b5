import { createProblem, senseSign } from "@recourse/core";
import { generationExpansion, lotSizing, multiKnapsack, serverLocation, unitCommitment } from "@recourse/examples";
import { readPolicy, writePolicy } from "@recourse/formats";
import { loadProblem } from "@recourse/formats/node";
import { binarise, hypothesisTest, lift, parseCuts, sddip } from "@recourse/sddip";
import { meanAvar, multiCut, restorePolicy, singleCut } from "@recourse/sddp";
import {
  checkPolicy,
  checkStateTransform,
  checkStoppingRule,
  exactPolicyValue,
  problemFrom,
  problemRecipes,
  trueCost,
} from "@recourse/testkit";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { costBounds, expectAtMost, expectNear, holds } from "./sddp-support.js";

const SMALL = { integer: true, badlyScaled: false, unboundedStates: false, stages: { min: 2, max: 3 } };
/** The extensive form takes most of the time, so trees stay at seven nodes or fewer. */
const small = (features) =>
  problemRecipes({ ...SMALL, ...features })
    .map((recipe) => problemFrom({ ...recipe, states: Math.min(2, recipe.states), controls: 1, rows: 1 }))
    .filter(({ traits }) => traits.treeNodes <= 7);
const mixed = small();
const binary = small({ binaryStates: true });
const isWhole = ({ model, children }) =>
  !children.length || model.outgoing.columns.every((column) => model.integer[column]);
const whole = mixed.filter(({ nodes }) => nodes.every(isWhole));
const costToGo = fc.constantFrom(multiCut(), singleCut());

async function expectOptimum(problem, options, meet) {
  const optimum = await trueCost(problem, { risk: options.risk });
  const result = await sddip(problem, options);
  expect(result.status).toBe(optimum === Infinity ? "infeasible" : "optimal");
  meet(result.status);
  if (optimum === Infinity) return;
  expectNear(senseSign(problem.sense) * result.objective, optimum, 1);
  expect([result.lower.problem, result.upper.problem]).toEqual(["true", "true"]);
  expectNear(exactPolicyValue(result.policy, { risk: options.risk }), optimum, 1);
}

/** The same problem with a node, and so a pool of cuts, for each history. */
function unfolded(problem) {
  const nodes = [];
  const copies = (arcs) =>
    arcs.flatMap(({ node, probability }) => {
      const original = problem.nodes[node];
      return outcomesOf(original.noise).map(({ noise, chance }) => {
        const index = nodes.push(undefined) - 1;
        nodes[index] = { ...original, name: `node ${index}`, noise, children: copies(original.children) };
        return { node: index, probability: probability * chance };
      });
    });
  return createProblem({ ...problem, root: copies(problem.root), nodes });
}

function outcomesOf([factor, ...others]) {
  if (!factor) return [{ noise: [], chance: 1 }];
  const { values, dimension, probabilities } = factor.law;
  return [...probabilities].flatMap((probability, index) => {
    const law = {
      ...factor.law,
      values: values.slice(index * dimension, (index + 1) * dimension),
      probabilities: Float64Array.of(1),
    };
    return outcomesOf(others).map(({ noise, chance }) => ({
      noise: [{ ...factor, law }, ...noise],
      chance: probability * chance,
    }));
  });
}

const LAW = { runs: 3, problems: { stages: 2, graph: "linear", firstStageNoise: false } };

describe("the laws", () => {
  test("binarise", () => checkStateTransform(binarise({ precision: 0.5 }), LAW));
  test.each(["incumbent", "bisection"])("lift by %s", (rule) => checkStateTransform(lift({ rule }), LAW));
  test("hypothesisTest", () => checkStoppingRule(hypothesisTest({ absolute: 1 }), { runs: 12 }));

  test("a transform that loses a cut's slope is caught", async () => {
    const forgetful = {
      name: "forgetful",
      async apply(problem, context) {
        const encoding = await binarise({ precision: 1 }).apply(problem, context);
        const stateMap = (node) => ({ ...encoding.stateMap(node), carry: () => new Float64Array(100) });
        return { ...encoding, stateMap };
      },
    };
    await expect(checkStateTransform(forgetful, { runs: 3, problems: { stages: 2 } })).rejects.toThrow(/Keeps cuts/);
  });
});

describe("against the extensive form", () => {
  test("the defaults solve binary states, also under risk", () =>
    holds(
      12,
      { problem: binary, risk: fc.constantFrom(undefined, meanAvar(0.5, 0.4)) },
      ["optimal"],
      ({ problem, risk }, meet) => expectOptimum(problem, { risk }, meet),
    ));

  test("binarising integer states keeps the optimum and the label", () =>
    holds(8, { problem: whole, costToGo }, ["optimal"], ({ problem, costToGo }, meet) =>
      expectOptimum(problem, { transform: binarise(), costToGo }, meet),
    ));

  test("lifting solves integer states", () => {
    const settings = fc.record({ rule: fc.constantFrom("incumbent", "bisection"), lazy: fc.boolean() });
    return holds(
      8,
      { problem: whole, settings, costToGo, warmUp: fc.boolean() },
      ["optimal"],
      ({ problem, settings, ...options }, meet) =>
        expectOptimum(problem, { ...options, transform: lift(settings) }, meet),
    );
  });

  test.each(["lagrangian:copy=parent", "pareto:lifted=dense", "deep:l2", "linear-normalisation", "separation:exact"])(
    "%s solves lifted states that Markov siblings share, under risk",
    (spec) => {
      const problem = small({ graph: "markov", completeRecourse: true }).filter(({ nodes }) => nodes.every(isWhole));
      const options = { cuts: parseCuts(spec), transform: lift(), risk: meanAvar(0.5, 0.4) };
      return holds(1, { problem }, ["optimal"], (drawn, meet) => expectOptimum(drawn.problem, options, meet));
    },
  );

  test("nested decomposition on the tree agrees with shared cuts", () =>
    holds(
      5,
      { problem: small({ binaryStates: true, graph: "linear", stages: 3 }) },
      ["optimal"],
      async ({ problem }, meet) => {
        const tree = unfolded(problem);
        expect(tree.traits.graph).toBe("tree");
        const [shared, separate] = [
          await sddip(problem, { warmUp: false }),
          await sddip(tree, { warmUp: false, paths: 2 }),
        ];
        expect(separate.status).toBe(shared.status);
        if (meet("optimal", shared.status === "optimal")) expectNear(separate.objective, shared.objective, 1);
      },
    ));

  test("nested bounds enclose the optimum at every iteration, on any states", () =>
    holds(
      10,
      { problem: small({ unboundedStates: undefined }) },
      ["both bounds", "lift"],
      async ({ problem }, meet) => {
        const optimum = await trueCost(problem);
        const seen = [];
        const onProgress = (progress) => seen.push(costBounds(problem, progress));
        const result = await sddip(problem, { paths: "all", warmUp: false, iterations: 5, gap: 1e-7, onProgress });
        meet(result.setUp.transform);
        if (result.status === "infeasible") return void expect(optimum).toBe(Infinity);
        for (const [index, { lower, upper }] of [...seen, costBounds(problem, result)].entries()) {
          expectAtMost(lower, optimum, 1);
          expectAtMost(optimum, upper, 1);
          expectAtMost(seen[index - 1]?.lower ?? -Infinity, lower, 1);
          meet("both bounds", Number.isFinite(upper - lower) && index < seen.length);
        }
        if (result.upper && result.lower)
          expectNear(exactPolicyValue(result.policy), costBounds(problem, result).upper, 1);
      },
    ));

  test.each([
    ["generation expansion", generationExpansion({ stages: 3, technologies: 3, outcomes: 2 })],
    ["multi-knapsack", multiKnapsack({ rows: 2, items: 6, outcomes: 2 })],
    ["server location", serverLocation({ sites: 3, clients: 6, outcomes: 4 })],
    ["lot sizing", lotSizing({ stages: 3, products: 1, outcomes: 2 })],
    ["unit commitment", unitCommitment({ stages: 3, units: 2, outcomes: 2 })],
  ])("the defaults solve %s", (_, problem) => expectOptimum(problem, {}, () => {}));
});

test.each([lift(), binarise({ precision: 1 })])(
  "a policy under $name is lawful, and survives a file",
  async (transform) => {
    const problem = lotSizing({ stages: 3, products: 1, outcomes: 2 });
    const { policy } = await sddip(problem, { transform, iterations: 3 });
    checkPolicy(policy);
    const saved = readPolicy({ name: "policy.json", content: writePolicy(policy.save()) });
    expect(exactPolicyValue(await restorePolicy(problem, saved, { transform }))).toBe(exactPolicyValue(policy));
  },
);

test.skipIf(!process.env.RECOURSE_INSTANCES).each([
  ["smps-multistage/app0110", 44.66666667],
  ["smps-integer/farmer", -108389.9994],
])("%s is proved optimal with no options", async (name, optimum) => {
  const result = await sddip(await loadProblem(`${process.env.RECOURSE_INSTANCES}/${name}`));
  expect(result.status).toBe("optimal");
  expectNear(result.objective, optimum, 1);
});
