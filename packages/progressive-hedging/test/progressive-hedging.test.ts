import { discrete, multistage, OptionError, UnsupportedError, uniform } from "@recourse/core";
import { loadBackend } from "@recourse/lp-backend";
import { describe, expect, it } from "vitest";
import { progressiveHedging } from "../src/index.js";
import { inventory, newsvendor } from "./models.js";

const FORMS = ["classic", "randomised", "adaptive"];
const multipliersOf = (state) => state.scenarios().map(({ steps }) => steps[0].multipliers.order);
const near = (value, digits = 3) => expect.closeTo(value, digits);

describe.each(FORMS)("the %s form", (form) => {
  it.each([0.1, 1, 10, undefined])("reaches 8.2 at 7 on the newsvendor with rho %s", async (rho) => {
    const result = await progressiveHedging(newsvendor(), { form, rho, gap: 1e-6 });
    expect(result).toMatchObject({ status: "optimal", method: "ph", form, objective: near(8.2) });
    expect(result.lower).toEqual({ value: near(8.2), kind: "deterministic", problem: "true" });
    expect(Object.values(result.firstStage)).toEqual([near(7)]);
    expect(multipliersOf(result)).toEqual([-1, -1, -1, 1, 2].map((value) => near(value)));
    if (rho) expect(result.rho).toEqual({ order: rho });
  });

  it("starts from the wait-and-see value and the cost of the mean order", async () => {
    const { lower, upper } = await progressiveHedging(newsvendor(), { form, iterations: 1 });
    expect([lower.value, upper.value]).toEqual([near(5, 9), near(8.6, 9)]);
  });

  it("maximises, with a state that has no limit", async () => {
    const result = await progressiveHedging(newsvendor({ sense: "max", order: { min: 0 } }), { form, gap: 1e-5 });
    expect([result.lower.value, result.upper.value]).toEqual([near(-8.2), near(-8.2)]);
    expect(multipliersOf(result).at(-1)).toBeCloseTo(-2, 2);
  });

  it("keeps its bounds when it is aborted or runs out of time", async () => {
    const controller = new AbortController();
    const onProgress = ({ iterations }) => iterations === 2 && controller.abort();
    const aborted = await progressiveHedging(newsvendor(), { form, rho: 0.01, signal: controller.signal, onProgress });
    expect(aborted).toMatchObject({ status: "interrupted", iterations: 2, gap: { kind: "deterministic" } });
    const late = await progressiveHedging(newsvendor(), { form, seconds: 0 });
    expect(late).toMatchObject({ status: "limit", lower: null, objective: null });
    expect(late.scenarios()).toEqual([]);
  });
});

it("takes the classic step that (4) gives by hand", async () => {
  // From the centre 5 with rho 1, the scenarios order 4, 4, 5, 7 and 7.
  const result = await progressiveHedging(newsvendor(), { rho: 1, iterations: 2 });
  expect(result.scenarios()[0].steps[0].average.order).toBeCloseTo(5.4, 9);
  expect(multipliersOf(result)).toEqual([-1.4, -1.4, -0.4, 1.6, 1.6].map((value) => near(value, 9)));
  expect(result.quadraticPrograms).toBe(5);
});

it("takes the same steps in any units of states and costs", async () => {
  const scaled = multistage({ stages: 1 }, (stage) => {
    const order = stage.ahead("order", { min: 0, max: 1e4 });
    const shortage = stage.variable("shortage", { min: 0 });
    stage.require("cover", shortage.plus(order.dividedBy(1000)).ge(stage.random("demand", discrete([1, 3, 5, 7, 9]))));
    stage.cost(order.dividedBy(1000).plus(shortage.times(3)).times(50));
  });
  const plain = await progressiveHedging(newsvendor(), { iterations: 8 });
  const other = await progressiveHedging(scaled, { iterations: 8 });
  expect(other.lower.value).toBeCloseTo(50 * plain.lower.value, 6);
  expect(Object.values(other.rho)[0] * 1e6).toBeCloseTo(50 * plain.rho.order, 6);
});

it("does not freeze a state on which only a very rare scenario differs", async () => {
  // Only the rare demand moves the scenario's own order, by 4. The first bounds agree, so a tenth of 5 stands in.
  const demand = discrete([5, 9], [1 - 1e-9, 1e-9]);
  const { rho } = await progressiveHedging(newsvendor({ demand }), { iterations: 1 });
  expect(rho.order).toBeCloseTo(0.5 / (2 * 0.4 ** 2), 6);
});

it("repeats a randomised run by its seed, and takes batches", async () => {
  const run = async (options) =>
    multipliersOf(await progressiveHedging(newsvendor(), { form: "randomised", iterations: 4, ...options }));
  expect(await run({ seed: 2 })).toEqual(await run({ seed: 2 }));
  expect(await run({ seed: 2 })).not.toEqual(await run({ seed: 3 }));
  const batched = await progressiveHedging(newsvendor(), { form: "randomised", batch: 3, gap: 1e-6 });
  expect(batched.objective).toBeCloseTo(8.2, 4);
});

