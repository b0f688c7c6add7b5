import { discrete, multistage, OptionError, UnsupportedError, uniform } from "@recourse/core";
import { describe, expect, test } from "vitest";
import { lShaped } from "../src/index.js";
import { newsvendor, ring } from "./models.js";

const STABILISATIONS = ["none", "level", "regularised", "trust-region"];
const VARIANTS = ["single", "multi", 2, "partition"].flatMap((cuts) =>
  STABILISATIONS.map((stabilisation) => ({ cuts, stabilisation })),
);

/** Buy capacity at 1, then meet a demand from it with no other source. */
const capacity = (max, demands = [2, 6]) =>
  multistage({ stages: 2 }, (stage, t) => {
    if (t === 0) return stage.cost(stage.state("plant", { min: 0, max }).out);
    const output = stage.variable("output", { min: 0 });
    stage.require("limit", output.le(stage.incoming("plant")));
    stage.require("demand", output.ge(stage.random("load", discrete(demands))));
  });

describe.each(VARIANTS)("$cuts cuts, $stabilisation", (variant) => {
  test.each(["min", "max"])("solves the newsvendor (%s)", async (sense) => {
    const result = await lShaped(newsvendor({ sense }), variant);
    expect(result).toMatchObject({ status: "optimal", method: "l-shaped", sense, variant });
    expect(result.objective).toBeCloseTo(sense === "min" ? 8.2 : -8.2, 6);
    expect(result.firstStage.order).toBeCloseTo(7, 5);
    expect(result.lower).toMatchObject({ kind: "deterministic", problem: "true" });
  });

  test("shows a stopping rule the spread of the best decision's costs", async () => {
    const standings = [];
    const stop = (standing) => standings.push(standing) && standing.gap <= 3;
    const demands = Array.from({ length: 40 }, (_, index) => index / 4);
    const problem = newsvendor({ sense: "max", demand: discrete(demands) });
    const { status, firstStage, objective, gap, deviation } = await lShaped(problem, { ...variant, stop });
    const costs = demands.map((demand) => firstStage.order + 3 * Math.max(0, demand - firstStage.order));
    const variance = costs.reduce((total, cost) => total + (cost + objective) ** 2, 0) / demands.length;
    expect(status).toBe("converged");
    expect(deviation).toBeCloseTo(Math.sqrt(variance), 6);
    expect(standings.at(-1)).toEqual({ objective, gap: gap.absolute, deviation });
    expect(standings.filter((standing) => standing.gap <= 3)).toHaveLength(1);
  });

  test("needs no limits on the first stage", async () => {
    expect((await lShaped(newsvendor({ order: {} }), variant)).objective).toBeCloseTo(8.2, 6);
  });

  test("finds the least feasible capacity by feasibility cuts", async () => {
    const { firstStage, failedScenario } = await lShaped(capacity(10), variant);
    expect(firstStage.plant).toBeCloseTo(6, 6);
    expect(failedScenario).toEqual({ node: 1, outcome: Float64Array.of(2), status: "infeasible" });
  });

  test("keeps an integer first stage whole", async () => {
    // f(2) = 2 + 3 · 0.5 / 2 and f(3) = 3, where the relaxation has f(2.5) = 2.5.
    const problem = newsvendor({ demand: discrete([1, 2.5]), order: { min: 0, integer: true } });
    const { objective, firstStage } = await lShaped(problem, variant);
    expect(objective).toBeCloseTo(2.75, 9);
    expect(firstStage).toEqual({ order: 2 });
  });
});

test("reports infeasibility in the model's names", async () => {
  const result = await lShaped(capacity(5));
  expect(result).toMatchObject({ status: "infeasible", objective: null, lower: null, firstStage: {} });
  expect(result.conflicts[0].bounds).toEqual(["plant <= 5"]);
  expect(result.conflicts[1].outcome).toEqual({ load: 6 });
  expect(result.conflicts[1].rows.toSorted()).toEqual(["demand", "limit"]);
  expect(() => result.policy.decide({ stage: 0 })).toThrow(/infeasible along this path/);
});

test.each([
  [1, "unbounded"],
  [-1, "infeasible"],
])("an objective without end is unbounded only if the model is feasible (room %d)", async (room, status) => {
  const problem = multistage({ stages: 2, sense: "max" }, (stage, t) => {
    if (t === 0) return stage.cost(stage.variable("gain"));
    stage.require("room", stage.variable("use", { min: 0 }).le(stage.random("room", discrete([room, 2]))));
  });
  expect((await lShaped(problem)).status).toBe(status);
});

test("calls a model unbounded whose states gain without end", async () => {
  const problem = multistage({ stages: 2 }, (stage, t) => {
    if (t === 0) return stage.cost(stage.state("stock", { min: 0 }).out);
    stage.cost(stage.incoming("stock").times(stage.random("price", discrete([-1, -2]))));
  });
  expect(await lShaped(problem)).toMatchObject({ status: "unbounded", reason: expect.stringContaining("(stock)") });
});

