import { multistage, nearestNode, OptionError } from "@recourse/core";
import fc from "fast-check";
import { expect, test } from "vitest";
import { createStream, fitMarkovChain, normalQuantile } from "../src/index.js";
import { Cloud } from "../src/processes/cloud.js";
import { lloydSteps } from "../src/processes/k-means.js";
import { robustApproximation, stochasticApproximation } from "../src/processes/stochastic-approximation.js";
import { mean, range, Z } from "./helpers.js";

const METHODS = ["k-means", "sa", "rsa"];
const pair = fc.tuple(fc.integer({ min: -5, max: 5 }), fc.nat(6));
const problemOn = (markov) => multistage({ stages: markov.states.length, markov }, (stage) => stage.markov("x"));

test("transitions are the frequencies of the cells that a policy would pick, and no state is empty", () => {
  const pathLists = fc.array(fc.tuple(pair, pair, pair), { minLength: 1, maxLength: 40, size: "max" });
  const options = fc.record({
    states: fc.integer({ min: 1, max: 8 }),
    method: fc.constantFrom(...METHODS),
    round: fc.boolean(),
    rescale: fc.boolean(),
    seed: fc.nat(),
  });
  const property = fc.property(pathLists, options, (paths, settings) => {
    const chain = fitMarkovChain(paths, settings);
    const problem = problemOn(chain);
    expect(problem.label).toBe("discretised");
    expect(problem.nodes.length).toBe(chain.states.flat().length);
    const cell = (path, t) => (t < 0 ? 0 : nearestNode(problem, t, path[t]) - chain.states.slice(0, t).flat().length);
    for (const [t, matrix] of chain.transitions.entries()) {
      expect(chain.states[t].length).toBeLessThanOrEqual(settings.states);
      if (settings.round) expect(chain.states[t].flat().every(Number.isInteger)).toBe(true);
      for (const [from, row] of matrix.entries()) {
        const leaving = paths.filter((path) => cell(path, t - 1) === from);
        expect(row).toEqual(row.map((_, to) => leaving.filter((path) => cell(path, t) === to).length / leaving.length));
        expect(row.reduce((sum, probability) => sum + probability)).toBeCloseTo(1, 12);
      }
    }
  });
  fc.assert(property, { seed: 1 });
});

test("Lloyd's distortion is that of a full search, and never rises", () => {
  const list = (maxLength) => fc.array(pair, { minLength: 1, maxLength, size: "max" });
  const property = fc.property(list(60), list(8), (points, start) => {
    const centres = Float64Array.from(start.flat());
    const steps = lloydSteps(new Cloud(Float64Array.from(points.flat()), [1, 2]), {
      centres,
      cells: new Int32Array(points.length),
    });
    const least = ([x, y]) =>
      Math.min(...start.map((_, k) => (x - centres[2 * k]) ** 2 + (y - centres[2 * k + 1]) ** 2 / 4));
    let previous = Infinity;
    for (const _ of range(6)) {
      const expected = mean(points.map(least));
      expect(steps.next().value).toBeCloseTo(expected, 10);
      expect(expected).toBeLessThanOrEqual(previous + 1e-12);
      previous = expected;
    }
  });
  fc.assert(property, { seed: 1 });
});

test("SA and RSA take the paper's steps", () => {
  const cloud = new Cloud(Float64Array.of(2, 8, 10, 0), [1]);
  // From (0, 10), the steps 1, 1/2, 1/3 and 1/4 give (2, 10), (2, 9), (2, 28/3) and (1.5, 28/3).
  expect([...stochasticApproximation(cloud, 2).centres]).toEqual([1.5, expect.closeTo(28 / 3, 12)]);
  // Steps of 1/2 give (1, 10), (1, 9), (1, 9.5) and (0.5, 9.5).
  expect([...robustApproximation(cloud, 2, 1).centres]).toEqual([0.875, 9.5]);
});

test("k-means finds the best two-point quantiser of a Gaussian process, with Sheppard's transition odds", () => {
  const process = (stream) => {
    const first = normalQuantile(stream.next());
    return [0.1, first, 0.5 * first + Math.sqrt(0.75) * normalQuantile(stream.next())];
  };
  const chain = fitMarkovChain(process, { states: 2, paths: 40_000, tolerance: 1e-8 });
  expect(chain.states[0]).toEqual([[0.1]]);
  // Each centre has a standard error of about 0.008, and each probability one of about 0.005.
  for (const [[low], [high]] of chain.states.slice(1)) {
    for (const size of [-low, high]) expect(Math.abs(size - Math.sqrt(2 / Math.PI))).toBeLessThan(Z * 0.008);
  }
  expect(Math.abs(chain.transitions[2][0][0] - 2 / 3)).toBeLessThan(Z * 0.005);
  expect(chain.trueProcess(createStream(1, "a"))).toEqual(process(createStream(1, "a")).map((value) => [value]));
});

test.each(METHODS)("%s recovers a chain exactly, rare states too, and resamples given paths", (method) => {
  const paths = range(3000).map((k) => [5, k % 3 ? 0.1 : 0.7, k === 0 ? 9 : 2]);
  const chain = fitMarkovChain(paths, { states: 4, method });
  expect(chain.states).toEqual([[[5]], [[0.1], [0.7]], [[2], [9]]]);
  expect(chain.transitions).toEqual([
    [[1]],
    [[2 / 3, 1 / 3]],
    [
      [1, 0],
      [0.999, 0.001],
    ],
  ]);
  const stream = createStream(1, "a");
  const share = mean(range(4000).map(() => Number(chain.trueProcess(stream)[1][0] === 0.7)));
  expect(Math.abs(share - 1 / 3)).toBeLessThan(Z * Math.sqrt(2 / 9 / 4000));
});

test.each(METHODS)("%s does not depend on the units of a component", (method) => {
  const fit = (unit) =>
    fitMarkovChain((stream) => range(2).map(() => [stream.next(), unit * stream.next()]), {
      states: 5,
      paths: 500,
      method,
    });
  expect(fit(1024).transitions).toEqual(fit(1).transitions);
});

test("faulty paths and options are named", () => {
  expect(() =>
    fitMarkovChain(
      [
        [1, 2],
        [1, Number.NaN],
      ],
      { states: 2 },
    ),
  ).toThrow(/path 1, stage 1: entry 0 is NaN/);
  expect(() => fitMarkovChain([[1, 2], [1]], { states: 2 })).toThrow(/Give all the same number/);
  expect(() => fitMarkovChain([[[1, 2]], [[1]]], { states: 2 })).toThrow(/stage 0: expected/);
  expect(() => fitMarkovChain([1, 2], { states: 2 })).toThrow(/must be an array/);
  for (const fault of [{ states: 0 }, { method: "kmeans" }, { paths: 5 }, { round: 1 }]) {
    expect(() => fitMarkovChain([[1]], { states: 2, ...fault })).toThrow(OptionError);
  }
});