it.each([0.1, 10, undefined])("shows the printed form stopping short, with rho %s", async (rho) => {
  const result = await progressiveHedging(newsvendor(), { form: "adaptive-printed", rho });
  expect(result).toMatchObject({ status: "limit", reason: expect.stringContaining("printed rule"), radius: 0.05 });
  expect(result.lower.value).toBeLessThan(8.19);
  expect(result.warnings.join()).toContain("wrong point");
});

it("shows the printed form neither converging nor stopping, with rho 1", async () => {
  const result = await progressiveHedging(newsvendor(), { form: "adaptive-printed", rho: 1, iterations: 50 });
  expect(result).toMatchObject({ status: "limit", iterations: 50 });
  expect(result.lower.value).toBeLessThan(8.19);
});

describe("on a continuous law", () => {
  const problem = newsvendor({ demand: uniform(0, 10) });

  it("samples as it goes, and says that its bounds are the sample's", async () => {
    const states = [];
    const onIteration = (state) => states.push(state);
    const result = await progressiveHedging(problem, { adaptive: { largestSample: 170 }, onIteration });
    const [order] = Object.values(result.firstStage);
    expect(order + 0.15 * (10 - order) ** 2).toBeLessThan((1.01 * 25) / 3);
    expect(result).toMatchObject({ form: "adaptive", lower: { problem: "sampled" }, upper: { problem: "sampled" } });
    expect(result.warnings.join()).toMatch(/our own repair.*only for the current sample of 170.*largestSample/);
    const sizes = states.map(({ scenarioCount }) => scenarioCount);
    expect(sizes).toEqual(sizes.toSorted((first, second) => first - second));
    expect([...new Set(sizes)]).toEqual([10, 160, 170]);
  });

  it("chooses the adaptive form unless there is a sample", async () => {
    expect((await progressiveHedging(problem, { iterations: 1 })).form).toBe("adaptive");
    const sampled = await progressiveHedging(problem, { samples: 7 });
    expect(sampled).toMatchObject({ form: "classic", scenarioCount: 7, lower: { problem: "sampled" } });
    await expect(progressiveHedging(problem, { form: "classic" })).rejects.toThrow(/set samples/);
  });

  it("gives a policy that decides off the sampled tree", async () => {
    const { policy } = await progressiveHedging(inventory({ demand: uniform(1, 3) }), { samples: 4 });
    const { variables, state } = policy.decide({ stage: 1, state: { stock: 0.5 }, observed: { demand: 2.9 } });
    expect(state.stock).toBeGreaterThanOrEqual(0);
    expect(state.stock).toBeCloseTo(0.5 + variables.made - 2.9, 9);
  });
});

it("moves on to the whole problem once a sample would be as large", async () => {
  const demand = discrete(Array.from({ length: 30 }, (_, index) => index / 3));
  const result = await progressiveHedging(newsvendor({ demand }), { form: "adaptive" });
  // Any order from 19/3 to 20/3 is optimal. At the latter, nine demands exceed it by 1/3 to 3.
  expect(result).toMatchObject({ scenarioCount: 30, objective: near(20 / 3 + 1.5, 2), lower: { problem: "true" } });
  expect(result.warnings.join()).not.toContain("current sample");
});

it("has a feasible policy from the first iteration, though the scenarios' average is not", async () => {
  // Demands of 3 and 3 need all of three stages' capacity, so the first stage makes 2.
  const result = await progressiveHedging(inventory({ capacity: 2 }), { iterations: 1 });
  expect(result.firstStage.made).toBeCloseTo(2, 9);
  expect(result.objective).toBeLessThan(Infinity);
});

it("finds a model infeasible whose scenarios are each feasible", async () => {
  const problem = multistage({ stages: 1 }, (stage) => {
    stage.require("match", stage.ahead("guess", { min: 0, max: 9 }).eq(stage.random("truth", discrete([1, 2]))));
  });
  const { status, reason } = await progressiveHedging(problem);
  expect([status, reason]).toEqual(["infeasible", expect.stringContaining("match")]);
});

it("tells an unbounded model from one whose scenarios alone are unbounded", async () => {
  const bet = (max) =>
    multistage({ stages: 1 }, (stage) => {
      const stake = stage.ahead("stake", { min: 1 });
      stage.cost(stake.times(stage.random("loss", discrete([-1, 3]))).minus(stage.variable("gift", { min: 0, max })));
    });
  expect((await progressiveHedging(bet(Infinity))).status).toBe("unbounded");
  const result = await progressiveHedging(bet(0), { rho: 1 });
  expect([result.lower.value, result.upper.value]).toEqual([near(1), near(1)]);
});

