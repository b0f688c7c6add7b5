import {
  abs,
  discrete,
  exp,
  log,
  ModelError,
  multistage,
  OptionError,
  policyGraph,
  sin,
  sqrt,
  UnsupportedError,
  uniform,
  userFunction,
} from "@recourse/core";
import { simulate, worstCase } from "@recourse/sddp";
import { describe, expect, it } from "vitest";
import { nonconvex } from "../src/index.js";
import { bulkOptimum, bulkOrders, single, step } from "./support.js";

/** The bounds hold the optimum, and lie within the gap. */
function expectSolved({ status, lower, upper, gap }, optimum, most = 1e-3) {
  const roundOff = 1e-5 * (1 + Math.abs(optimum));
  expect(["optimal", "converged"]).toContain(status);
  expect(lower.value).toBeLessThanOrEqual(optimum + roundOff);
  expect(upper.value).toBeGreaterThanOrEqual(optimum - roundOff);
  expect(gap.kind).toBe("deterministic");
  expect(gap.relative).toBeLessThanOrEqual(most);
}

describe("the step function", () => {
  it.each([
    ["augmented", 1e-6],
    ["reverse-norm", 1e-3],
    ["projected", 1e-3],
  ])("has the optimum 1 under %s cuts", async (cuts, gap) => {
    const result = await nonconvex(step(), { cuts, gap, penalty: 5, cheapCuts: false });
    expectSolved(result, 1, gap);
    expect(result.objective).toBeCloseTo(1, 9);
    expect(result.details).toMatchObject({ raises: 0, residual: null });
    expect(result.firstStage.x).toBeCloseTo(0.5, 5);
    expect(result.details.bits > 2).toBe(cuts === "projected");
  });

  it("stalls linear cuts at 0.5", async () => {
    const { status, lower, warnings } = await nonconvex(step(), { cuts: "linear", penalty: 5 });
    expect(status).toBe("limit");
    expect(lower.value).toBeCloseTo(0.5, 6);
    expect(warnings.join()).toMatch(/convex envelope/);
  });

  it.each(["nested", "deterministic", "stochastic"])("has a penalty of 1.5 raised by the %s method", async (method) => {
    const result = await nonconvex(step(), { method, cuts: "reverse-norm", penalty: 1.5, gap: 0.05 });
    expectSolved(result, 1, 0.05);
    expect(result.objective).toBeCloseTo(1, 9);
    expect(result.warnings.join()).toMatch(/penalty 1.5 was too small, and was raised to 4.743/);
  });

  it("is not optimal at 0.75 if the penalty must stay", async () => {
    const result = await nonconvex(step(), { cuts: "reverse-norm", penalty: 1.5, raises: 0 });
    expect(result).toMatchObject({ status: "limit", details: { residual: { node: "stage 1", state: "x" } } });
    expect(result.lower.value).toBeLessThanOrEqual(0.75 + 1e-9);
    expect(result.details.innerBound).toMatchObject({ value: expect.closeTo(0.75, 6), problem: "regularised" });
    expect(result.upper.value).toBeCloseTo(1, 6);
  });
});

