import { OptionError } from "@recourse/core";
import { describe, expect, test } from "vitest";
import {
  additiveSizes,
  controlledSizes,
  estimateRate,
  fixedSizes,
  multiplicativeSizes,
  retrospectiveSizes,
} from "../src/index.js";
import { controlProblem, solveControlProblem, transitionsFrom } from "../src/smooth/control-problem.js";
import { Estimator, seemsOptimal } from "../src/smooth/estimators.js";
import { extrapolateOptimum, projectedDescent, slopeWeight } from "../src/smooth/rate.js";

const falling = (limit, height, rate, steps) => Array.from({ length: steps + 1 }, (_, i) => limit + height * rate ** i);
const total = (values) => values.reduce((sum, value) => sum + value, 0);

describe("the rate estimator", () => {
  test("has the paper's two basins", () => {
    const values = falling(0, 1, 0.15, 20);
    expect(estimateRate(values, 0.66, 1e-12)).toBeCloseTo(0.15, 4);
    expect(estimateRate(values, 0.67, 1e-12)).toBeCloseTo(0.8625, 4);
    expect(estimateRate(values, 0.9)).toBeCloseTo(0.8629, 4);
  });

  test.each([0.3, 0.7, 0.98])("keeps the exact rate %d, which gives the limit; a higher one stays below", (rate) => {
    const values = falling(-40, 7, rate, 8);
    expect(estimateRate(values, rate)).toBeCloseTo(rate, 8);
    expect(extrapolateOptimum(values, rate)).toBeCloseTo(-40, 9);
    expect(projectedDescent(values)).toBeCloseTo(7 * rate ** 8, 9);
    expect(extrapolateOptimum(values, (1 + rate) / 2)).toBeLessThan(-40);
  });

  test("weighs as a least-squares slope does", () => {
    const weights = Array.from({ length: 8 }, (_, step) => slopeWeight(step, 7));
    expect(total(weights)).toBeCloseTo(0, 12);
    expect(total(weights.map((weight, step) => weight * step))).toBeCloseTo(1, 12);
  });

  test("reads only the values that fall", () => {
    expect(estimateRate([5, 4, 4, 1], 0.9)).toBe(0.9);
    expect(estimateRate([8, 4, 2, 1, 1, 3], 0.6)).toBe(estimateRate([8, 4, 2, 1], 0.6));
    expect(extrapolateOptimum([5], 0.9)).toBe(5);
  });
});

test("the estimates follow subroutines 0 to F", () => {
  const estimator = new Estimator({ mean: 50, deviation: 20, count: 100 }, 0.5, () => 1);
  expect(estimator.estimates).toMatchObject({ cost: 52, optimum: 0, deviation: 20, stepWork: 3, verificationWork: 1 });
  const observe = (limit, count, verified) =>
    estimator.observe({
      descent: { values: falling(limit, 8, 0.5, 4), costs: { count, deviation: 10 } },
      descentWork: 20 * count,
      verification: { mean: verified, count: 400 },
      verificationWork: 800,
    });
  const near = (fields) =>
    Object.fromEntries(Object.entries(fields).map(([name, value]) => [name, expect.closeTo(value, 8)]));
  observe(10, 100, 15);
  expect(estimator.estimates).toMatchObject(
    near({ cost: 15, optimum: 10, rate: 0.5, stepWork: 5, verificationWork: 2 }),
  );
  observe(14, 300, 13.5);
  expect(estimator.estimates).toMatchObject(near({ cost: 14, optimum: 12.5 }));
  expect(seemsOptimal(estimator.estimates)).toBe(false);
  expect(estimator.width({ mean: 13.5, count: 400 }, 0.95)).toBeCloseTo(0.5 + (1.644854 * 10) / Math.sqrt(200), 5);
  expect(estimator.width({ mean: 0, count: 400 }, 0.95)).toBeCloseTo((1.644854 * 10) / Math.sqrt(200), 5);
});

const estimates = {
  cost: 1345.9,
  optimum: 1329.6,
  rate: 0.72,
  deviation: 308,
  epsilon: 1.3,
  stepWork: 3,
  verificationWork: 1,
};
const outlook = { stage: 3, lastSamples: 11_000, verificationSamples: 586_000, maxSamples: 3e6, estimates };

