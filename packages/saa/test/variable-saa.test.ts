import { discrete, ModelError, normal, OptionError, UnsupportedError } from "@recourse/core";
import { createStream, normalQuantile, sobol } from "@recourse/sampling";
import { describe, expect, test } from "vitest";
import {
  additiveSizes,
  box,
  controlledSizes,
  fixedSizes,
  gradientError,
  multiplicativeSizes,
  polyhedron,
  retrospectiveSizes,
  simplex,
  smoothMax,
  variableSaa,
} from "../src/index.js";
import { distanceToModelMinimiser } from "../src/smooth/newton-distance.js";
import { compileSmooth } from "../src/smooth/problem.js";
import { ProjectedGradient } from "../src/smooth/projected-gradient.js";
import { SampleAverage } from "../src/smooth/sample-average.js";
import { finish, newsvendor, quad, quadGap } from "./models.js";

const vector = (...entries) => Float64Array.from(entries);
const near = (...entries) => entries.map((entry) => expect.closeTo(entry, 9));

test("QUAD ends within its tolerance of 1347.5 in at least 95% of runs", async () => {
  let good = 0;
  for (let seed = 1; seed <= 20; seed++) {
    const { point, history, objective, interval } = await variableSaa(quad(), { gap: 0.05, pilotSamples: 100, seed });
    good += Number(quadGap(point) <= 0.05 * 1347.5);
    expect(Math.abs(objective - 1347.5)).toBeLessThan(2 * interval.absolute);
    for (const [stage, { samples }] of history.entries()) {
      expect(samples).toBeGreaterThanOrEqual(1.1 * (history[stage - 1]?.samples ?? 100) - 1e-6);
    }
  }
  expect(good).toBeGreaterThanOrEqual(19);
});

// With four variables the optimum is 50 / 12.
test.each([
  ["controlled", controlledSizes("medium")],
  ["additive", additiveSizes()],
  ["multiplicative", multiplicativeSizes({ growth: 2 })],
  ["fixed", fixedSizes()],
  ["retrospective", retrospectiveSizes({ samples: 10 })],
])("the %s policy stops near the optimum", async (_, policy) => {
  const result = await variableSaa(quad(4), { policy, gap: 0.03 });
  expect(result).toMatchObject({ status: "converged", certified: true, stopped: true, capped: false, gap: null });
  expect([result.lower.kind, result.upper.kind]).toEqual(["estimate", "estimate"]);
  expect(quadGap(result.point)).toBeLessThan(result.interval.absolute);
  expect(result.interval.absolute).toBeCloseTo((0.03 * 50) / 12, 1);
});

test("maximises by name, from a start without variance, with a returned gradient", async () => {
  const problem = {
    ...{ sense: "max", start: [0], names: ["stake"], noise: normal(2, 1), feasible: box({ min: 0 }) },
    value: ([x], [w]) => w * x - (x * x) / 2,
    gradient: ([x], [w]) => [w - x],
  };
  const { firstStage, objective, lower, upper, history } = await variableSaa(problem, {
    epsilon: 0.1,
    maxSamples: 20_000,
  });
  expect((firstStage.stake - 2) ** 2 / 2).toBeLessThan(0.1);
  expect(Math.abs(objective - 2)).toBeLessThan(0.1);
  expect(lower.value).toBeLessThanOrEqual(upper.value);
  expect(history.at(-1).verificationSamples).toBeGreaterThan(2000);
});

test("minimises a smoothed CVaR on a polyhedron", async () => {
  const [means, risks, tail] = [[1, 1.1, 1.2], [0.05, 0.1, 0.3], 0.1];
  const weights = new Float64Array(2);
  const excess = (x, w) => smoothMax([(-w[0] * x[0] - w[1] * x[1] - w[2] * x[2] - x[3]) / tail, 0], 100, weights);
  const rows = [
    { coefficients: [1, 1, 1, 0], min: 1, max: 1 },
    { coefficients: [...means, 0], min: 1.1 },
  ];
  const problem = {
    start: [0, 0, 1, -1],
    noise: means.map((mean, asset) => normal(mean, risks[asset])),
    feasible: polyhedron(rows, { min: [0, 0, 0, -Infinity] }),
    value: (x, w) => x[3] + excess(x, w),
    gradient(x, w, into) {
      excess(x, w);
      for (let asset = 0; asset < 3; asset++) into[asset] = (-weights[0] * w[asset]) / tail;
      into[3] = 1 - weights[0] / tail;
    },
  };
  const cvar = ([a, b, c]) =>
    -(a + 1.1 * b + 1.2 * c) +
    (Math.exp(-(normalQuantile(0.9) ** 2) / 2) / Math.sqrt(2 * Math.PI) / tail) *
      Math.hypot(0.05 * a, 0.1 * b, 0.3 * c);
  let optimum = Infinity;
  for (let c = 0; c <= 100; c++) {
    for (let a = 0; a <= Math.min(c, 100 - c); a++)
      optimum = Math.min(optimum, cvar([a / 100, 1 - (a + c) / 100, c / 100]));
  }
  expect(gradientError(problem)).toBeLessThan(1e-5);
  const { point } = await variableSaa(problem, { epsilon: 0.04, pilotSamples: 300 });
  expect(cvar(point) - optimum).toBeLessThan(0.04);
  expect(point[0] + point[1] + point[2]).toBeCloseTo(1, 9);
  expect(point[2] - point[0]).toBeGreaterThan(-1e-9);
});