test("the policy takes the reported first decision, and answers unseen outcomes", async () => {
  const result = await lShaped(ring(6), { samples: 20, iterations: 3 });
  expect(result).toMatchObject({ status: "limit", iterations: 3, upper: { problem: "sampled" } });
  const first = result.policy.decide({ stage: 0 });
  expect(first.variables).toEqual(result.firstStage);
  expect(first.cost + first.costToGo).toBeCloseTo(result.objective, 9);
  const { policy } = await lShaped(newsvendor());
  expect(policy.decide({ stage: 1, state: { order: 7 }, observed: { demand: 20 } }).cost).toBeCloseTo(39, 9);
});

test("prices a large support from a few bases", async () => {
  const count = 30_000;
  const demand = discrete(Array.from({ length: count }, (_, index) => (9 * (index + 0.5)) / count));
  for (const cuts of [undefined, "single", "partition"]) {
    const result = await lShaped(newsvendor({ demand }), { cuts });
    // Nearly uniform on [0, 9]: x = 6, and the cost is 6 + 3 · 3² / 18.
    expect(result.objective).toBeCloseTo(7.5, 5);
    expect(result.statistics.solves).toBeLessThan(count / 20);
  }
});

test("a warm start saves solves after scenarios are added, and may be used again", async () => {
  const [problem, options] = [ring(20), { gap: 1e-4, pilot: false }];
  const { warmStart } = await lShaped(problem, { ...options, samples: 40 });
  const cold = await lShaped(problem, { ...options, samples: 60 });
  const warm = await lShaped(problem, { ...options, samples: 60, warmStart });
  expect(warm.statistics.solves).toBeLessThan(0.8 * cold.statistics.solves);
  expect(Math.abs(warm.objective / cold.objective - 1)).toBeLessThan(1e-4);
  const again = await lShaped(problem, { ...options, samples: 60, warmStart });
  expect([again.objective, again.statistics]).toEqual([warm.objective, warm.statistics]);
});

test("a warm start brings no duals to a model with other data", async () => {
  const { warmStart } = await lShaped(newsvendor());
  const cheaper = multistage({ stages: 2 }, (stage, t) => {
    if (t === 0) return stage.cost(stage.state("order", { min: 0, max: 10 }).out);
    const shortage = stage.variable("shortage", { min: 0 });
    stage.require("cover", shortage.plus(stage.incoming("order")).ge(stage.random("demand", discrete([4, 8]))));
    stage.cost(shortage.times(0.5));
  });
  expect((await lShaped(cheaper, { warmStart })).objective).toBeCloseTo(3, 9);
  await expect(lShaped(capacity(10), { warmStart })).rejects.toThrow(/same first stage/);
});

test("stops on the gap, the clock and the signal, with the bounds so far", async () => {
  const problem = ring(6);
  const loose = await lShaped(problem, { samples: 30, gap: 0.05 });
  expect(loose.status).toBe("converged");
  expect(loose.gap.relative).toBeLessThanOrEqual(0.05);
  expect(await lShaped(problem, { samples: 30, seconds: 0 })).toMatchObject({ status: "limit", objective: null });
  const controller = new AbortController();
  const onProgress = ({ iterations }) => iterations === 2 && controller.abort();
  const stopped = await lShaped(problem, { samples: 30, signal: controller.signal, onProgress });
  expect(stopped).toMatchObject({ status: "interrupted", iterations: 2, objective: stopped.upper.value });
});

test("refuses what it cannot solve, and names the cure", async () => {
  const threeStages = multistage({ stages: 3 }, (stage) => stage.cost(stage.variable("x", { min: 0 })));
  await expect(lShaped(threeStages)).rejects.toThrow(/3 stages, not two.*nested-benders/);
  await expect(lShaped(newsvendor({ demand: uniform(0, 9) }))).rejects.toThrow(/set samples/);
  await expect(lShaped(ring(20))).rejects.toThrow(/3.5e\+9 scenarios.*set samples/);
  await expect(lShaped(ring(12), { cuts: "multi" })).rejects.toThrow(/too many for a cut each/);
  const second = (options, random) =>
    multistage({ stages: 2 }, (stage, t) => {
      const amount = stage.variable("amount", { min: 0, ...(t === 1 && options) });
      if (t === 1 && random) stage.cost(amount.times(stage.random("price", discrete([1, 2]))));
    });
  await expect(lShaped(second({ integer: true }))).rejects.toThrow(UnsupportedError);
  await expect(lShaped(second({}, true), { cuts: "partition" })).rejects.toThrow(/Jensen/);
});

test.each([
  { cuts: "double" },
  { cuts: 0 },
  { stabilization: "level" },
  { stabilisation: "bundle" },
  { gap: -1 },
  { iterations: 1.5 },
  { seconds: "1" },
  { onDemand: 1 },
  { warmStart: {} },
  { stop: 0.1 },
  { risk: "avar" },
])("refuses the option %o", (options) => expect(lShaped(newsvendor(), options)).rejects.toThrow(OptionError));