describe("the control problem", () => {
  const problem = controlProblem(outlook, { horizon: 10, sampleSizes: 40, stepCounts: 20, states: 30 });

  test("has the transitions of the paper's Figure 1", () => {
    const ends = (samples, steps) => problem.transitions(problem.start, { samples, steps })[0];
    expect(ends(11_000, 3)).toBeCloseTo(0.0331, 4);
    expect(ends(11_000, 17)).toBeCloseTo(0.3379, 4);
    expect(ends(61_718, 3)).toBeCloseTo(5.7e-5, 6);
    for (const control of problem.controls) expect(total(problem.transitions(7, control))).toBeCloseTo(1, 12);
    const sure = transitionsFrom(9, [1, 3, 9], { samples: 5, steps: 2 }, { optimum: 0, rate: 0.5, deviation: 0 });
    expect([...sure]).toEqual([0, 1, 0]);
  });

  test("has the paper's grids", () => {
    const { states, start, controls } = problem;
    const sizes = [...new Set(controls.map(({ samples }) => samples))];
    expect([states.length, states[0], states[start]]).toEqual([30, expect.closeTo(1330.9), expect.closeTo(1345.9)]);
    expect(states[29]).toBeCloseTo(1345.9 + (1.96 * 308) / Math.sqrt(11_000), 9);
    expect([sizes[0], sizes[1], ...sizes.slice(-2)]).toEqual([12_100, 39_995, 1_100_000, 3e6]);
    expect([controls[0].steps, controls.at(-1).steps]).toEqual([3, 15]);
  });

  test.each([30, 308, 1500])("is solved as well as by trying every policy (deviation %d)", (deviation) => {
    const grid = { horizon: 1, sampleSizes: 2, stepCounts: 2, states: 3 };
    const tiny = controlProblem({ ...outlook, estimates: { ...estimates, deviation } }, grid);
    const outcomes = tiny.controls.flatMap((first) => {
      const masses = tiny.transitions(tiny.start, first);
      const after = (state, control) => ({
        miss: masses[state] * total(tiny.transitions(state, control).subarray(1)),
        work: masses[state] * tiny.work(control),
      });
      return tiny.controls.flatMap((low) =>
        tiny.controls.map((high) => {
          const ends = [after(1, low), after(2, high)];
          const [miss, work] = ["miss", "work"].map((part) => ends[0][part] + ends[1][part]);
          return { control: first, miss, work: tiny.work(first) + work };
        }),
      );
    });
    const [best] = outcomes.sort((one, other) => one.miss - other.miss || one.work - other.work);
    const found = solveControlProblem(tiny);
    expect(found).toEqual({
      control: best.control,
      miss: expect.closeTo(best.miss, 12),
      work: expect.closeTo(best.work, 4),
    });
  });
});

test("the policies give the paper's sizes", () => {
  const sizes = (policy) => [1, 2, 3].map((stage) => Math.round(policy.next({ ...outlook, stage }).samples));
  expect(sizes(additiveSizes())).toEqual([586, 29_857, 59_127]);
  expect(sizes(multiplicativeSizes({ growth: 2 }))).toEqual([586, 1172, 2344]);
  expect(sizes(fixedSizes())).toEqual([293_000, 293_000, 293_000]);
  const retrospective = retrospectiveSizes({ samples: 100, growth: 2, closeness: 0.1 }).next(outlook);
  expect(retrospective).toMatchObject({ samples: 400, distance: 0.005 });
  const settled = controlledSizes().next({ ...outlook, estimates: { ...estimates, cost: 1330 } });
  expect(settled).toEqual({ samples: expect.closeTo(12_100), steps: 3 });
});

test.each([
  () => controlledSizes({ states: 16 }),
  () => controlledSizes("fine"),
  () => additiveSizes({ growth: 2 }),
  () => multiplicativeSizes({ growth: 1 }),
  () => fixedSizes({ steps: 0 }),
  () => retrospectiveSizes({ closeness: 0 }),
  () => estimateRate([3, 2, 1], 1),
])("refuses %s", (make) => expect(make).toThrow(OptionError));
