import { discrete, multistage, OptionError, policyGraph, UnsupportedError, uniform } from "@recourse/core";
import { sampleTree } from "@recourse/sampling";
import { describe, expect, test } from "vitest";
import {
  avar,
  deterministicGap,
  iterationLimit,
  meanAvar,
  multiCut,
  relativeGap,
  restorePolicy,
  sddp,
  simulate,
  singleCut,
  worstCase,
} from "../src/index.js";
import { airConditioners, inventory, portfolio, reservoir } from "./models.js";

const markov = {
  states: [[5], [5], [5, 8], [5, 8]],
  transitions: [[[1]], [[1]], [[0.6, 0.4]], [0, 1].map(() => [0.3, 0.7])],
};
const newsvendor = multistage({ stages: 4, markov }, (stage, t) => {
  const stock = stage.state("stock", { min: 0, max: 100 });
  if (t === 0) return stage.require("start", stock.out.eq(5));
  const demand = stage.random("demand", discrete([[], [10, 15], [12, 20], [8, 20]][t]));
  const buy = stage.variable("buy", { min: 0 });
  const sell = stage.variable("sell", { min: demand.times(0.5), max: demand });
  stage.require("balance", stock.out.eq(stock.in.plus(buy).minus(sell)));
  stage.cost(buy.times(stage.markov("price")[0]).minus(sell.times(7)));
});

describe.each([singleCut(), multiCut()])("with $name", (costToGo) => {
  test.each([
    ["air conditioners", airConditioners, undefined, 68_200],
    ["the Markov newsvendor", newsvendor, undefined, -97.9],
    ["the risk-averse newsvendor", newsvendor, meanAvar(0.5, 0.6), -91.6],
    ["incomplete recourse", inventory(), undefined, 119 / 18],
    ["wealth without limit", portfolio, undefined, 100 * 1.1 ** 3],
    ["wealth kept in cash for fear of the worst", portfolio, worstCase(), 100],
  ])("both deterministic bounds prove %s", async (_, problem, risk, optimum) => {
    for (const options of [{}, { evaluation: "inner", stop: deterministicGap(1e-8) }]) {
      const result = await sddp(problem, { costToGo, risk, ...options });
      expect(result).toMatchObject({ status: "optimal", warnings: [], gap: { kind: "deterministic" } });
      for (const { value } of [result.lower, result.upper]) expect(value).toBeCloseTo(optimum, 5);
    }
  });
});

test("a twelve-stage reservoir runs to a gap, and its policy decides off the support", async () => {
  const fuelPrice = [50, 60, 70, 80, 90, 100, 100, 90, 80, 70, 60, 50];
  const problem = multistage({ stages: 12, sense: "min" }, (stage, t) => {
    const volume = stage.state("volume", { min: 0, max: 200, initial: 150 });
    const hydro = stage.variable("hydro", { min: 0 });
    const spill = stage.variable("spill", { min: 0 });
    const thermal = stage.variable("thermal", { min: 0 });
    const inflow = stage.random("inflow", discrete([0, 50, 100]));
    stage.require("water", volume.out.eq(volume.in.plus(inflow).minus(hydro, spill)));
    stage.require("demand", hydro.plus(thermal).eq(150));
    stage.cost(thermal.times(fuelPrice[t]));
  });
  const result = await sddp(problem, { seed: 1, stop: relativeGap(0.001) });
  // Water comes in fifties, so a dynamic program on that grid is exact.
  let values = [0, 0, 0, 0, 0];
  for (const price of fuelPrice.toReversed()) {
    const best = (water) =>
      Math.min(...values.slice(0, water + 1).map((later, kept) => later + 50 * price * Math.max(0, 3 - water + kept)));
    values = values.map((_, held) => (best(held) + best(held + 1) + best(held + 2)) / 3);
  }
  expect(result.status).toMatch(/optimal|converged/);
  expect(result.lower).toEqual({ value: expect.any(Number), kind: "deterministic", problem: "true" });
  expect(result.lower.value).toBeLessThanOrEqual(values[3] + 1e-6);
  expect(result.upper.value).toBeGreaterThanOrEqual(values[3] - 1e-6);
  expect(result.gap.relative).toBeLessThanOrEqual(0.001);
  const { variables, state, cost } = result.policy.decide({
    stage: 3,
    state: { volume: 80 },
    observed: { inflow: 42 },
  });
  expect(state.volume + variables.hydro + variables.spill).toBeCloseTo(122, 8);
  expect(cost).toBeCloseTo(80 * (150 - variables.hydro), 6);
});

test("a decision taken ahead does not see the noise", async () => {
  const problem = multistage({ stages: 2, sense: "max" }, (stage) => {
    const order = stage.ahead("order", { min: 0, max: 100 });
    const sold = stage.variable("sold", { min: 0, max: stage.random("demand", discrete([10, 20, 30])) });
    stage.require("stock", sold.le(order));
    stage.cost(sold.times(5).minus(order.times(2)));
  });
  const { objective, firstStage, policy } = await sddp(problem);
  expect(objective).toBeCloseTo(2 * ((5 * 50) / 3 - 40), 8);
  expect(Object.values(firstStage)).toEqual([expect.closeTo(20, 8)]);
  const history = [10, 30].map((demand) => ({ observed: { demand } }));
  expect((await simulate(policy, { paths: [history] })).mean).toBeCloseTo(10 + 60, 8);
});

