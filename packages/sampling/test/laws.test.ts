import {
  beta,
  discrete,
  exponential,
  gamma,
  lognormal,
  ModelError,
  multistage,
  multivariateLognormal,
  multivariateNormal,
  normal,
  poisson,
  sampler,
  triangular,
  UnsupportedError,
  uniform,
} from "@recourse/core";
import fc from "fast-check";
import { expect, test } from "vitest";
import { createStream, draw, drawIndex, drawOutcome, meanOutcome, normalCdf } from "../src/index.js";
import { expectLaw, expectMean, expectRelative, poissonMass, range } from "./helpers.js";

const nodeOf = (...laws) =>
  multistage({ stages: 1 }, (stage) => laws.map((law, k) => stage.randoms(`r${k}`, law))).nodes[0];
const at = (law, level) => draw(law, { next: () => level })[0];

function draws(law, count = 10_000) {
  const stream = createStream(1, "laws");
  return range(count).map(() => draw(law, stream));
}

test.each([
  ["uniform", uniform(2, 6), (x) => (x - 2) / 4, 4],
  ["normal", normal(3, 2), (x) => normalCdf((x - 3) / 2), 3],
  ["lognormal", lognormal(1, 0.5), (x) => normalCdf((Math.log(x) - 1) / 0.5), Math.exp(1.125)],
  ["exponential", exponential(4), (x) => -Math.expm1(-4 * x), 0.25],
  ["gamma 3", gamma(3, 2), (x) => 1 - Math.exp(-x / 2) * (1 + x / 2 + x ** 2 / 8), 6],
  ["chi-squared", gamma(0.5, 2), (x) => 2 * normalCdf(Math.sqrt(x)) - 1, 1],
  ["beta", beta(2, 3), (x) => 6 * x ** 2 - 8 * x ** 3 + 3 * x ** 4, 0.4],
  ["arcsine", beta(0.5, 0.5), (x) => (2 / Math.PI) * Math.asin(Math.sqrt(x)), 0.5],
  ["triangular", triangular(0, 1, 4), (x) => (x < 1 ? x ** 2 / 4 : 1 - (4 - x) ** 2 / 12), 5 / 3],
  ["ramp", triangular(0, 1, 1), (x) => x ** 2, 2 / 3],
])("%s is drawn by inversion, and has its mean", (_, law, cdf, mean) => {
  for (const level of [1e-6, 0.01, 0.3, 0.5, 0.9, 0.9999]) expectRelative(cdf(at(law, level)), level, 1e-8);
  expectLaw(
    draws(law).map(([value]) => value),
    cdf,
  );
  expectRelative(meanOutcome(nodeOf(law))[0], mean, 1e-14);
});

test("inversion is finite and monotone for extreme parameters and uniforms", () => {
  const parameter = fc.integer({ min: -30, max: 50 }).map((tenths) => 10 ** (tenths / 10));
  const levels = [2 ** -53, 1e-9, 0.01, 0.4, 0.6, 0.99, 1 - 1e-9, 1 - 2 ** -53];
  const property = fc.property(parameter, parameter, (first, second) => {
    for (const law of [gamma(first, second), beta(first, second), poisson(first)]) {
      const values = levels.map((level) => at(law, level));
      expect(values.every((value, k) => value < Infinity && value + 1e-300 >= (values[k - 1] ?? 0))).toBe(true);
    }
  });
  fc.assert(property, { seed: 1 });
});

test.each([0.05, 4, 300])("poisson(%d) steps where its masses add up", (rate) => {
  let passed = 0;
  for (const count of range(400)) {
    const mass = poissonMass(rate, count);
    for (const part of mass > 1e-9 ? [0.01, 0.99] : []) expect(at(poisson(rate), passed + part * mass)).toBe(count);
    passed += mass;
  }
});

test("joint normals have their covariance, even a singular one", () => {
  const covariance = [
    [4, 1, 5],
    [1, 1, 2],
    [5, 2, 7],
  ];
  const values = draws(multivariateNormal([1, 2, 3], covariance));
  for (const row of range(3)) {
    for (const column of range(3)) {
      expectMean(
        values.map((x) => (x[row] - row - 1) * (x[column] - column - 1)),
        covariance[row][column],
      );
    }
  }
  const law = multivariateLognormal(
    [0, 1],
    [
      [0.2, 0.1],
      [0.1, 0.4],
    ],
  );
  expect([...meanOutcome(nodeOf(law))]).toEqual([expect.closeTo(Math.exp(0.1), 12), expect.closeTo(Math.exp(1.2), 12)]);
  expectMean(
    draws(law).map((x) => x[1]),
    Math.exp(1.2),
  );
});

test("finite laws and drawIndex split the unit interval in proportion to any weights", () => {
  const lists = fc
    .array(fc.nat(9), { minLength: 1, maxLength: 12 })
    .filter((list) => list.some((weight) => weight > 0));
  const property = fc.property(lists, (weights) => {
    const total = weights.reduce((sum, weight) => sum + weight);
    const expected = weights.flatMap((weight, index) => Array(weight).fill(index));
    const levels = range(total).map((k) => (k + 0.5) / total);
    const probabilities = Float64Array.from(weights, (weight) => (0.99 * weight) / total);
    const law = {
      kind: "finite",
      dimension: 1,
      values: Float64Array.from(weights.keys(), (k) => 20 - k),
      probabilities,
    };
    expect(levels.map((level) => drawIndex(weights, level))).toEqual(expected);
    expect(levels.map((level) => 20 - at(law, level))).toEqual(expected.toReversed());
    expect(drawIndex(weights, 1 - 2 ** -53)).toBe(expected.at(-1));
    expect(20 - at(law, 1 - 2 ** -53)).toBe(expected[0]);
    expect(meanOutcome(nodeOf(law))[0]).toBeCloseTo(20 - expected.reduce((sum, k) => sum + k) / total, 12);
  });
  fc.assert(property, { seed: 1 });
  expect(() => drawIndex([0, 0], 0.5)).toThrow(/sum to 0/);
});

test("a node's factors are independent, and joint outcomes stay together", () => {
  const node = nodeOf(
    discrete(
      [
        [1, 10],
        [2, 20],
      ],
      [0.25, 0.75],
    ),
    discrete([7]),
    uniform(0, 1),
    sampler((stream) => [stream.next(), 5], 2),
  );
  const stream = createStream(1, "node");
  const outcomes = range(10_000).map(() => {
    const values = new Float64Array(6);
    drawOutcome(node, stream, values);
    return values;
  });
  expect(outcomes.every((x) => x[1] === 10 * x[0] && x[2] === 7 && x[5] === 5)).toBe(true);
  expectMean(
    outcomes.map((x) => x[0] * x[3] * x[4]),
    1.75 / 4,
  );
});

test("a faulty law is named", () => {
  const drawing = (law) => () => drawOutcome(nodeOf(law), createStream(1, "a"), new Float64Array(2));
  expect(drawing(sampler(() => [1, Number.NaN], 2))).toThrow(/stage 0, "r0\[1\]": the sampler returned NaN/);
  for (const result of [[1, 2], undefined, null, "1", Promise.resolve(1)]) {
    expect(drawing(sampler(() => result))).toThrow(ModelError);
  }
  expect(drawing(lognormal(5000, 1))).toThrow(/those of the logarithm/);
  expect(() => meanOutcome(nodeOf(sampler(() => 1)))).toThrow(UnsupportedError);
});
