import {
  beta,
  discrete,
  gamma,
  lognormal,
  multistage,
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
import { createStream, supportBox } from "../src/index.js";
import { expectMean, expectRelative, integrate, normalDensity, poissonMass, range } from "./helpers.js";

const between = (law, from, to) => supportBox([law]).split(0, from)[1].split(0, to)[0];

function expectMoments(box, integral) {
  const mass = integral(() => 1);
  const mean = integral((x) => x) / mass;
  const variance = integral((x) => (x - mean) ** 2) / mass;
  expectRelative(box.mass, mass, 1e-7);
  expectRelative(box.mean[0], mean, 1e-7);
  expectRelative(box.variance[0], variance, 1e-6);
  const stream = createStream(1, "boxes");
  const values = new Float64Array(1);
  const draws = range(4000).map(() => {
    box.draw(stream, values);
    return values[0];
  });
  expect(draws.every((x) => x >= box.lower[0] && x <= box.upper[0])).toBe(true);
  expectMean(draws, mean);
  expectMean(
    draws.map((x) => (x - mean) ** 2),
    variance,
  );
}

test.each([
  ["uniform", uniform(0, 4), 1, 2, () => 0.25],
  ["normal", normal(1, 2), 0, 4, (x) => normalDensity((x - 1) / 2) / 2],
  ["far right normal", normal(0, 1), 10, 11, normalDensity],
  ["far left normal", normal(0, 1), -11, -10, normalDensity],
  ["lognormal", lognormal(1, 0.5), 3, 9, (x) => normalDensity((Math.log(x) - 1) / 0.5) / (0.5 * x)],
  ["gamma", gamma(3, 2), 1, 8, (x) => (x ** 2 * Math.exp(-x / 2)) / 16],
  ["far gamma", gamma(1, 1), 60, 62, (x) => Math.exp(-x)],
  ["beta", beta(2, 3), 0.5, 0.9, (x) => 12 * x * (1 - x) ** 2],
  ["triangular", triangular(0, 1, 4), 0.5, 2.5, (x) => (x < 1 ? x / 2 : (4 - x) / 6)],
])("an interval of the %s law matches quadrature", (_, law, from, to, density) => {
  const box = between(law, from, to);
  expectMoments(box, (value) => integrate((x) => value(x) * density(x), from, to));
  expectRelative(integrate(density, from, box.quantile(0, 0.3)), 0.3 * box.mass, 1e-6);
});

test.each([
  [2.5, 6, 3, 6],
  [0, 2.5, 1, 2],
  [30, 33, 31, 33],
])("Poisson counts in (%d, %d] match their sum", (from, to, least, most) => {
  const box = between(poisson(4), from, to);
  expect([box.lower[0], box.upper[0]]).toEqual([least, most]);
  const counts = range(most + 1).slice(least);
  expectMoments(box, (value) => counts.reduce((sum, count) => sum + value(count) * poissonMass(4, count), 0));
});

test("a joint finite law keeps its outcomes together, and its sides shrink to them", () => {
  const law = discrete(
    [
      [1, 5],
      [2, 9],
      [4, 0],
      [4, 3],
    ],
    [0.1, 0.3, 0.2, 0.4],
  );
  const { nodes } = multistage({ stages: 1 }, (stage) => stage.randoms("r", law));
  const [below, above] = supportBox(nodes[0]).split(0);
  expect([[...below.lower], [...below.upper], below.independent]).toEqual([[1, 5], [2, 9], false]);
  expectMoments(below, (value) => 0.1 * value(1) + 0.3 * value(2));
  expect([above.mean[1], above.variance[0], above.independent]).toEqual([expect.closeTo(2, 12), 0, true]);
  expect([above.quantile(1, 0.3), above.quantile(1, 0.4)]).toEqual([0, 3]);
  expect(above.split(0)).toBeUndefined();
  expect(supportBox([discrete([0, 1], [1e-20, 1])]).split(0)[0].mass).toBe(1e-20);
});

test("any partition keeps the mass, the mean and the total variance", () => {
  const cases = [
    [normal(1, 2), 1, 4],
    [gamma(0.5, 2), 1, 2],
    [lognormal(0, 1), Math.exp(0.5), Math.E * (Math.E - 1)],
    [beta(2, 3), 0.4, 0.04],
    [poisson(3), 3, 3],
    [triangular(0, 0, 3), 1, 0.5],
    [discrete([4, 0, 2]), 2, 8 / 3],
    [uniform(5, 5), 5, 0],
  ];
  const splits = fc.array(fc.tuple(fc.nat(), fc.nat(cases.length - 1)), { maxLength: 60, size: "max" });
  const property = fc.property(splits, (steps) => {
    const cells = [supportBox(cases.map(([law]) => law))];
    for (const [pick, symbol] of steps) {
      const index = pick % cells.length;
      cells.splice(index, 1, ...(cells[index].split(symbol) ?? [cells[index]]));
    }
    const total = (value) => cells.reduce((sum, cell) => sum + cell.mass * value(cell), 0);
    expect(total(() => 1)).toBeCloseTo(1, 12);
    for (const [symbol, [, mean, variance]] of cases.entries()) {
      expect(total((cell) => cell.mean[symbol])).toBeCloseTo(mean, 10);
      expect(total((cell) => cell.variance[symbol] + (cell.mean[symbol] - mean) ** 2)).toBeCloseTo(variance, 9);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 50 });
});

test("splitting ends without NaN where numbers run out", () => {
  for (const law of [normal(0, 1), gamma(2, 1), lognormal(0, 1), beta(2, 2), triangular(0, 1, 2), poisson(2)]) {
    for (const sideAt of [() => 0, () => 1, (depth) => depth % 2]) {
      let box = supportBox([law]);
      for (let depth = 0; box && depth < 1200; depth++) {
        const sound =
          box.mass > 0 && box.lower[0] <= box.mean[0] && box.mean[0] <= box.upper[0] && box.variance[0] >= 0;
        if (!sound || !Number.isFinite(box.quantile(0, 0.5))) expect.fail(`${law.kind} at depth ${depth}`);
        box = box.split(0)?.[sideAt(depth)];
      }
    }
  }
});

test("laws without box formulas are refused with the cure", () => {
  expect(() => supportBox([sampler(() => 1)])).toThrow(UnsupportedError);
  expect(() => supportBox([multivariateNormal([0], [[1]])])).toThrow(/affine function of independent/);
});
