import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { antithetic, createStream, latinHypercube, monteCarlo, sobol, stratified } from "../src/index.js";
import { primitivePolynomials } from "../src/samplers/sobol-directions.js";
import { expectLaw, expectMean, mean, range, variance } from "./helpers.js";

const stream = createStream(1, "samplers");

function rows(sampler, count, dimension, name = 0) {
  const points = sampler.points(count, dimension, stream.derive(name));
  return range(count).map((row) => points.subarray(row * dimension, (row + 1) * dimension));
}

const cellCount = (points, cellOf) => new Set(points.map(cellOf)).size;

describe.each(
  [
    [monteCarlo, 1.3],
    [antithetic, 0.25],
    [stratified, 0.25],
    [latinHypercube, 0.25],
    [sobol, 0.05],
  ].map(([sampler, ratio]) => [sampler.name, sampler, ratio]),
)("%s", (_, sampler, ratio) => {
  test("any count and dimension gives points in the open cube", () => {
    const property = fc.property(fc.nat(40), fc.nat(9), (count, dimension) => {
      const points = sampler.points(count, dimension, stream.derive(count));
      return points.length === count * dimension && points.every((value) => value > 0 && value < 1);
    });
    fc.assert(property, { seed: 1 });
  });

  test("each point is uniform on the cube", () => {
    const samples = range(2000).map((name) => rows(sampler, 3, 2, name));
    for (const row of range(3)) {
      for (const axis of range(2))
        expectLaw(
          samples.map((points) => points[row][axis]),
          (x) => x,
        );
      expectLaw(
        samples.map((points) => points[row][0] * points[row][1]),
        (x) => x - x * Math.log(x),
      );
    }
  });

  test(`a monotone integral is unbiased, with under ${ratio} of the plain variance`, () => {
    const estimates = range(600).map((name) =>
      mean(rows(sampler, 64, 3, name).map(([x, y, z]) => Math.exp(x + y + z))),
    );
    const plain = (((Math.E ** 2 - 1) / 2) ** 3 - (Math.E - 1) ** 6) / 64;
    expectMean(estimates, (Math.E - 1) ** 3);
    expect(variance(estimates) / plain).toBeLessThan(ratio);
  });
});

test("the designs have their structure", () => {
  const pairs = rows(antithetic, 5, 2);
  expect(pairs[3]).toEqual(pairs[2].map((value) => 1 - value));
  for (const axis of range(4)) expect(cellCount(rows(latinHypercube, 37, 4), (x) => Math.floor(37 * x[axis]))).toBe(37);
  expect(cellCount(rows(stratified, 37, 1), ([x]) => Math.floor(37 * x))).toBe(37);
  expect(cellCount(rows(stratified, 64, 3), (x) => x.map((value) => Math.floor(4 * value)).join())).toBe(64);
});

describe("Sobol's sequence", () => {
  test("there are φ(2^d - 1) / d primitive polynomials of degree d", () => {
    const counts = Array(11).fill(0);
    for (const polynomial of primitivePolynomials()) {
      if (polynomial >= 2 ** 12) break;
      counts[Math.floor(Math.log2(polynomial)) - 1]++;
    }
    expect(counts).toEqual([1, 1, 2, 2, 6, 6, 18, 16, 48, 60, 176]);
  });

  test("each of 1,200 axes is stratified", () => {
    const points = rows(sobol, 128, 1200);
    expect(range(1200).every((axis) => cellCount(points, (x) => Math.floor(128 * x[axis])) === 128)).toBe(true);
  });

  test("pairs of axes are nets of the quality that their degrees promise", () => {
    const degrees = [1, 1, 2, 3, 3, 4, 4];
    const points = rows(sobol, 1024, degrees.length);
    for (const second of degrees.keys()) {
      for (const first of range(second)) {
        const digits = 10 - (degrees[first] - 1) - (degrees[second] - 1);
        for (const split of range(digits + 1)) {
          const counts = Array(2 ** digits).fill(0);
          for (const x of points)
            counts[Math.floor(x[first] * 2 ** split) + 2 ** split * Math.floor(x[second] * 2 ** (digits - split))]++;
          expect(new Set(counts).size).toBe(1);
        }
      }
    }
  });

  test("no two of 186 axes leave a quadrant empty at 1,024 points", () => {
    const points = rows(sobol, 1024, 186);
    const halves = range(186).map((axis) =>
      points.map((x) => Number(x[axis] < 0.5 === points[0][axis] < 0.5)).join(""),
    );
    expect(new Set(halves).size).toBe(186);
  });
});
