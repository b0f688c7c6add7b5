import { discrete, multistage, normal, RunClock, sum, uniform } from "@recourse/core";
import { createStream, summarise, supportBox } from "@recourse/sampling";
import { describe, expect, it } from "vitest";
import { createContext } from "../src/context.js";
import { sam, ssam } from "../src/index.js";
import { linearRecourse } from "../src/partition/linear-recourse.js";
import { splitCell, worstCells } from "../src/partition/splitting.js";
import { estimateUpper } from "../src/partition/upper-estimators.js";
import { ProcedureRun } from "../src/run.js";
import { APL1P_OPTIMUM, apl1p, exact, inventory, mustServe, newsvendor, newsvendorCost } from "./models.js";

const solver = exact;

const finish = (work) => new RunClock().finish(work);

const newsvendorFunction = {
  firstStage: multistage({ stages: 1 }, (stage) => stage.cost(stage.variable("x", { min: 0, max: 10 }))),
  noise: [uniform(0, 1)],
  recourse: ([x], [demand]) =>
    demand > x ? { value: 3 * (demand - x), slope: [-3], gradient: [3] } : { value: 0, slope: [0], gradient: [0] },
};

/** Exponential utility of two independent normal returns. A share w in the first gives 1 - exp(-μ + σ²/2). */
const [means, deviations] = [
  [1.2, 1.1],
  [0.6, 0.3],
];
const portfolio = {
  firstStage: multistage({ stages: 1, sense: "max" }, (stage) =>
    stage.require("budget", sum(stage.variables("x", 2, { min: 0, max: 1 })).eq(1)),
  ),
  noise: means.map((mean, asset) => normal(mean, deviations[asset])),
  recourse(x, returns) {
    const loss = Math.exp(-x[0] * returns[0] - x[1] * returns[1]);
    const times = (factor) => (value) => factor * value;
    return {
      value: 1 - loss,
      slope: returns.map(times(loss)),
      gradient: x.map(times(loss)),
      curvature: x.map((w) => -loss * w * w),
    };
  },
};
const utility = (w) => 1 - Math.exp(-1.1 - 0.1 * w + (0.36 * w ** 2 + 0.09 * (1 - w) ** 2) / 2);
const BEST_UTILITY = utility(0.19 / 0.45);

