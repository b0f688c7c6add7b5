import {
  branchesOf,
  discrete,
  fingerprint,
  futureWeight,
  multistage,
  normal,
  OptionError,
  policyGraph,
  sampler,
  TooLargeError,
  UnsupportedError,
  uniform,
} from "@recourse/core";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { createStream, latinHypercube, monteCarlo, sampleProblem, sampleTree, sobol } from "../src/index.js";
import { expectLaw, expectMean, range } from "./helpers.js";

const markov = {
  states: [[1], [1, 2], [1, 3]],
  transitions: [
    [[1]],
    [[0.3, 0.7]],
    [
      [0.9, 0.1],
      [0.2, 0.8],
    ],
  ],
};

const mixed = multistage({ stages: 3, markov }, (stage, t) => {
  stage.state("stock", { initial: 0 });
  stage.markov(["level"]);
  if (t === 0) return;
  stage.random("a", uniform(0, 2));
  stage.random("b", discrete([0, 4], [0.25, 0.75]));
  stage.random("fixed", discrete([1]));
});

const inventory = multistage({ stages: 3 }, (stage, t) => {
  stage.state("stock", { initial: 0 });
  stage.random("demand", discrete([[0], [2, 6], [1, 5]][t]));
});

/** The expected product of `factor(values)` along a path, discounts included. */
function expectedProduct(problem, factor, parent = undefined) {
  if (parent?.children.length === 0) return 1;
  const terms = branchesOf(problem, parent).map(
    ({ node, values, probability }) =>
      probability * factor(values) * expectedProduct(problem, factor, problem.nodes[node]),
  );
  return futureWeight(problem, parent) * terms.reduce((sum, term) => sum + term);
}

/** Dynamic programming over whole stock levels, with prices 1, 1.5 and 2.5 and a holding cost of 0.2. */
function inventoryValues(problem, parent = undefined) {
  const total = Array(12).fill(0);
  for (const { node, values, probability } of branchesOf(problem, parent)) {
    const { stage } = problem.nodes[node];
    const future = inventoryValues(problem, problem.nodes[node]);
    for (const stock of total.keys()) {
      const costs = future.map((value, left) => {
        const bought = left + values[0] - stock;
        return bought < 0 ? Infinity : [1, 1.5, 2.5][stage] * bought + (stage < 2 ? 0.2 * left : 0) + value;
      });
      total[stock] += probability * Math.min(...costs);
    }
  }
  return total;
}

const sampleOf = (node) => node.noise.at(-1).law;

