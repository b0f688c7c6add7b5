import { branchesOf, discrete, multistage, normal, OptionError, TooLargeError, UnsupportedError } from "@recourse/core";
import { describe, expect, test } from "vitest";
import {
  chiSquare,
  droSet,
  finiteList,
  momentBounds,
  moments,
  parseAmbiguity,
  singleton,
  totalVariation,
  wasserstein,
  withSupport,
  worstCase,
} from "../src/index.js";
import { branchesAt, inventory, worstMean } from "./models.js";

const line = branchesAt([0, 1, 3], [0.5, 0.25, 0.25]);
const square = branchesAt([
  [0, 0],
  [3, 4],
]);
const mean = ([value]) => value;

describe("worst means in closed form", () => {
  test.each([
    // A quarter moves from 1 to 3 at 4 a unit, and then the rest of the budget goes from 0 to 3 at 3 a unit.
    ["Wasserstein", wasserstein(1), [0, 1, 9], line, 2.5 + 2 + 1.5],
    ["the 1-norm", wasserstein(1), [0, 1], square, 0.5 + 1 / 7],
    ["the 2-norm", wasserstein(1, { norm: 2 }), [0, 1], square, 0.5 + 1 / 5],
    ["the largest entry", wasserstein(1, { norm: Infinity }), [0, 1], square, 0.5 + 1 / 4],
    ["order 2", wasserstein(2, { norm: 2, order: 2 }), [0, 1], square, 0.5 + 4 / 25],
    ["order infinity", wasserstein(2, { order: Infinity }), [0, 1, 9], line, 0.5 + 4.5],
    ["a metric", wasserstein(1, { metric: () => 10 }), [0, 1], square, 0.6],
    [
      "a matrix, read from column to row",
      wasserstein(1, {
        distances: [
          [0, 2],
          [8, 0],
        ],
      }),
      [0, 1],
      square,
      0.625,
    ],
    ["a centre of its own", wasserstein(2, { reference: [1], distances: [[1], [5]] }), [0, 1], square, 0.25],
    ["total variation", totalVariation(1.2), [0, 1, 9], line, 0.15 + 0.85 * 9],
    ["chi-square", chiSquare(0.04), [0, 1], square, 0.5 + 0.2 * 0.5],
    ["a wide chi-square", chiSquare(100), [0, 1, 9], line, 9],
    ["the mean", moments(1), [0, 1, 9], line, 3],
    ["a band", moments(1, { band: 0.5 }), [0, 1, 9], line, 4.5],
    ["standard errors", moments(1, { standardErrors: 1 }), [0, 1, 9], line, 3 * (1 + Math.sqrt(0.75))],
    ["two moments on three points", moments(2), [0, 1, 9], line, 2.5],
    ["a known limit", momentBounds([{ of: mean, max: 2 }]), [0, 1, 9], line, 6],
    ["a mean within a ball", moments(1, { within: totalVariation(0.2) }), [0, 1, 9], line, 2.5 - 0.1 + 0.3],
    [
      "a list",
      finiteList([
        [1, 0, 0],
        [0, 0.5, 0.5],
      ]),
      [0, 1, 9],
      line,
      5,
    ],
    ["a given singleton", singleton([0, 1, 0]), [0, 1, 9], line, 1],
    ["the model's singleton", singleton(), [0, 1, 9], line, 2.5],
  ])("%s", (_, set, values, branches, expected) => expect(worstMean(set, values, branches)).toBeCloseTo(expected, 9));

  // Two moments fix the distribution on the near points, and leave about 1e-12 to the distant one.
  test.each([moments(2), moments(4), moments(2, { within: totalVariation(1) })])(
    "a distant outcome does not loosen $name",
    (set) => {
      const branches = branchesAt([0, 1, 2, 1e6], [0.25, 0.5, 0.25, 0]);
      expect(worstMean(set, [1, 0, 1, 0], branches)).toBeCloseTo(0.5, 5);
    },
  );

  test("cross moments tell a dependence that the others miss", () => {
    const corners = branchesAt([
      [0, 0],
      [0, 1],
      [1, 0],
      [1, 1],
    ]);
    expect(worstMean(moments(2), [1, 0, 0, 1], corners)).toBeCloseTo(1, 9);
    expect(worstMean(moments(2, { cross: true }), [1, 0, 0, 1], corners)).toBeCloseTo(0.5, 9);
  });
});