describe("an inventory with concave costs", () => {
  it.each([
    [{ method: "nested" }],
    [{ method: "deterministic" }],
    [{ method: "stochastic", paths: 2 }],
    [{ method: "nested", cuts: "projected", refinement: "bisection" }],
    [{ method: "stochastic", cuts: "projected" }],
    [{ stages: 2, cuts: "projected", projection: "kkt", selection: false, gap: 0.02 }],
  ])("is solved with %j", async ({ stages = 3, ...options }) => {
    const result = await nonconvex(bulkOrders(stages), options);
    expectSolved(result, bulkOptimum(stages), options.gap);
    expect((await simulate(result.policy, { paths: "all" })).mean).toBeCloseTo(result.objective, 8);
  });

  it("is solved as a discounted gain, and under risk", async () => {
    const gain = bulkOrders(3, undefined, { sense: "max", discount: 0.8 });
    expectSolved(await nonconvex(gain), -bulkOptimum(3, { discount: 0.8 }));
    const { status, lower, upper } = await nonconvex(bulkOrders(3), { risk: worstCase() });
    const onGrid = bulkOptimum(3, { aggregate: Math.max, steps: 128 });
    expect(status).toBe("converged");
    expect(lower.value).toBeLessThanOrEqual(onGrid);
    // Two stocks are rounded, each by less than a step and at a slope below 2.
    expect(upper.value).toBeGreaterThanOrEqual(onGrid - 4 / 128);
  });

  it("gets a statistical bound on a tree that is not evaluated", async () => {
    const { lower, upper, firstStage, details } = await nonconvex(bulkOrders(3), { exactNodes: 0, confidence: 0.999 });
    expect(details.method).toBe("stochastic");
    expect(lower.value).toBeLessThanOrEqual(bulkOptimum(3) + 1e-6);
    expect(lower.value).toBeGreaterThan(0.98 * bulkOptimum(3));
    expect(upper).toMatchObject({ kind: "statistical", problem: "true", confidence: 0.999 });
    expect(upper.value).toBeGreaterThan(bulkOptimum(3));
    expect(firstStage.order).toBeGreaterThanOrEqual(1);
  });

  it("keeps its terms in a sample, and says so", async () => {
    const { lower, upper, policy } = await nonconvex(bulkOrders(2, uniform(1, 2)), { samples: 3 });
    expect([lower.problem, upper.problem]).toEqual(["sampled", "sampled"]);
    const { variables, cost } = policy.decide({ stage: 1, state: { stock: 0.25 }, observed: { demand: 1.75 } });
    expect(variables.order).toBeCloseTo(1.5, 9);
    expect(cost).toBeCloseTo(3 * Math.sqrt(1.5), 9);
  });

  it("stops at its limits with valid bounds", async () => {
    const controller = new AbortController();
    const onProgress = ({ iterations }) => iterations === 3 && controller.abort();
    const endings = [
      [{ iterations: 0 }, "limit"],
      [{ iterations: 1 }, "limit"],
      [{ seconds: 0 }, "limit"],
      [{ seconds: 0.1 }, "limit"],
      [{ signal: controller.signal, onProgress }, "interrupted"],
    ];
    for (const [options, status] of endings) {
      const result = await nonconvex(bulkOrders(7), { gap: 0, ...options });
      expect(result.status).toBe(status);
      expect(result.iterations).toBeLessThanOrEqual(options.iterations ?? Infinity);
      expect(result.lower?.value ?? -Infinity).toBeLessThanOrEqual(bulkOptimum(7) + 1e-6);
      expect(result.upper?.value ?? Infinity).toBeGreaterThanOrEqual(bulkOptimum(7) - 1e-6);
    }
  });
});

it("a convex quadratic needs no limits, beside integers and a decision taken ahead", async () => {
  const problem = multistage({ stages: 1 }, (stage) => {
    const size = stage.ahead("size", { min: 0, max: 3 });
    const [rest, boxes] = [stage.variable("rest"), stage.variable("boxes", { min: 0, max: 3, integer: true })];
    stage.require("fill", boxes.plus(rest, size).eq(stage.random("demand", discrete([1.2, 2.6]))));
    stage.cost(rest.squared().plus(1));
  });
  // The demands' fractions lie 0.4 apart, so each is missed by 0.2.
  expectSolved(await nonconvex(problem, { gap: 0.01 }), 1.04, 0.01);
});