describe("sampleProblem", () => {
  test("merges the random factors, and shares the sample within a stage", () => {
    const sampled = sampleProblem(mixed, { samples: (stage) => 2000 * stage });
    expect([sampled.label, sampled.traits.finiteSupport]).toEqual(["sampled", true]);
    expect(sampled.source).toBe(mixed);
    expect(sampled.nodes.map((node) => node.children)).toEqual(mixed.nodes.map((node) => node.children));
    const [, first, second, last] = sampled.nodes;
    expect(sampleOf(first)).toBe(sampleOf(second));
    expect(first.noise.map(({ symbols, markov }) => [[...symbols], markov])).toEqual([
      [[0], "state"],
      [[3], undefined],
      [[1, 2], undefined],
    ]);
    expect(sampleOf(last).probabilities).toEqual(new Float64Array(4000).fill(1 / 4000));
    const { values } = sampleOf(last);
    expectLaw(
      values.filter((_, entry) => entry % 2 === 0),
      (x) => x / 2,
    );
    expectMean(
      range(4000).map((row) => values[2 * row] * values[2 * row + 1]),
      3,
    );
    expectMean(
      range(2000).map((row) => values[2 * row] * sampleOf(first).values[2 * row]),
      1,
    );
  });

  test("depends on the problem, the size and the seed alone, and a larger sample extends a smaller", () => {
    const print = (options) => fingerprint(sampleProblem(mixed, { samples: 5, ...options }));
    expect(print({})).toBe(print({ seed: 1 }));
    expect(print({})).toBe(print({ sampler: { ...monteCarlo } }));
    expect(print({})).toBe(fingerprint(sampleProblem(structuredClone(mixed), { samples: 5 })));
    const streams = range(2).map((k) => ({ stream: createStream(1, "replication").derive(k) }));
    expect(new Set([{}, { seed: 2 }, ...streams].map(print)).size).toBe(4);
    const [few, many] = [5, 9].map((samples) => sampleOf(sampleProblem(mixed, { samples }).nodes[3]).values);
    expect(many.slice(0, 10)).toEqual(few);
  });

  test("equal laws share a sample though written twice, and unequal ones do not", () => {
    const laws = { a: () => normal(1, 2), b: () => normal(1, 2), c: () => normal(2, 1) };
    const graph = { root: { a: 0.25, b: 0.25, c: 0.5 }, nodes: { a: {}, b: {}, c: {} } };
    const { nodes } = sampleProblem(
      policyGraph(graph, (stage, node) => stage.random("r", laws[node]())),
      { samples: 3 },
    );
    const [a, b, c] = ["a", "b", "c"].map((name) => sampleOf(nodes.find((node) => node.name === name)));
    expect(a).toBe(b);
    expect(a).not.toEqual(c);
  });

  test("a design spreads finite laws, and leaves a user's sampler to the stream", () => {
    const problem = multistage({ stages: 1 }, (stage) => {
      stage.random(
        "own",
        sampler((stream) => stream.next()),
      );
      stage.random("listed", discrete([5, 1], [0.25, 0.75]));
    });
    for (const design of [latinHypercube, sobol]) {
      const { values } = sampleOf(sampleProblem(problem, { samples: 1024, sampler: design }).nodes[0]);
      expect(values.filter((value) => value === 5).length).toBe(256);
      expectLaw(
        values.filter((_, entry) => entry % 2 === 0),
        (x) => x,
      );
    }
  });

  test("a problem without noise is returned, and bad options are refused", () => {
    const certain = multistage({ stages: 3, markov }, (stage) => stage.markov("level"));
    expect(sampleProblem(certain, { samples: 3 })).toBe(certain);
    const broken = { name: "zeros", points: (count, dimension) => new Float64Array(count * dimension) };
    const faults = [
      { samples: 0 },
      { samples: () => 1.5 },
      { sample: 1 },
      { sampler: "sobol" },
      { sampler: broken },
      { seed: 1, stream: createStream(1, "a") },
    ];
    for (const fault of faults) expect(() => sampleProblem(mixed, { samples: 2, ...fault })).toThrow(OptionError);
    expect(() => sampleProblem(mixed, { samples: 1e9 })).toThrow(TooLargeError);
  });
});

