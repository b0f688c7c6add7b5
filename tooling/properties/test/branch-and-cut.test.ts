import { createProblem, discrete, multistage, ProgramDraft, senseSign, sum } from "@recourse/core";
import { extensive } from "@recourse/extensive";
import { solveOnce } from "@recourse/lp-backend";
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
import { expectAtMost, expectClose, referenceEngines } from "./setup.js";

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

/** Three sites are opened, and each of four scenarios covers what they leave of its need by whole trucks. */
function depots(seed) {
  const stream = createStream(seed, "depots");
  const whole = (low, high) => low + Math.floor(stream.next() * (high - low + 1));
  const sites = [0, 1, 2].map(() => ({ price: whole(1, 6), supply: whole(1, 9) }));
  const [needs, load, fare] = [[0, 1, 2, 3].map(() => whole(3, 20)), whole(4, 9), whole(4, 12)];
  const problem = multistage({ stages: 2 }, (stage, t) => {
    const open = sites.map((_, site) => stage.state(`open${site}`, { min: 0, max: 1, integer: true, initial: 0 }));
    if (t === 0) return stage.cost(sum(open.map((state, site) => state.out.times(sites[site].price))));
    const trucks = stage.variable("trucks", { min: 0, integer: true });
    const supply = sum(open.map((state, site) => state.in.times(sites[site].supply)));
    stage.require("cover", supply.plus(trucks.times(load)).ge(stage.random("need", discrete(needs))));
    stage.cost(trucks.times(fare));
  });
  const recourse = needs.map((need) => (corner) => {
    const supply = sites.reduce((total, site, entry) => total + site.supply * corner[entry], 0);
    return fare * Math.max(0, Math.ceil((need - supply) / load));
  });
  return {
    problem,
    dualBound: dualBound(
      sites.map(({ price }) => price),
      recourse,
    ),
  };
}

/** z_D of equally likely scenarios: each writes the first decision as its own mixture of the cube's corners. */
function dualBound(prices, recourse) {
  const corners = Array.from({ length: 2 ** prices.length }, (_, bits) =>
    prices.map((_, entry) => (bits >> entry) & 1),
  );
  const draft = new ProgramDraft();
  const decision = prices.map((cost) => draft.addColumn({ cost, lower: 0, upper: 1 }));
  for (const costAt of recourse) {
    const shares = corners.map((corner) =>
      draft.addColumn({ cost: costAt(corner) / recourse.length, lower: 0, upper: 1 }),
    );
    draft.addRow({ columns: shares, values: shares.map(() => 1), lower: 1, upper: 1 });
    for (const [entry, column] of decision.entries()) {
      const values = [...corners.map((corner) => corner[entry]), -1];
      draft.addRow({ columns: [...shares, column], values, lower: 0, upper: 0 });
    }
  }
  return solveOnce(draft.finish(), referenceEngines).objective;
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

it("has z_LP <= restricted root <= z_D <= z_IP, and reaches z_D by exact separation", () =>
  holds(
    12,
    { seed: fc.nat(), variant: fc.constantFrom("rstr1", "rstr2", "rstr-mip"), delta: fc.constantFrom(0.001, 0.5) },
    ["above z_LP", "below z_IP"],
    async ({ seed, variant, delta }, meet) => {
      const { problem, dualBound } = depots(seed);
      const { objective: relaxation } = await extensive(relaxedFrom(problem, 0));
      const restricted = await exactRun(problem, { rootCuts: separationCuts({ variant, span: 2, delta }) });
      const exact = await branchAndCut(problem, { rootCuts: separationCuts({ variant: "exact", delta }) });
      expectAtMost(relaxation, restricted.rootBound);
      expectAtMost(restricted.rootBound, dualBound);
      expectAtMost(dualBound, restricted.objective);
      expectAtMost(exact.rootBound, dualBound);
      // The early stop leaves about a hundredth of what the cuts close, or of what they cannot.
      expectAtMost(dualBound - exact.rootBound, 0.01 * (exact.objective - relaxation));
      meet("above z_LP", restricted.rootBound > relaxation + 0.01);
      meet("below z_IP", dualBound < restricted.objective - 0.01);
    },
  ));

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