describe("nonlinear constraints", () => {
  it("are met by the policy on a circle", async () => {
    const result = await nonconvex(
      single((stage, x, y) => {
        stage.require("circle", x.squared().plus(y.squared()).eq(2));
        stage.cost(x.times(y).times(-1));
      }),
    );
    expectSolved(result, -1);
    expect(result.firstStage.x ** 2 + result.firstStage.y ** 2).toBeCloseTo(2, 5);
  });

  it("may leave a tree's stages without recourse", async () => {
    const nodes = { start: { dry: 0.5, wet: 0.5 }, dry: {}, wet: {} };
    const problem = policyGraph({ root: { start: 1 }, nodes }, (stage, node) => {
      if (node === "start") return stage.cost(stage.state("size", { min: 0, max: 4 }).out);
      const use = stage.variable("use", { min: 0, max: 1 });
      stage.require("supply", use.times(stage.incoming("size").squared()).ge(node === "dry" ? 2 : 1));
    });
    expectSolved(await nonconvex(problem), Math.SQRT2);
  });

  it("hold through compositions, random arguments and a user's function", async () => {
    const wave = userFunction("wave", Math.cos, { curvature: 1 });
    const problem = single((stage, x, y) => {
      const shift = stage.random("shift", discrete([0, 1]));
      stage.require("growth", log(exp(x).plus(1)).ge(shift.plus(1)));
      stage.cost(x.plus(wave(y.times(2)), abs(sin(y.times(2)))));
    });
    expectSolved(await nonconvex(problem), (Math.log(Math.E - 1) + Math.log(Math.E ** 2 - 1)) / 2 - 1);
  });

  const stubborn = () =>
    single(
      (stage, x) => {
        stage.require("away", x.squared().ge(0.25));
        stage.cost(abs(x));
      },
      { min: -1, max: 1 },
    );
  const oneLook = { iterations: 0, pieces: 1 };

  it("leave no upper bound while no point is feasible", async () => {
    const result = await nonconvex(stubborn(), oneLook);
    expect(result).toMatchObject({ status: "limit", upper: null, objective: null, firstStage: {} });
    expect(result.warnings.join()).toMatch(/No policy was found.*stageSolver/);
    expectSolved(await nonconvex(stubborn()), 0.5);
  });

  it("take an outside solver's point, if it is feasible", async () => {
    const stageSolver = ({ evaluate }) => [0.25, 0.75].map((x) => ({ x })).find((x) => evaluate(x).violation === 0);
    expect((await nonconvex(stubborn(), { ...oneLook, stageSolver })).upper.value).toBe(0.75);
    expect((await nonconvex(stubborn(), { ...oneLook, stageSolver: () => ({ x: 0.25 }) })).upper).toBeNull();
    await expect(nonconvex(stubborn(), { stageSolver: async () => ({}) })).rejects.toThrow(/must not be async/);
  });
});

describe("an awkward term", () => {
  const costing = (cost, min, max) => single((stage, x) => stage.cost(cost(x)), { min, max });

  it("is refined beside a pole", async () => {
    const problem = costing((x) => x.times(1e6).minus(log(x)), 1e-10, 1);
    expectSolved(await nonconvex(problem, { gap: 0.01 }), 1 + Math.log(1e6), 0.01);
  });

  it("reaches zero at a multiple of π, under a root too", async () => {
    const problem = costing((x) => abs(sin(x)).pow(0.1), 1, 4);
    expect((await nonconvex(problem, { iterations: 1 })).lower.value).toBeCloseTo(0, 9);
  });

  it("keeps tiny values that a huge coefficient makes count", async () => {
    const problem = single(
      (stage, x) => {
        const gain = stage.variable("gain");
        stage.require("yield", gain.eq(x.pow(3).times(9e12)));
        stage.cost(x.times(7e3).minus(gain));
      },
      { min: -1e-4, max: 1e-4 },
    );
    const { lower } = await nonconvex(problem, { iterations: 2 });
    expect(lower.kind).toBe("deterministic");
    expect(lower.value).toBeLessThanOrEqual(0.7 - 9 + 1e-6);
  });

  it("is named if its values span more than a MILP can resolve", async () => {
    const { status, reason, lower } = await nonconvex(costing((x) => x.pow(-1).plus(x), 1e-11, 1e3));
    expect(status).toBe("limit");
    expect(lower.value).toBeLessThanOrEqual(2);
    expect(reason).toMatch(/loosest term is x\^-1 in stage 0, cost.*Narrow/);
  });

  it.each([1, -1])("proves nothing once a policy refutes its stated bound (sign %d)", async (sign) => {
    const dip = userFunction("dip", (x) => (Math.abs(x - 0.3) < 1e-4 ? -9 * sign : 0), { lipschitz: 0 });
    const problem = single((stage, x) => stage.cost(dip(x)), undefined, { sense: sign > 0 ? "min" : "max" });
    const result = await nonconvex(problem, { stageSolver: () => ({ x: 0.3 }) });
    const estimate = { kind: "estimate" };
    expect(result).toMatchObject({
      status: "limit",
      gap: null,
      lower: estimate,
      upper: estimate,
      objective: -9 * sign,
    });
    expect(result.reason).toMatch(/bounds crossed/);
  });
});