describe("sampleTree", () => {
  test.each([
    ["independent", 1, 9],
    ["common", 2, 10.325],
    ["independent", 2, 10.4],
  ])("%s samples with %d branches have the enumerated mean optimum %d", (samples, branches, expected) => {
    expect(inventoryValues(inventory)[0]).toBeCloseTo(11.5, 12);
    // Each draw has two equally likely outcomes, so the bits of a counter run through every tree.
    const optima = range(64).map((bits) => {
      let used = 0;
      const points = (count) => new Float64Array(count).map(() => 0.25 + 0.5 * ((bits >> used++) & 1));
      return inventoryValues(sampleTree(inventory, { samples, branches, sampler: { name: "bits", points } }))[0];
    });
    expect(optima.reduce((sum, value) => sum + value) / 64).toBeCloseTo(expected, 12);
  });

  describe.each([
    ["independent", false],
    ["independent", true],
    ["common", false],
    ["common", true],
  ])("%s, collapse %s", (samples, collapse) => {
    test("expectations along Markov paths are unbiased", () => {
      const factor = ([level, a = 1, b = 1]) => level * a * b;
      const values = range(1500).map((seed) =>
        expectedProduct(sampleTree(mixed, { samples, collapse, branches: 3, seed }), factor),
      );
      expectMean(values, 9 * (0.3 * 1.2 + 0.7 * 2 * 2.6));
    });

    test("lost probability stays a discount", () => {
      const short = { ...discrete([1, 2]), probabilities: Float64Array.of(0.5, 0.49) };
      const graph = { root: { a: 1 }, nodes: { a: { b: 0.2, c: 0.6 }, b: {}, c: {} } };
      const problem = policyGraph(graph, (stage, node) => node !== "c" && stage.random("r", short));
      const property = fc.property(fc.nat(), fc.integer({ min: 1, max: 6 }), (seed, branches) => {
        for (const sampled of [
          sampleTree(problem, { samples, collapse, branches, seed }),
          sampleProblem(problem, { samples: branches }),
        ]) {
          expect(expectedProduct(sampled, () => 1)).toBeCloseTo(0.99 * (0.2 * 0.99 + 0.6), 12);
        }
      });
      fc.assert(property, { seed: 1, numRuns: 30 });
    });

    test("a subtree starts from the given node, state and outcome", () => {
      const from = { node: 2, state: [7], outcome: [2, 0.5, 9, 1] };
      const tree = sampleTree(mixed, { samples, collapse, branches: 10, from, sampler: latinHypercube });
      expect([tree.initialState[0], tree.traits.stages, tree.label, tree.source]).toEqual([7, 2, "sampled", undefined]);
      expect(branchesOf(tree).map(({ values }) => [...values])).toEqual([from.outcome]);
      expect([...tree.origin]).toEqual([2, 3, 4]);
      expect(tree.nodes.every((node, index) => node.model === mixed.nodes[tree.origin[index]].model)).toBe(true);
      expect(tree.nodes[0].children.map((arc) => arc.probability)).toEqual([
        expect.closeTo(0.2, 12),
        expect.closeTo(0.8, 12),
      ]);
    });
  });

  test("independent samples differ between nodes, and common ones are those of sampleProblem", () => {
    const problem = multistage({ stages: 3 }, (stage, t) => t > 0 && stage.random("r", uniform(0, 1)));
    const tree = sampleTree(problem, { branches: (stage) => stage + 2 });
    expect([tree.traits.graph, tree.traits.scenarios]).toEqual(["tree", 12]);
    expect(new Set(tree.nodes.slice(1).flatMap((node) => [...sampleOf(node).values])).size).toBe(15);
    expect(new Set(tree.nodes.map((node) => node.name)).size).toBe(tree.nodes.length);
    expect(fingerprint(sampleTree(problem, { branches: 4, samples: "common" }))).toBe(
      fingerprint(sampleProblem(problem, { samples: 4 })),
    );
  });

  test.each(["common", "independent"])("collapsed %s trees stay as small as the true one", (samples) => {
    const tree = sampleTree(inventory, { samples, collapse: true, branches: 1024, sampler: sobol });
    expect(tree.traits.scenarios).toBe(4);
    expect(inventoryValues(tree)[0]).toBeCloseTo(11.5, 10);
  });

  test("a last node with its outcome given is no sample", () => {
    expect(sampleTree(inventory, { branches: 5, from: { node: 2, state: [0], outcome: [3] } }).label).toBe("true");
  });

  test("what cannot be sampled is refused", () => {
    const cyclic = multistage({ stages: 1, cycleTo: 0, discount: 0.9 }, () => {});
    const skipping = policyGraph({ root: { a: 1 }, nodes: { a: { b: 0.5, c: 0.5 }, b: { c: 1 }, c: {} } }, () => {});
    expect(() => sampleTree(cyclic, { branches: 2 })).toThrow(UnsupportedError);
    expect(() => sampleTree(skipping, { branches: 1, samples: "common" })).toThrow(/from b to c/);
    expect(() => sampleTree(inventory, { branches: 100, maxNodes: 50 })).toThrow(/50 nodes in stage 1/);
    expect(() => sampleTree(inventory, { branches: 2, from: { node: 1, state: [] } })).toThrow(/from.state at stage 1/);
  });
});