test("identical transition rows give the independent model, and its number of solves", async () => {
  const [inflows, odds] = [
    [0, 37, 100],
    [0.2, 0.3, 0.5],
  ];
  const chain = {
    states: Array(5).fill(inflows),
    transitions: [[odds], ...Array(4).fill(Array(3).fill(odds))],
  };
  const problems = [reservoir({ stages: 5, law: discrete(inflows, odds) }), reservoir({ stages: 5, markov: chain })];
  const runs = (options) => Promise.all(problems.map((problem) => sddp(problem, options)));
  const [independent, chained] = await runs({});
  expect(chained.objective).toBeCloseTo(independent.objective, 6);
  const [few, many] = await Promise.all([0, 1].map((count) => runs({ stop: iterationLimit(count), simulations: 0 })));
  // Four steps forward, three children at each of four visits, and three first nodes for the bound.
  expect([0, 1].map((model) => many[model].statistics.solves - few[model].statistics.solves)).toEqual([19, 19]);
});

test.each(["independent", "common"])("a subtree of %s samples starts at a later stage", async (samples) => {
  const from = { node: 1, state: [0], outcome: [300] };
  const tree = sampleTree(airConditioners, { branches: 4, samples, from });
  const asked = new Set();
  const risk = (stage) => asked.add(stage) && avar(1);
  const { status, policy, objective, firstStage } = await sddp(tree, { risk });
  expect([...asked].sort()).toEqual([1, 2]);
  const { costs, mean } = await simulate(policy, { paths: "all" });
  expect(new Set(costs)).toEqual(new Set([60_000, 100_000]));
  expect([status, objective]).toEqual(["optimal", expect.closeTo(mean, 6)]);
  const restored = await restorePolicy(tree, policy.save());
  expect(restored.decide({ stage: 1 }).variables).toEqual(firstStage);
  expect((await simulate(restored, { paths: [[{}, { observed: { demand: 150 } }]] })).mean).toBeCloseTo(65_000, 6);
});

describe("without an optimum", () => {
  test("the report follows the path to the conflict", async () => {
    const result = await sddp(inventory(1.5));
    expect(result).toMatchObject({ status: "infeasible", objective: null, lower: null, upper: null });
    expect(result.conflicts).toMatchObject([
      { node: "stage 0", state: { stock: 0 }, rows: ["balance"], bounds: ["order <= 1.5"] },
      { node: "stage 1", outcome: { demand: 3 }, rows: ["balance"], bounds: ["order <= 2"] },
      { node: "stage 2", outcome: { demand: 3 }, rows: ["balance"], bounds: expect.arrayContaining(["order <= 2"]) },
    ]);
    expect(result.conflicts[1].state.stock).toBeLessThan(2);
    expect(result.conflicts[2].state.stock).toBeLessThan(1);
    expect(() => result.policy.decide({ stage: 0 })).toThrow(/stage 2/);
  });

  const earn = (stage) => stage.cost(stage.state("hoard", { min: 0, initial: 0 }).out.times(-1));
  test.each([1, 3])("a state that earns without limit is unbounded in %i stages", async (stages) => {
    expect(await sddp(multistage({ stages }, earn))).toMatchObject({ status: "unbounded", objective: null });
  });

  test("so it is where an arc skips the node", async () => {
    const nodes = { first: { middle: 0.5, last: 0.5 }, middle: { last: 1 }, last: {} };
    const problem = policyGraph({ root: { first: 1 }, nodes }, (stage, node) =>
      node === "middle" ? earn(stage) : stage.state("hoard", { min: 0, max: 1, initial: 0 }),
    );
    expect((await sddp(problem)).status).toBe("unbounded");
  });

  test("an unbounded stage of an infeasible model does not make it unbounded", async () => {
    const problem = multistage({ stages: 2 }, (stage, t) => {
      if (t === 0) stage.cost(stage.variable("free"));
      else stage.require("never", stage.variable("small", { max: 1 }).ge(2));
    });
    expect(await sddp(problem)).toMatchObject({ status: "infeasible", conflicts: [{}, { rows: ["never"] }] });
  });
});

test("bounds name the sample that they hold for", async () => {
  const problem = reservoir({ law: uniform(0, 100) });
  await expect(sddp(problem)).rejects.toThrow(UnsupportedError);
  const { lower, upper } = await sddp(problem, { samples: 3 });
  expect([lower.problem, upper.problem]).toEqual(["sampled", "sampled"]);
});

test.each([
  [{ iterations: 5 }, /no option "iterations"/],
  [{ stop: 5 }, /stopping rule/],
  [{ risk: "avar" }, /weigh/],
  [{ costToGo: multiCut }, /multiCut\(\)/],
  [{ selection: "level-2" }, /level-1/],
  [{ checkpoint: "run.json" }, /save/],
  [{ resume: null }, /not a saved policy/],
])("%o is refused", async (options, message) => {
  const run = sddp(airConditioners, options);
  await expect(run).rejects.toThrow(OptionError);
  await expect(run).rejects.toThrow(message);
});
