import { box, discrete, multistage } from "@recourse/core";
import { Run } from "@recourse/lp-backend";
import { LargestGap, trainGuided } from "@recourse/sddp";
import { describe, expect, test } from "vitest";
import { wasserstein } from "../src/ambiguity/wasserstein.js";
import { ddp } from "../src/ddp/ddp.js";

/** Too little stock leaves no feasible order. The optima come from the extensive form. */
function cappedOrders({ sense = "min", caps = [6, 2, 2], demand = discrete([1, 2, 3]) } = {}) {
  return multistage({ stages: 3, sense }, (stage, t) => {
    const stock = stage.state("stock", { min: 0, max: 6, initial: 0 });
    const order = stage.variable("order", { min: 0, max: caps[t] });
    stage.require("balance", stock.out.eq(stock.in.plus(order).minus(t === 0 ? 0 : stage.random("demand", demand))));
    stage.cost(
      order
        .times([1, 3, 0.5][t])
        .plus(stock.out.times(0.5))
        .times(sense === "min" ? 1 : -1),
    );
  });
}

/** The radius, the optimum, and the optimum of the problem regularised with a dual bound of 1. */
const VALUES = [
  [0, 6.611111, 3.166667],
  [0.25, 7.486111, 3.666667],
  [1, 7.875, 5],
];

const WALKS = [
  {},
  { reevaluate: false },
  { order: "non-consecutive" },
  { order: "non-consecutive", reduction: 0, thresholds: [1, 0.1, 0] },
].flatMap((walk) => [walk, { ...walk, oracle: "lower-decision" }]);

/** The defaults, and the paper's Algorithms 2 and 3 on its Algorithm 1. */
const FORMS = [
  {},
  { oracle: "lower-decision", reevaluate: false },
  { oracle: "lower-decision", order: "non-consecutive", reduction: 0 },
];

describe.each(VALUES)("at radius %d", (radius, optimum, regularised) => {
  const solve = (options) => ddp(cappedOrders(), { risk: wasserstein(radius), ...options });
  const proved = { value: expect.closeTo(optimum, 5), kind: "deterministic", problem: "true" };

  test.each(WALKS)("the optimum is proved with %j", async (walk) => {
    for (const dualBound of [100, Infinity]) {
      expect(await solve({ dualBound, ...walk })).toMatchObject({
        status: "optimal",
        lower: proved,
        upper: proved,
        warnings: [],
      });
    }
  });

  test.each(FORMS)("a dual bound that is too small is raised with %j", async (form) => {
    const result = await solve({ dualBound: 1, ...form });
    expect(result).toMatchObject({ status: "optimal", upper: proved, regularisation: { largestMove: undefined } });
    expect(result.regularisation.dualBound).toBeCloseTo(10 ** (result.regularisation.raises / 2));
    expect(result.warnings).toEqual([expect.stringMatching(/dual bound 1 was too small, and was raised to/)]);
  });

  test("one that may not be raised is reported, and the proof finds the optimum without it", async () => {
    const result = await solve({ dualBound: 1, raises: 0 });
    expect(result).toMatchObject({
      status: "optimal",
      upper: proved,
      warnings: [expect.stringMatching(/move the state "stock"/)],
    });
    expect(result.regularisation).toMatchObject({
      bound: { value: expect.closeTo(regularised, 5) },
      slopeAtPenalty: true,
    });
    expect(result.proofCalls).toBeGreaterThan(0);
  });

  test.each(FORMS)("without a proof, bounds that meet are labelled and never called optimal with %j", async (form) => {
    const upper = (value) => ({ value: expect.closeTo(value, 5), problem: "regularised" });
    const small = await solve({ dualBound: 1, raises: 0, certify: false, ...form });
    expect(small).toMatchObject({ status: "limit", gap: null, lower: { problem: "true" }, upper: upper(regularised) });
    expect(small.reason).toMatch(/dual bound 1 is too small/);
    expect(await solve({ dualBound: 100, certify: false, ...form })).toMatchObject({
      status: "converged",
      upper: upper(optimum),
    });
  });
});

test("a maximisation has its bounds the other way round", async () => {
  const problem = cappedOrders({ sense: "max" });
  const { objective, firstStage, policy } = await ddp(problem, { risk: wasserstein(0.25) });
  expect(objective).toBeCloseTo(-7.486111, 5);
  expect(policy.decide({ stage: 0 }).variables).toEqual(firstStage);
  const unproved = await ddp(problem, { dualBound: 1, raises: 0, certify: false });
  expect(unproved).toMatchObject({ lower: { problem: "regularised" }, upper: { problem: "true" } });
  expect(unproved.regularisation.bound.value).toBeCloseTo(-3.166667, 5);
});