describe("what solvers hand to a set", () => {
  test.each([wasserstein(0.3), totalVariation(0.3), chiSquare(0.3), moments(1, { band: 0.1 })])(
    "$name does not care whether equal outcomes are merged",
    (set) =>
      expect(worstMean(set, [0, 1, 0, 9], branchesAt([0, 1, 0, 3]))).toBeCloseTo(worstMean(set, [0, 1, 9], line), 9),
  );

  test("a sure stage is left alone, whatever the set's own size or limits", () => {
    for (const set of [
      singleton([0.5, 0.5]),
      momentBounds([{ of: mean, min: 9 }]),
      wasserstein(1, {
        distances: [
          [0, 1],
          [1, 0],
        ],
      }),
    ]) {
      expect(worstMean(set, [7], branchesAt([0]))).toBe(7);
    }
  });

  test("mass reaches an outcome of probability zero, except under chi-square", () => {
    const branches = branchesAt([0, 2], [1, 0]);
    const sets = [wasserstein(1), totalVariation(1), worstCase(), chiSquare(1)];
    expect(sets.map((set) => worstMean(set, [0, 1], branches))).toEqual([0.5, 0.5, 1, 0]);
  });

  test("moving mass between nodes that look alike is not free", () => {
    const branches = branchesAt([5, 5, 7], [0.5, 0.25, 0.25]).map((branch, node) => ({ ...branch, node }));
    expect(worstMean(wasserstein(0), [0, 1, 0], branches)).toBe(0.25);
    expect(worstMean(wasserstein(0.5), [0, 1, 0], branches)).toBe(0.5);
  });

  test("changed probabilities and a grown sample are noticed", () => {
    const [set, branches] = [wasserstein(1), branchesAt([0, 4])];
    expect(worstMean(set, [0, 1], branches)).toBe(0.75);
    [branches[0].probability, branches[1].probability] = [1, 0];
    expect(worstMean(set, [0, 1], branches)).toBe(0.25);
    expect(worstMean(set, [0, 1, 1], [...branches, ...branchesAt([2], [0])])).toBe(0.5);
  });
});

describe("withSupport", () => {
  const pair = multistage({ stages: 1 }, (stage) => {
    stage.cost(stage.random("a", discrete([1, 2])).plus(stage.random("b", discrete([5, 6]))));
  });

  test("adds points in order or by name, with probability zero", () => {
    const branches = branchesOf(withSupport(pair, [[3, 7], { b: 9, a: 4 }]));
    expect(branches.map(({ values, probability }) => [...values, probability]).slice(3)).toEqual([
      [2, 6, 0.25],
      [3, 7, 0],
      [4, 9, 0],
    ]);
  });

  test.each([
    [[[1]], /expected 2 numbers/],
    [[{ a: 1, c: 2 }], /no symbol "c"/],
    [[{ a: 1 }], /give "b" a value/],
    [3, /array of outcomes/],
  ])("refuses %j", (support, message) => expect(() => withSupport(pair, support)).toThrow(message));

  test("refuses a law that is too large to list", () => {
    const wide = multistage({ stages: 1 }, (stage) => {
      for (let index = 0; index < 40; index++) stage.cost(stage.random(`a${index}`, discrete([0, 1])));
    });
    expect(() => withSupport(wide, [Array(40).fill(2)])).toThrow(TooLargeError);
  });

  test("needs a finite law", () =>
    expect(() => withSupport(inventory({ demand: normal(3, 1) }), [9])).toThrow(/samples/));
});