describe("sam", () => {
  it.each([
    ["a linear program", newsvendor(), { solver }],
    ["a function", newsvendorFunction, {}],
  ])("gives the bounds worked by hand, for %s", async (_, problem, options) => {
    for (const [iterations, x, lower, upper] of [
      [1, 0.5, 0.5, 1.25],
      [2, 0.75, 0.75, 0.9375],
    ]) {
      const result = await sam(problem, { ...options, iterations });
      expect([result.firstStage.x, result.lower.value, result.upper.value]).toEqual(
        [x, lower, upper].map((value) => expect.closeTo(value, 6)),
      );
      expect(result).toMatchObject({ cells: iterations, certified: false, gap: { kind: "deterministic" } });
    }
    const { lower, upper, interval } = await sam(problem, options);
    expect(lower.value).toBeLessThanOrEqual(5 / 6);
    expect(upper.value).toBeGreaterThanOrEqual(5 / 6);
    expect(interval.relative).toBeLessThanOrEqual(1e-4);
  });

  it.each(["slopes", "linearisation"])(
    "brackets APL1P with far fewer cells than scenarios, by %s",
    async (splitting) => {
      const result = await sam(apl1p, { solver, splitting, gap: 0.005 });
      expect(result.lower.value).toBeLessThan(APL1P_OPTIMUM);
      expect(result.upper.value).toBeGreaterThan(APL1P_OPTIMUM);
      expect(result.certified).toBe(true);
      expect(result.cells).toBeLessThan(128);
    },
  );

  it("refuses problems that are not convex in the outcome, or have no corners", async () => {
    const secondStage = (build) =>
      multistage({ stages: 2 }, (stage, t) => t === 1 && build(stage, stage.variable("y", { min: 0, max: 9 })));
    const refusal = (problem, options = { solver }) => expect(sam(problem, options)).rejects;
    const law = uniform(1, 2);
    await refusal(secondStage((stage, y) => stage.cost(y.times(stage.random("q", law))))).toThrow(
      /random recourse costs/,
    );
    await refusal(secondStage((stage, y) => stage.require("w", y.times(stage.random("w", law)).ge(1)))).toThrow(
      /recourse matrix/,
    );
    await refusal(secondStage((stage) => stage.variable("z", { binary: true }))).toThrow(/integer recourse/);
    const joint = discrete([
      [1, 2],
      [2, 1],
    ]);
    await refusal(secondStage((stage, y) => stage.require("h", y.ge(sum(stage.randoms("h", joint)))))).toThrow(
      /joint law/,
    );
    const many = (stage) => Array.from({ length: 21 }, (_, index) => stage.random(`h${index}`, law));
    await refusal(secondStage((stage) => stage.cost(sum(many(stage))))).toThrow(/2\^21 corners/);
    await refusal(newsvendor(normal(0, 1))).toThrow(/"demand" is unbounded/);
    await refusal(inventory).toThrow(/not a two-stage/);
    await refusal(mustServe(law)).toThrow(/without a feasible decision/);
    await refusal(newsvendor(), { solver, splitting: "curvature" }).toThrow(/returns its curvature/);
    await refusal(newsvendor(), {}).toThrow(/solver must be/);
    await refusal({ ...newsvendorFunction, recourse: () => ({ value: 1 }) }, {}).toThrow(/slope: expected 1/);
    const firstStage = multistage({ stages: 1 }, (stage) =>
      stage.cost(stage.variable("x", { min: 0, max: 10 }).times(-1)),
    );
    const inDecision = ([x]) => ({ value: 30 * x - x ** 2, slope: [30 - 2 * x], gradient: [0] });
    await refusal({ ...newsvendorFunction, firstStage, recourse: inDecision }, {}).toThrow(/crosses one of its own/);
    const inOutcome = (_, [noise]) => ({ value: -(noise ** 2), slope: [0], gradient: [-2 * noise] });
    await refusal({ ...newsvendorFunction, recourse: inOutcome }, {}).toThrow(/not convex/);
    await expect(ssam({ ...newsvendorFunction, recourse: inOutcome })).rejects.toThrow(/not convex/);
  });
});

describe("ssam", () => {
  it.each(["cmc", "stp", "scv1", "scv"])("brackets a portfolio's utility with %s", async (estimator) => {
    const result = await ssam(portfolio, { estimator });
    expect(result.upper).toMatchObject({ kind: "deterministic", problem: "true" });
    expect(result.upper.value).toBeGreaterThan(BEST_UTILITY);
    expect(result.lower).toMatchObject({ kind: "statistical", confidence: 0.95 });
    expect(result.lower.value).toBeLessThan(utility(result.firstStage["x[0]"]));
    expect(result.estimate.mean).toBeLessThanOrEqual(0.4275 * result.estimate.deviation + 1e-8);
  });

  it("calibrates h from the first sample size, as the paper's Table 2 does", async () => {
    for (const samples of [100, 200, 400]) {
      expect((await ssam(portfolio, { samples, iterations: 1 })).estimate.count).toBe(samples);
    }
    const { interval, estimate } = await ssam(portfolio, { samples: 200, confidence: 0.9 });
    expect(interval.absolute / estimate.deviation).toBeCloseTo(0.6295, 3);
  });

  it("splits more cells at once under eq. 18", async () => {
    const options = { hPrime: 0.01, iterations: 6, estimator: "scv1" };
    const [some, all] = [await ssam(portfolio, options), await ssam(portfolio, { ...options, splitAll: true })];
    expect([some.certified, all.cells]).toEqual([false, 32]);
    expect(some.cells).toBeLessThan(20);
  });

  it("solves a linear program", async () => {
    const { lower, upper, firstStage } = await ssam(newsvendor(), { solver, hPrime: 0.2 });
    expect(lower.value).toBeLessThan(5 / 6);
    expect(upper.value).toBeGreaterThan(newsvendorCost(firstStage.x));
  });

  it("does not take a sample that misses every kink for a proof", async () => {
    const rare = await ssam(newsvendor(discrete([1, 1e6], [1 - 1e-6, 1e-6])), { solver });
    expect(rare).toMatchObject({ status: "optimal", cells: 2, objective: expect.closeTo(4, 4) });
    const unbounded = await ssam(newsvendor(normal(-6, 1)), { solver });
    expect(unbounded).toMatchObject({ certified: false, reason: expect.stringMatching(/no variance/) });
  });
});