test("steps stay feasible, lower the sample average, and are the longest that Armijo's rule allows", () => {
  const model = compileSmooth("test", { ...quad(4), start: [1, 0, 0, 0], feasible: simplex() });
  const average = new SampleAverage(model, 50, createStream(1, "test"));
  const method = new ProjectedGradient(model);
  const mean = (at) => finish(average.value(at)).mean;
  for (let step = 0, point = model.start; step < 6; step++) {
    const gradient = finish(average.gradient(point));
    const direction = model.project(point.map((x, i) => x - gradient[i])).map((x, i) => x - point[i]);
    const slope = direction.reduce((total, entry, i) => total + entry * gradient[i], 0);
    const along = (length) => point.map((x, i) => x + length * direction[i]);
    let length = 1;
    while (mean(along(length)) - mean(point) > 0.5 * length * slope) length *= 0.8;
    const descent = finish(method.descend(average, point, { steps: 1 }));
    expect([...descent.point]).toEqual(near(...along(length)));
    expect([...model.project(descent.point)]).toEqual(near(...descent.point));
    expect(descent.values[1]).toBeLessThan(descent.values[0]);
    point = descent.point;
  }
});

test("a sample too large to keep is drawn again the same", () => {
  const model = compileSmooth("test", quad(2));
  const [kept, streamed] = [undefined, 600].map(
    (room) => new SampleAverage(model, 1000, createStream(1, "test"), room),
  );
  const summary = finish(kept.value(model.start));
  for (const average of [streamed, streamed, kept]) expect(finish(average.value(model.start))).toEqual(summary);
});

describe("pieces", () => {
  test("projections", () => {
    expect([...box({ min: 0, max: [1, 5] }).project(vector(3, -2))]).toEqual([1, 0]);
    expect([...simplex().project(vector(0.8, -3, 0.6))]).toEqual(near(0.6, 0, 0.4));
    const sameSet = polyhedron([{ coefficients: [1, 1, 1, 1, 1], min: 2, max: 2 }], { min: 0 });
    const stream = createStream(1, "points");
    for (let trial = 0; trial < 50; trial++) {
      const point = new Float64Array(5).map(() => 6 * stream.next() - 3);
      expect([...sameSet.project(point)]).toEqual(near(...simplex(2).project(point)));
    }
    expect(() => polyhedron([{ coefficients: [1], max: -1 }], { min: 0 }).project(vector(0))).toThrow(/no point/);
    expect(() => box({ min: [0, 0] }).project(vector(0))).toThrow(ModelError);
  });

  test("the Newton distance, free and constrained", () => {
    const model = [vector(0, 0), vector(-4, -5), vector(2, 1, 1, 2)];
    expect(distanceToModelMinimiser(box(), ...model)).toBeCloseTo(Math.hypot(1, 2), 4);
    expect(distanceToModelMinimiser(box({ max: [9, 1] }), ...model)).toBeCloseTo(Math.hypot(1.5, 1), 4);
  });

  test("smoothing errs by at most ln(terms) / precision, and does not overflow", () => {
    const weights = [];
    expect(smoothMax([1e6, 1e6, 0], 1000, weights)).toBeCloseTo(1e6 + Math.log(2) / 1000, 8);
    expect(weights).toEqual([0.5, 0.5, 0]);
  });
});