test.each(FORMS)("a dual bound of 2 leaves the optimum of the paper's Example 2 unchanged with %j", async (form) => {
  const problem = multistage({ stages: 6 }, (stage) => {
    const x = stage.state("x", { min: 0, max: 1, initial: 0 });
    const y = stage.variable("y", { min: 0 });
    stage.require("penalty", y.plus(x.in.times(2)).ge(1));
    stage.require("ramp", x.out.le(x.in.plus(0.5)));
    stage.cost(y.plus(1));
  });
  const result = await ddp(problem, { dualBound: 2, raises: 0, ...form });
  expect(result).toMatchObject({
    status: "optimal",
    objective: expect.closeTo(7),
    regularisation: { bound: { value: expect.closeTo(7) } },
  });
});

test("an upper model that lies below the cuts does not close the gap", async () => {
  const problem = cappedOrders({ caps: [6, 6, 6] });
  const run = await Run.start("guided", problem, {}, []);
  const tooLow = { valueAt: () => -5, add: () => false };
  const guide = (approximation) => new LargestGap(approximation, { upperModel: () => tooLow });
  const trained = await trainGuided(run, problem, { guide, gap: 1e-7 });
  expect(trained).toMatchObject({ closed: false, crossed: true, upper: Infinity });
  const { status, lower, upper, gap, warnings } = run.result(trained.ending);
  expect([status, lower.kind, upper.kind, gap]).toEqual(["limit", "estimate", "estimate", null]);
  expect(upper.value).toBeLessThan(lower.value);
  expect(warnings).toEqual([expect.stringMatching(/bounds crossed/)]);
});

test("a consecutive iteration calls the oracle once for each later stage, and again on the way back", async () => {
  const calls = async (options) =>
    (await ddp(cappedOrders(), { dualBound: 100, certify: false, iterations: 2, ...options })).oracleCalls;
  expect([await calls({ reevaluate: false }), await calls({})]).toEqual([2 * 2, 2 * 3]);
  expect(await calls({ iterations: 50, oracleCalls: 6 })).toBe(6);
});

test("an infeasible model is reported, although its regularised problem is feasible", async () => {
  const { status, conflicts, upper } = await ddp(cappedOrders({ caps: [2, 2, 1] }), { raises: 1 });
  expect([status, upper]).toEqual(["infeasible", null]);
  expect(conflicts.at(-1)).toMatchObject({ node: "stage 2", outcome: { demand: 3 } });
});

test("a dual bound under which the regularised problem is unbounded is raised", async () => {
  const problem = multistage({ stages: 2 }, (stage, t) => {
    if (t === 0) return stage.cost(stage.state("stock", { min: 0, max: 4 }).out);
    stage.cost(stage.incoming("stock").times(-5));
  });
  expect(await ddp(problem, { dualBound: 1 })).toMatchObject({
    status: "optimal",
    objective: -16,
    regularisation: { raises: 2 },
  });
  expect(await ddp(problem, { dualBound: 1, raises: 0, certify: false })).toMatchObject({
    status: "limit",
    objective: null,
  });
  expect(await ddp(problem, { dualBound: 1, raises: 0 })).toMatchObject({ status: "optimal", objective: -16 });
});

test("a signal ends the run with labelled bounds", async () => {
  const controller = new AbortController();
  const onProgress = ({ iterations }) => iterations === 2 && controller.abort();
  const stopped = await ddp(cappedOrders(), { dualBound: 100, signal: controller.signal, onProgress });
  expect(stopped).toMatchObject({ status: "interrupted", iterations: 2, upper: { problem: "regularised" } });
  expect((await ddp(cappedOrders(), { signal: AbortSignal.abort() })).status).toBe("interrupted");
});

test.each([
  [{ dualBound: 0 }, /dualBound must be/],
  [{ order: "nddp" }, /order must be one of/],
  [{ thresholds: [1, 0.5, 0] }, /does not apply to the order "consecutive"/],
  [{ order: "non-consecutive", thresholds: [1, 1, 0] }, /fall strictly from 1 to 0/],
  [{ order: "non-consecutive", thresholds: [1, 0] }, /one for each stage: expected 3/],
  [{ certify: "no" }, /true or false/],
])("bad options are refused: %j", async (options, message) => {
  await expect(ddp(cappedOrders(), options)).rejects.toThrow(message);
});

test("integer variables and uncertainty sets are refused", async () => {
  const whole = multistage({ stages: 2 }, (stage) => stage.cost(stage.variable("x", { binary: true })));
  await expect(ddp(whole)).rejects.toThrow(/integer variables/);
  await expect(ddp(cappedOrders({ demand: box(1, 3) }))).rejects.toThrow(/Methods that fit: rddp/);
});