describe("a model without an optimum", () => {
  const twoStages = (write) =>
    multistage({ stages: 2 }, (stage, t) => {
      const x = stage.state("x", { min: 0, max: 2 });
      if (t === 0) stage.require("middle", x.out.between(0.9, 1.1));
      else write(stage, x.in);
    });

  it.each([
    [/constraints middle\n.*far/, twoStages((stage, x) => stage.require("far", sqrt(x).ge(1.3)))],
    [
      /infeasible/,
      twoStages((stage, x) => stage.require("ends", x.eq(stage.variable("z", { binary: true }).times(2)))),
    ],
    [/infeasible/, single((stage, x) => stage.require("never", sin(x.times(3)).plus(x).ge(1.9)))],
  ])("is infeasible: %s", async (reason, problem) => {
    const result = await nonconvex(problem);
    expect(result).toMatchObject({ status: "infeasible", lower: null, upper: null });
    expect(result.reason).toMatch(reason);
    expect(() => result.policy.decide({ stage: 0 })).toThrow(/no policy/);
  });

  it("is unbounded", async () => {
    const problem = twoStages((stage, x) => stage.cost(exp(x).minus(stage.variable("free"))));
    expect((await nonconvex(problem)).status).toBe("unbounded");
  });
});

describe("bad input is refused by name", () => {
  const costing = (cost, limits) => single((stage, x, y) => stage.cost(cost(x, y)), limits);
  const steep = userFunction("steep", (x) => Math.sin(5 * x), { lipschitz: 2 });

  it.each([
    [/stage 0, cost: the nonlinear term exp\(x\) depends on "x", which is unbounded/, costing(exp, { min: 0 })],
    [/term sin\(x \+ y\) depends on "x"/, costing((x, y) => sin(x.plus(y)), {})],
    [/argument of log\(x\) must be positive, but ranges from 0 to 2/, costing(log)],
    [/argument of log\(abs\(sin\(x\)\)\) must be positive/, costing((x) => log(abs(sin(x))), { min: 1, max: 4 })],
    [/argument of \(x - y\)\^0.5 must not be negative/, costing((x, y) => sqrt(x.minus(y)))],
    [/argument of \(x - 1\)\^-1 must not be 0/, costing((x) => x.minus(1).pow(-1))],
    [/exp\(100\*x\) is .* below 1e\+12/, costing((x) => exp(x.times(100)))],
    [/at most 500 half-waves/, costing((x) => sin(x.times(1e6)))],
    [/steep\(x\) has the slope .* Raise its lipschitz/, costing(steep)],
    [/hole\(x\) is NaN/, costing(userFunction("hole", (x) => Math.sqrt(x - 1), { lipschitz: 9 }))],
  ])("%s", async (message, problem) => {
    await expect(nonconvex(problem)).rejects.toThrow(ModelError);
    await expect(nonconvex(problem)).rejects.toThrow(message);
  });

  it.each([
    [/state "x" of stage 0 is unbounded/, multistage({ stages: 2 }, (stage) => stage.state("x", { min: 0 }))],
    [/set samples/, bulkOrders(2, uniform(1, 2))],
    [/cyclic/, bulkOrders(2, undefined, { cycleTo: 1, discount: 0.9 })],
  ])("%s", async (message, problem) => {
    await expect(nonconvex(problem)).rejects.toThrow(UnsupportedError);
    await expect(nonconvex(problem)).rejects.toThrow(message);
  });

  it.each([
    { cuts: "cones" },
    { penalty: 0 },
    { bits: 21 },
    { pieces: 0 },
    { stageSolver: 1 },
    { selection: 1 },
    { sigma: 1 },
  ])("%j", (options) => expect(nonconvex(step(), options)).rejects.toThrow(OptionError));
});