test("limits, aborts and the cap are reported; work is counted unless a clock is given", async () => {
  const capped = await variableSaa(quad(4), { gap: 1e-6, maxSamples: 1200 });
  expect(capped).toMatchObject({ status: "limit", certified: false, capped: true });
  expect(capped.reason).toMatch(/margin alone exceeds/);
  const short = await variableSaa(quad(4), { gap: 0.05, policy: fixedSizes({ samples: 2, steps: 1 }), iterations: 2 });
  expect(short).toMatchObject({ status: "limit", iterations: 2, interval: null });
  expect(capped.warnings.at(-1)).toMatch(/maxSamples/);
  expect(Math.max(...capped.history.map(({ samples }) => samples))).toBe(1200);
  let [calls, ticks] = [0, 0];
  const counted =
    (callback) =>
    (...given) =>
      ++calls && callback(...given);
  const problem = { ...quad(4), value: counted(quad(4).value), gradient: counted(quad(4).gradient) };
  const controller = new AbortController();
  const options = {
    gap: 0.01,
    policy: additiveSizes(),
    signal: controller.signal,
    onProgress: () => controller.abort(),
  };
  const stopped = await variableSaa(problem, { ...options, clock: () => ticks++ });
  expect(stopped).toMatchObject({ status: "interrupted", iterations: 1, evaluations: calls });
  const [{ estimates, verificationSamples }] = stopped.history;
  expect(estimates.verificationWork).toBe(1 / verificationSamples);
  expect(capped.history[0].estimates.verificationWork).toBe(1);
});

test("steps that are too short to arrive are never certified, and neither is a sample without variance", async () => {
  const problem = (unit, noise) => ({
    ...{ start: [0], noise },
    value: ([x], [w]) => unit * (x - w) ** 2,
    gradient: ([x], [w]) => [2 * unit * (x - w)],
  });
  const policy = fixedSizes({ samples: 200 });
  const slow = await variableSaa(problem(1e-4, normal(3, 1)), { epsilon: 2e-4, policy });
  // Its gap is over four times ε, and the paper's inequality holds.
  expect(slow.point[0]).toBeLessThan(0.1);
  expect(slow.history[0].width).toBeLessThan(2e-4);
  expect(slow).toMatchObject({ status: "limit", certified: false, reason: expect.stringContaining("too slowly") });
  const sure = await variableSaa(problem(1, discrete([3])), { epsilon: 0.1, policy });
  expect(sure).toMatchObject({ status: "limit", stopped: true, certified: false });
});

test("a wrong gradient is measured, and never certified", async () => {
  const problem = { ...quad(1), gradient: ([x], [w]) => [2 * (w - x)] };
  expect(gradientError(quad(4))).toBeLessThan(1e-8);
  expect(gradientError(problem)).toBeCloseTo(2, 6);
  await expect(variableSaa(problem, { gap: 0.05 })).rejects.toThrow(/gradientError/);
});

test.each([
  [{ gradient: undefined }, /needs gradient/],
  [{ integer: [0] }, /no variable can be integer/],
  [{ feasible: box({ min: 1 }) }, /start is not feasible: x\[0\] is 0/],
  [{ noise: [0.5] }, /noise must be/],
  [{ names: ["a", "a"] }, /names must be/],
  [{ start: [0, Number.NaN] }, /entry 1 is NaN/],
  [
    { noise: discrete([[0, 1]]), value: (x) => 1 / x[0] },
    /value\(\) gave Infinity at the point \(0, 0\) and the outcome \(0, 1\)/,
  ],
  [{ gradient: () => [1] }, /1 numbers, not 2/],
  [{ gradient: () => [1, Number.NaN] }, /NaN in entry 1/],
])("refuses the problem %o", (change, message) =>
  expect(variableSaa({ ...quad(2), ...change }, { gap: 0.1 })).rejects.toThrow(message),
);

test("refuses what its estimators cannot follow", async () => {
  await expect(variableSaa(newsvendor())).rejects.toThrow(/adaptiveSaa/);
  await expect(variableSaa(quad(2), { sampler: sobol })).rejects.toThrow(/independent draws/);
  await expect(variableSaa(quad(2), { inner: "bfgs" })).rejects.toThrow(/without memory/);
  const flat = { ...quad(2), hessian: undefined };
  await expect(variableSaa(flat, { policy: retrospectiveSizes() })).rejects.toThrow(UnsupportedError);
});

test.each([
  { epsilon: 0 },
  { pilotSamples: 1 },
  { rate: 1 },
  { policy: "low" },
  { clock: 5 },
  { policy: { next: () => 5 } },
])("refuses the option %o", (options) => expect(variableSaa(quad(2), options)).rejects.toThrow(OptionError));