describe("the parts", () => {
  const smooth = {
    value: ([first, second]) => Math.exp(first + 2 * second),
    tangent(outcome) {
      const value = this.value(outcome);
      return { value, gradient: Float64Array.of(value, 2 * value), curvature: [value, 4 * value] };
    },
  };
  const square = supportBox([uniform(0, 1), uniform(0, 1)]);
  const quarters = square.split(0).flatMap((half) => half.split(1));

  it("estimate the mean, each with less variance than the last, and know their own variance", async () => {
    let last = Infinity;
    for (const estimator of ["cmc", "stp", "scv1", "scv"]) {
      const runs = [];
      for (let seed = 0; seed < 100; seed++)
        runs.push(await finish(estimateUpper(smooth, quarters, estimator, 400, createStream(seed, "test"))));
      const { mean, deviation } = summarise(runs.map((run) => run.mean));
      const claimed = summarise(runs.map((run) => run.deviation)).mean;
      // Four standard errors. A fitted weight adds a bias of order 1 / n, which must stay below one run's noise.
      const allowance = estimator === "scv" ? deviation : 0.4 * deviation;
      expect(Math.abs(mean - ((Math.E - 1) * (Math.E ** 2 - 1)) / 2), estimator).toBeLessThan(allowance);
      expect(Math.abs(Math.log((20 * deviation) / claimed))).toBeLessThan(0.28);
      expect(claimed).toBeLessThan(last);
      last = claimed;
    }
  });

  it.each(["curvature", "slopes", "linearisation"])("split the more curved axis by %s", async (rule) => {
    const [low] = await finish(splitCell(square, square, smooth, rule));
    expect([...low.upper]).toEqual([1, 0.5]);
  });

  it("tell a large kink near an end from a small one in the middle", async () => {
    const kinked = {
      tangent: ([first, second]) => ({
        value: 10 * Math.max(0, first - 0.99) + Math.max(0, second - 0.5),
        gradient: [first > 0.99 ? 10 : 0, second > 0.5 ? 1 : 0],
      }),
    };
    const cut = async (rule) => (await finish(splitCell(square, square, kinked, rule)))[0].upper.indexOf(0.5);
    expect([await cut("slopes"), await cut("linearisation")]).toEqual([0, 1]);
  });

  it("list the fewest cells that pass the target", () => {
    expect([...worstCells(quarters, [1, 4, -1, 2], 4)]).toEqual([quarters[1], quarters[3]]);
    expect(worstCells(quarters, [1, 4, -1, 2], Infinity).size).toBe(3);
  });

  it("find the slope in every kind of random coefficient", async () => {
    const problem = multistage({ stages: 2, discount: 0.5 }, (stage, t) => {
      if (t === 0) return stage.state("x", { min: 2, max: 2 });
      const [demand, yielded, least, most, fee, rent] = [..."abcdef"].map((name) => stage.random(name, uniform(0, 1)));
      const x = stage.incoming("x");
      const [cheap, dear, forced] = [{ max: most }, {}, { min: least }].map((limits, at) =>
        stage.variable(`y${at}`, { min: 0, ...limits }),
      );
      stage.require("demand", sum([cheap, dear, forced, x.times(yielded)]).ge(demand.plus(10)));
      stage.cost(sum([cheap, dear.times(3), forced.times(7), fee.times(5), x.times(rent)]));
    });
    const model = linearRecourse(createContext(problem, await ProcedureRun.start("test", problem, {}, []), solver));
    const { gradient } = (await model.minimise([model.support])).tangent(model.support.mean);
    expect([...gradient]).toEqual([3, -6, 4, -2, 5, 2].map((slope) => expect.closeTo(slope / 2, 9)));
  });
});