describe("a model whose state has no limit", () => {
  const bet = (loss, limits = { min: 1 }) =>
    multistage({ stages: 1 }, (stage) => stage.cost(stage.ahead("stake", limits).times(stage.random("loss", loss))));

  it.each(FORMS)("is proved unbounded by the %s form, unless the bet is fair", async (form) => {
    const result = await progressiveHedging(bet(discrete([-3, 1])), { form, iterations: 20 });
    expect(result).toMatchObject({ status: "unbounded", objective: null, lower: null, upper: null });
    const fair = await progressiveHedging(bet(discrete([-1, 1])), { form, iterations: 20 });
    expect(fair.objective).toBeCloseTo(0, 9);
  });

  it("is proved unbounded with integers too", async () => {
    const problem = bet(discrete([-3, 1]), { min: 1, integer: true });
    expect((await progressiveHedging(problem, { iterations: 20 })).status).toBe("unbounded");
  });

  it("is not called unbounded, or optimal, on the strength of an adaptive sample", async () => {
    const options = { iterations: 50, adaptive: { largestSample: 30 } };
    const endless = await progressiveHedging(bet(uniform(-3, 1)), options);
    expect(endless).toMatchObject({ status: "limit", scenarioCount: 30 });
    expect(endless.reason).toMatch(/largest sample is unbounded/);
    const solved = await progressiveHedging(bet(uniform(1, 2)), options);
    expect(solved).toMatchObject({ status: "converged", gap: { absolute: near(0, 9) } });
  });
});

it("calls itself a heuristic with a bound when there are integers", async () => {
  const problem = newsvendor({
    demand: discrete([1.5, 3.5, 5.5, 7.2, 9.5]),
    order: { min: 0, max: 10, integer: true },
  });
  const result = await progressiveHedging(problem, { iterations: 12 });
  expect(result.warnings.join()).toContain("heuristic with a bound");
  expect(Object.values(result.firstStage)).toEqual([7]);
  expect(result.objective).toBeCloseTo(8.62, 9);
  expect(result.lower.value).toBeGreaterThan(7);
  expect(result.lower.value).toBeLessThanOrEqual(8.62 + 1e-9);
});

it("solves quadratic costs", async () => {
  const problem = multistage({ stages: 1 }, (stage) => {
    stage.cost(
      stage
        .ahead("guess")
        .minus(stage.random("truth", discrete([0, 1, 5])))
        .squared(),
    );
  });
  const result = await progressiveHedging(problem, { gap: 1e-6 });
  expect(result).toMatchObject({ objective: near(14 / 3), lower: { value: near(14 / 3) }, replacedPrograms: 0 });
});

describe("when scenario QPs fail", () => {
  /** Engines that give no answer while `isDown` says so of the program. */
  async function failing(isDown) {
    const real = await loadBackend();
    const createModel = (program, extraRows) => {
      const model = real.createModel(program, extraRows);
      const solve = (limits) => (isDown(program) ? "failed" : model.solve(limits));
      return new Proxy(model, { get: (_, name) => (name === "solve" ? solve : model[name]?.bind?.(model)) });
    };
    return { name: "failing", createModel, fallback: { name: "failing too", createModel } };
  }

  it.each([
    // Only the piecewise-linear stand-in, and the tangents behind a failed QP, have more rows.
    ["replaces them for that step", (program) => program.rowLower.length === 1],
    ["skips them if nothing else works", () => true],
  ])("%s", async (_, suffers) => {
    let iteration = 0;
    const backend = await failing((program) => iteration === 2 && suffers(program));
    const onProgress = ({ iterations }) => {
      iteration = iterations;
    };
    const result = await progressiveHedging(newsvendor(), { backend, onProgress, gap: 1e-6 });
    expect(result).toMatchObject({ status: "optimal", objective: near(8.2), replacedPrograms: 5 });
    expect(result.warnings.join()).toContain("replaced for that step");
  });
});

it.each([
  [{ rho: 0 }, /rho must be/],
  [{ rho: { ordre: 1 } }, /Did you mean "order"/],
  [{ form: "randomized" }, /form must be one of/],
  [{ batch: 2 }, /batch belongs to/],
  [{ form: "classic", adaptive: {} }, /adaptive forms/],
  [{ adaptive: { gamma: 1 } }, /gamma/],
  [{ adaptive: { eta: 1 } }, /eta/],
  [{ adaptive: { m2: 0.3 } }, /m2/],
  [{ adaptive: { deltaMin: 0.5, delta0: 0.1 } }, /delta0/],
])("refuses the options %j", async (options, message) => {
  const error = await progressiveHedging(newsvendor(), options).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(OptionError);
  expect(error.message).toMatch(message);
});

it.each([
  [inventory(), /3 stages, not two.*Methods that fit.*ph/],
  [newsvendor({ order: { min: 0, max: 9, integer: true } }), /integer variables/],
])("refuses a problem outside the adaptive form's class", async (problem, message) => {
  const error = await progressiveHedging(problem, { form: "adaptive" }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(UnsupportedError);
  expect(error.message).toMatch(message);
});
