import { createProblem, discrete, multistage, senseSign, sum } from "@recourse/core";
import { extensive } from "@recourse/extensive";
import { createStream } from "@recourse/sampling";
import {
  branchAndCut,
  lagrangianCuts,
  perfectInformationCuts,
  separationCuts,
  strengthenedBendersCuts,
} from "@recourse/sddip";
import { checkPolicy, exactPolicyValue, problemFrom, problemRecipes } from "@recourse/testkit";
import fc from "fast-check";
import { expect, it } from "vitest";
import { costBounds, holds, RISKS, riskNames, withoutSomeLimits } from "./sddp-support.js";
import { expectAtMost, expectClose } from "./setup.js";

const twoStages = (options) => problemRecipes({ stages: 2, firstStageNoise: false, integer: true, ...options });
const masters = fc.constantFrom("tree", "resolve");

/** The problem without integrality from stage `from` on. */
function relaxedFrom(problem, from) {
  const relax = (model) => ({ ...model, integer: model.integer.map(() => 0) });
  const nodes = problem.nodes.map((node) => (node.stage < from ? node : { ...node, model: relax(node.model) }));
  return createProblem({ ...problem, nodes });
}

/**
 * Machines are bought, and then run in whole shifts to meet a demand within a narrow band. The relaxation is feasible
 * at states where the shifts are not, and twelve scenarios make several batches.
 */
function shifts(seed, most) {
  const stream = createStream(seed, "shifts");
  const whole = (low, high) => low + Math.floor(stream.next() * (high - low + 1));
  const machines = [0, 1, 2].map(() => ({ price: whole(1, 30), output: whole(2, 7), wage: whole(1, 9) }));
  const [demands, band] = [Array.from({ length: 12 }, () => whole(3, 14)), whole(1, 3)];
  return multistage({ stages: 2 }, (stage, t) => {
    const owned = machines.map((_, index) =>
      stage.state(`owned${index}`, { min: 0, max: most, integer: true, initial: 0 }),
    );
    if (t === 0) return stage.cost(sum(owned.map((count, index) => count.out.times(machines[index].price))));
    const runs = stage.variables("runs", 3, { min: 0, integer: true });
    const made = sum(runs.map((count, index) => count.times(machines[index].output)));
    const demand = stage.random("demand", discrete(demands));
    for (const [index, count] of runs.entries()) stage.require(`fleet${index}`, count.le(owned[index].in.times(2)));
    stage.require("enough", made.ge(demand));
    stage.require("storage", made.le(demand.plus(band)));
    stage.cost(sum(runs.map((count, index) => count.times(machines[index].wage))));
  });
}

/** Checks the bounds of every iteration against the extensive form. */
async function validRun(problem, options, unit = 1) {
  const reference = await extensive(problem, { risk: options.risk });
  const optimum = reference.status === "infeasible" ? Infinity : senseSign(problem.sense) * reference.objective;
  const reports = [];
  const result = await branchAndCut(problem, { ...options, onProgress: (report) => reports.push(report) });
  for (const report of reference.status === "unbounded" ? [] : [...reports, result]) {
    const { lower, upper } = costBounds(problem, report);
    expectAtMost(lower, optimum, unit);
    expectAtMost(optimum, upper, unit);
  }
  if (result.objective !== null) {
    const value = exactPolicyValue(result.policy, { risk: options.risk });
    expectClose(senseSign(problem.sense) * value, result.objective, unit);
  }
  return { result, reference };
}

async function exactRun(problem, options, unit) {
  const { result, reference } = await validRun(problem, options, unit);
  expect(result.status, result.reason).toBe(reference.status);
  return result;
}

it("finds the optimum with binary states, under any risk measure", () =>
  holds(
    10,
    { recipe: twoStages({ binaryStates: true }), master: masters, name: riskNames },
    ["optimal"],
    async ({ recipe, master, name }, meet) => {
      const risk = RISKS[name](recipe.costScale);
      const result = await exactRun(problemFrom(recipe), { master, risk }, recipe.costScale);
      meet(result.status);
      if (result.status === "optimal" && recipe.seed % 5 === 0) checkPolicy(result.policy);
    },
  ));

it("finds the optimum of a general integer first stage with continuous recourse, or that there is none", () =>
  holds(
    20,
    { recipe: twoStages({ badlyScaled: false }), master: masters, loosened: fc.boolean() },
    ["optimal", "infeasible"],
    async ({ recipe, master, loosened }, meet) => {
      const problem = relaxedFrom(problemFrom(recipe), 1);
      meet((await exactRun(loosened ? withoutSomeLimits(problem, recipe.seed) : problem, { master })).status);
    },
  ));

it.each([
  ["integer optimality cuts", 1, () => ({})],
  ["the master MILP", 1, () => ({ master: "resolve" })],
  ["Lagrangian cuts", 1, () => ({ cuts: lagrangianCuts(), master: "resolve" })],
  ["branching alone", 1, () => ({ cuts: false })],
  ["states that are not binary", 2, () => ({})],
])("excludes states that only integrality makes infeasible: %s", (_, most, options) =>
  holds(3, { seed: fc.nat() }, ["optimal"], async ({ seed }, meet) => {
    meet((await exactRun(shifts(seed, most), options())).status);
  }),
);

it("encloses the optimum with general states, and says what would close a gap", () =>
  holds(12, { recipe: twoStages() }, ["optimal", "limit"], async ({ recipe }, meet) => {
    const { result, reference } = await validRun(problemFrom(recipe), {}, recipe.costScale);
    meet(result.status);
    if (result.status === "limit") expect(result.reason).toMatch(/Lifting or binarisation.*extensive/);
    else expect(result.status).toBe(reference.status);
  }));

it("has z_LP = Benders root <= root with costly cuts <= z_IP", () => {
  const families = [separationCuts, lagrangianCuts, strengthenedBendersCuts, perfectInformationCuts];
  return holds(6, { seed: fc.nat(), family: fc.nat(3) }, ["stronger"], async ({ seed, family }, meet) => {
    const problem = shifts(seed, 1);
    const [plain, strong] = [await branchAndCut(problem), await exactRun(problem, { rootCuts: families[family]() })];
    if (strong.status !== "optimal") return;
    const { objective: relaxation } = await extensive(relaxedFrom(problem, 0));
    expectClose(plain.rootBound, relaxation);
    expectAtMost(relaxation, strong.rootBound);
    expectAtMost(strong.rootBound, strong.objective);
    meet("stronger", strong.rootBound > relaxation + 0.01);
  });
});

it("solves one stage, and quadratic costs", () =>
  holds(
    4,
    {
      recipe: fc.oneof(
        twoStages({ stages: 1 }),
        twoStages({ quadratic: true, binaryStates: true, badlyScaled: false }),
      ),
    },
    ["optimal"],
    async ({ recipe }, meet) => {
      meet((await exactRun(problemFrom(recipe), {}, recipe.costScale)).status);
    },
  ));