describe("refusals", () => {
  test.each([
    [
      momentBounds([{ of: mean, min: 4 }]),
      /is empty: bound 0 asks for a mean of at least 4, but its values on the outcomes run from 0 to 3/,
    ],
    [
      momentBounds([
        { of: mean, min: 2 },
        { of: ([x]) => x * x, max: 3 },
      ]),
      /is empty: no distribution on the 3 outcomes meets all/,
    ],
    [momentBounds([{ of: mean, min: 2 }], { within: wasserstein(0.5) }), /is empty: no member of wasserstein:0.5/],
    [wasserstein(1, { reference: [1], distances: [[2], [3], [4]] }), /is empty: .* takes a radius of 2/],
  ])("an empty set says why, in its oracle and in its dual (%#)", (set, message) => {
    expect(() => worstMean(set, [0, 0, 0], line)).toThrow(message);
    expect(() => set.linearForm(line)).toThrow(OptionError);
  });

  test.each([
    [() => wasserstein(-1), /radius must be/],
    [() => wasserstein(1, { norm: 0.5 }), /norm/],
    [() => wasserstein(1, { norm: 1, distances: [[0]] }), /only one of/],
    [() => wasserstein(1, { reference: [1] }), /needs distances/],
    [() => wasserstein(1, { distances: [[0, 1], [1]] }), /distances\[1\] needs 2 numbers/],
    [
      () =>
        wasserstein(1, {
          distances: [
            [0, -1],
            [1, 0],
          ],
        }),
      /distances\[0\]\[1\]/,
    ],
    [
      () =>
        worstMean(
          wasserstein(1, {
            distances: [
              [0, 1],
              [1, 0],
            ],
          }),
          [0, 0, 0],
          line,
        ),
      /2 outcomes, but a node has 3/,
    ],
    [() => worstMean(singleton([0.5, 0.5]), [0, 0, 0], line), /2 outcomes, but a node has 3/],
    [() => moments(2, { band: 1, standardErrors: 1 }), /only one of/],
    [() => moments(2, { within: chiSquare(1) }), /must be a polytope/],
    [() => momentBounds([{ of: mean, min: 2, max: 1 }]), /is empty/],
    [() => finiteList([]), /is empty/],
    [() => finiteList([[0.5, 0.6]]), /sum to 1.1/],
    [
      () => droSet(inventory({ stages: 2 }), { file: "a.dro", radius: 1, reference: [1], distances: [[0]] }),
      /a.dro has distances for 1 scenarios, but the problem has 3/,
    ],
  ])("bad input %#", (make, message) => expect(make).toThrow(message));

  test("outcomes of unequal length, and forms too large to write", () => {
    expect(() => worstMean(wasserstein(1), [0, 0], branchesAt([[1], [1, 2]]))).toThrow(UnsupportedError);
    expect(() => wasserstein(1).polytope(branchesAt([...Array(1500).keys()]))).toThrow(TooLargeError);
  });
});

describe("parseAmbiguity", () => {
  test.each([
    wasserstein(0.5),
    wasserstein(1e-7, { norm: 2 }),
    wasserstein(2, { norm: Infinity, order: Infinity }),
    wasserstein(2, { order: 2 }),
    moments(2),
    moments(2, { band: 0.05 }),
    moments(3, { cross: true }),
    moments(2, { standardErrors: 1.96, cross: true }),
    totalVariation(0.2),
    chiSquare(0.1),
    worstCase(),
  ])("$name reads back as itself", (set) => {
    const read = parseAmbiguity(set.name);
    expect([read.name, worstMean(read, [0, 1, 9], line)]).toEqual([set.name, worstMean(set, [0, 1, 9], line)]);
  });

  test("sets and measures mix", () => {
    expect(worstMean(parseAmbiguity("0.5*Wasserstein:1 + 0.5*avar:0.25"), [0, 1, 9], line)).toBeCloseTo(7.5, 12);
  });

  test.each(["wasserstein", "wasserstein:x", "chi-square:1,2", "ball:1"])("%s is refused with the forms", (text) =>
    expect(() => parseAmbiguity(text)).toThrow(/avar:TAIL.*wasserstein:RADIUS/),
  );

  test("sets that differ have different names", () => {
    const matrices = [1, 2].map((distance) =>
      wasserstein(1, {
        distances: [
          [0, distance],
          [1, 0],
        ],
      }),
    );
    expect(matrices[0].name).not.toBe(matrices[1].name);
  });
});
