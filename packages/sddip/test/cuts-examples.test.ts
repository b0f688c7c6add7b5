import { discrete, multistage } from "@recourse/core";
import { multiCut, sddp } from "@recourse/sddp";
import { describe, expect, test } from "vitest";
import {
  alternate,
  bendersCuts,
  deepCuts,
  integerOptimalityCuts,
  lagrangianCuts,
  linearNormalisationCuts,
  paretoCuts,
  perfectInformationCuts,
  separationCuts,
  squareMinimisationCuts,
  strengthenedBendersCuts,
} from "../src/cuts/index.js";
import {
  counting,
  cutsOf,
  expectLines,
  heightOf,
  lineOf,
  requests,
  staircase,
  trucks,
  violationOf,
} from "./cuts-support.js";
import { cliffs } from "./driver-models.js";

const METHODS = ["level", "kelley", "subgradient"];
const relaxed = { copy: "relaxed-box" };

describe("Zou, Ahmed and Sun, Example 1", () => {
  test("Benders, strengthened and integer optimality cuts", () => {
    expectLines(cutsOf(bendersCuts(), trucks, [0, 0]), [10.4, -1, -2]);
    expectLines(cutsOf(strengthenedBendersCuts(), trucks, [0, 0]), [11, -1, -2]);
    expectLines(cutsOf(strengthenedBendersCuts(relaxed), trucks, [0, 0]), [10.4, -1, -2]);
    expectLines(cutsOf(integerOptimalityCuts(), trucks, [0, 0]), [12, -4, -4]);
    expectLines(cutsOf(integerOptimalityCuts({ floor: "lp" }), trucks, [0, 0]), [12, -4.6, -4.6]);
  });

  test.each(METHODS)("the %s method finds an optimal Lagrangian slope", (method) => {
    const slopesOf = (options) => {
      const [cut] = cutsOf(lagrangianCuts({ method, tolerance: 1e-7, ...options }), trucks, [0, 0]);
      const [intercept, first, second] = lineOf(cut);
      expect(intercept).toBeCloseTo(12, 5);
      expect(Math.max(first, second)).toBeLessThan(1e-5);
      return [-first, -second];
    };
    const [a, b] = slopesOf({});
    expect(a + b).toBeGreaterThan(4 - 1e-5);
    const [c, d] = slopesOf(relaxed);
    expect(Math.min(c + 0.7 * d, 0.4 * c + d)).toBeGreaterThan(4 - 1e-5);
  });

  test("square minimisation", () => {
    expectLines(cutsOf(squareMinimisationCuts(), trucks, [0, 0]), [12, -2, -2]);
    expectLines(cutsOf(squareMinimisationCuts(relaxed), trucks, [0, 0]), [12, -5 / 3, -10 / 3]);
  });

  test("alternation takes the Benders cut while it separates, and solves no MILP for it", () => {
    const choices = [];
    const family = alternate(bendersCuts(), integerOptimalityCuts(), { onChoice: ({ tight }) => choices.push(tight) });
    const { request, counts } = counting(requests(trucks)([0, 0], 8));
    expectLines(family.generate(request), [10.4, -1, -2]);
    expect(counts).toEqual({ exact: 0, support: 0 });
    expectLines(cutsOf(family, trucks, [0, 0], 10.4), [12, -4, -4]);
    expect(choices).toEqual([false, true]);
  });

  test("the depths of deep cuts, and exact separation", () => {
    const from = (family, theta = 8) => cutsOf(family, trucks, [0, 0], theta);
    for (const [norm, depth] of Object.entries({ l1: 0.8, linf: 2, l1inf: 8 / 7, l2: 4 / 3 })) {
      expect(violationOf(from(deepCuts({ norm }))[0], [0, 0], 8), norm).toBeCloseTo(depth, 5);
    }
    for (const norm of ["l1inf", "l2"]) expectLines(from(deepCuts({ norm })), [12, -2, -2]);
    expectLines(from(deepCuts(), 0), [8, 0, 0]);
    expect(violationOf(from(separationCuts({ variant: "exact", delta: 0 }))[0], [0, 0], 8)).toBeCloseTo(0.8, 5);
    expect(violationOf(from(separationCuts({ variant: "exact" }))[0], [0, 0], 8)).toBeGreaterThanOrEqual(0.4);
    expect(from(deepCuts(), 12)).toEqual([]);
  });

  test("restricted separation keeps to the Benders slope, under each norm", () => {
    // With pi = beta·(1, 2) the violation is min(4·pi0, 3·beta). The norm is pi0 + 3·beta, or pi0 + beta.
    for (const [variant, depth] of Object.entries({ rstr1: 0.8, rstr2: 12 / 7, "rstr-mip": 12 / 7 })) {
      const cuts = cutsOf(separationCuts({ variant, delta: 0 }), trucks, [0, 0], 8);
      expectLines(cuts, [12, -4 / 3, -8 / 3]);
      expect(violationOf(cuts[0], [0, 0], 8), variant).toBeCloseTo(depth, 5);
    }
    for (const family of [deepCuts({ norm: "l2", span: 1 }), linearNormalisationCuts({ span: 1 })]) {
      expectLines(cutsOf(family, trucks, [0, 0], 8), [12, -4 / 3, -8 / 3]);
    }
  });

  test("Benders cuts prove 9.4, and the others the optimum of 10", async () => {
    expect((await sddp(trucks)).lower.value).toBeCloseTo(9.4, 7);
    for (const cuts of [
      integerOptimalityCuts(),
      lagrangianCuts(),
      separationCuts({ variant: "exact" }),
      perfectInformationCuts(),
    ]) {
      expect((await sddp(trucks, { cuts, costToGo: multiCut() })).lower.value, cuts.name).toBeCloseTo(10, 7);
    }
  });
});

describe("Yang and Yang", () => {
  test.each(METHODS)("Examples 1 and 4: the %s method reaches the envelope over the copy domain", (method) => {
    const cutAt = (x, integer) => cutsOf(lagrangianCuts({ method, tolerance: 1e-7 }), staircase(integer), [x])[0];
    for (const x of [0, 0.6, 1.5, 1.8, 2]) {
      expect(heightOf(cutAt(x, false), [x])).toBeCloseTo(Math.max((2 * x) / 3, 2 * x - 2), 5);
      expect(heightOf(cutAt(x, true), [x])).toBeCloseTo(x, 5);
    }
    expect(lineOf(cutAt(2, false))[1]).toBeGreaterThan(2 - 1e-5);
    expect(lineOf(cutAt(2, true))[1]).toBeGreaterThan(1 - 1e-5);
  });

  test.each(METHODS)("Example 5, by the %s method", (method) => {
    expectLines(cutsOf(paretoCuts({ method }), staircase(), [1.5]), [0, 2 / 3]);
    expectLines(cutsOf(paretoCuts({ method, core: [1.8] }), staircase(), [1.5]), [-2, 2]);
    expectLines(cutsOf(squareMinimisationCuts({ method }), staircase(), [1.5]), [0, 2 / 3]);
    expectLines(cutsOf(squareMinimisationCuts({ epsilon: 0.01 }), staircase(), [1.5]), [0, 0.66]);
  });

  test.each([
    [-1, -2],
    [-1 / 3, -4],
    [-1 / 15, -16],
  ])("Example 3: on the cell from %f, the envelope falls to the cliff with the slope %d", (least, slope) => {
    const cuts = cutsOf(lagrangianCuts({ tolerance: 1e-9 }), cliffs(least), [least / 2, least / 2]);
    expectLines(
      cuts.toSorted((first, second) => first.child - second.child),
      [least, slope, 0],
      [least, 0, slope],
    );
  });

  test("Example 6: the Pareto-optimal cut dominates the flattest", () => {
    const plane = multistage({ stages: 2 }, (stage, t) => {
      const [first, second] = stage.states("x", 2, { binary: true });
      if (t === 1) stage.cost(first.in.plus(second.in).times(2).minus(1));
    });
    expectLines(cutsOf(squareMinimisationCuts(), plane, [1, 0]), [-1, 2, 0]);
    expectLines(cutsOf(paretoCuts(), plane, [1, 0]), [-1, 2, 2]);
  });

  /** Example 2: the child costs 2 - 2x on [0, 1], 2 on (1, 3) and 2x - 6 on [3, 4], and x is lifted at `breaks`. */
  function valleys(breaks) {
    const [lower, upper] = [breaks.slice(0, -1), breaks.slice(1)];
    const problem = multistage({ stages: 2 }, (stage, t) => {
      const x = stage.state("x", { min: 0, max: 4 });
      const cells = stage.states("cell", lower.length, { binary: true }).map((cell) => cell.in);
      if (t === 0) return;
      const mix = (terms, weights) =>
        terms[0].times(weights[0]).plus(...terms.slice(1).map((term, k) => term.times(weights[k + 1])), 0);
      stage.require(
        "one cell",
        mix(
          cells,
          lower.map(() => 1),
        ).eq(1),
      );
      stage.require("above", x.in.ge(mix(cells, lower)));
      stage.require("below", x.in.le(mix(cells, upper)));
      const pieces = ["left", "middle", "right"].map((name) => stage.variable(name, { binary: true }));
      const y = stage.variable("y", { min: 0 });
      stage.require("one piece", mix(pieces, [1, 1, 1]).eq(1));
      stage.require("from", x.in.ge(mix(pieces, [0, 1, 3])));
      stage.require("to", x.in.le(mix(pieces, [1, 3, 4])));
      stage.require("falling", y.ge(x.in.times(-2).plus(2)));
      stage.require("flat", y.ge(pieces[1].times(2)));
      stage.require("rising", y.ge(x.in.times(2).minus(6)));
      stage.cost(y);
    });
    const partitions = [{ state: 0, indicators: lower.map((_, cell) => cell + 1), lower, upper }];
    return (state) => {
      const request = requests(problem)(state);
      return { ...request, domain: { ...request.domain, partitions } };
    };
  }

  test("Example 2: lifting raises the bound at x = 2 from 0 to 2", () => {
    expect(heightOf(lagrangianCuts().generate(valleys([0, 4])([2, 1]))[0], [2, 1])).toBeCloseTo(0, 6);
    const at = valleys([0, 2, 4]);
    // The paper's 2 - 2x + 4·lambda is the envelope of the left cell up to x = 1, and -2 + 2x - 4·lambda beyond.
    for (const [x, value] of [
      [0.5, 1],
      [1.5, 1],
      [2, 2],
    ]) {
      for (const lifted of ["sparse", "dense"]) {
        const [cut] = paretoCuts({ lifted }).generate(at([x, 1, 0]));
        expect(heightOf(cut, [x, 1, 0])).toBeCloseTo(value, 5);
        if (lifted === "sparse") expect(cut.pi[2]).toBe(0);
        const sign = x < 1 ? -1 : 1;
        const paper = (state) => sign * (2 * state[0] - 2 - 4 * state[2]);
        for (const state of [
          [0, 1, 0],
          [1, 1, 0],
          [3, 0, 1],
          [4, 0, 1],
        ])
          expect(heightOf(cut, state)).toBeCloseTo(paper(state), 4);
      }
    }
  });

  test("core points keep the indicators of three intervals summing to one", () => {
    const state = [1.5, 0, 1, 0];
    const at = () => valleys([0, 1.5, 2.5, 4])(state);
    const core = [(0.75 + 2 + 3.25) / 3, 1 / 3, 1 / 3, 1 / 3];
    const [cut] = paretoCuts({ lifted: "dense" }).generate(at());
    // Flat at 2 over the middle cell, and at 0 over the other two.
    expect([heightOf(cut, state), heightOf(cut, core)]).toEqual([expect.closeTo(2, 5), expect.closeTo(2 / 3, 5)]);
    expect(() => paretoCuts({ core: [2, 0.5, 0.5, 0.5] }).generate(at())).toThrow('indicators of "x" that sum to 1.5');
    for (const core of ["mid", "eps", "relint", "conv"]) {
      const [normalised] = linearNormalisationCuts({ core, unbounded: "box" }).generate(at());
      expect(violationOf(normalised, state), core).toBeGreaterThan(1e-3);
      expect(heightOf(normalised, [3, 0, 0, 1]), core).toBeLessThan(1e-6);
    }
  });
});

describe("Füllner, Sun and Rebennack, from the point (2, 0) under the staircase", () => {
  const from = (family) => cutsOf(family, staircase(), [2], 0);
  const towards = (u, u0) => ({ core: ({ state, cost }) => ({ state: [state[0] + u], cost: cost + u0 }) });

  test.each([
    ["l1", 0.8, [0, 2 / 3]],
    ["linf", 1.5, [-0.5, 1]],
    ["l1inf", 1, undefined],
    ["l2", 4 / Math.sqrt(13), [0, 2 / 3]],
  ])("the %s norm gives a depth of %f", (norm, depth, line) => {
    for (const method of ["level", "kelley"]) {
      const cuts = from(deepCuts({ norm, method }));
      expect(violationOf(cuts[0], [2])).toBeCloseTo(depth, 5);
      if (line) expectLines(cuts, line);
    }
    expect(violationOf(from(deepCuts({ norm, method: "subgradient" }))[0], [2])).toBeGreaterThan(0.99 * depth);
  });

  test("weights move the point of contact, and the weighted norm ignores the units of cost", () => {
    expectLines(from(deepCuts({ costWeight: 100 })), [-2, 2]);
    expectLines(from(deepCuts({ costWeight: 0.01 })), [0, 2 / 3]);
    expectLines(from(deepCuts({ weights: [0.01] })), [-2, 2]);
    const priced = (price) =>
      multistage({ stages: 2 }, (stage, t) => {
        const x = stage.state("x", { min: 0, max: 2 });
        if (t === 0) return;
        const y = stage.variable("y", { min: 0, max: 2, integer: true });
        stage.require("cover", y.times(1.5).ge(x.in));
        stage.cost(y.times(price));
      });
    const slopeAt = (price, norm) => lineOf(cutsOf(deepCuts({ norm }), priced(price), [2], 0)[0])[1] / price;
    expect(slopeAt(1e-3, "weighted")).toBeCloseTo(slopeAt(1e3, "weighted"), 5);
    expect([slopeAt(1e-3, "l1"), slopeAt(1e3, "l1")]).toEqual([expect.closeTo(2, 5), expect.closeTo(2 / 3, 5)]);
  });

  test("among the deepest cuts, the second step takes the shortest", () => {
    // Under the trucks, the depth is min(pi0 / 2, pi1 + pi2 - 3.5·pi0, …), whose peak lies at pi0 = 0.5.
    const [cut] = cutsOf(deepCuts({ norm: "linf", leastNorm: true }), trucks, [0, 0], 11.5);
    expect([...cut.pi, cut.pi0]).toEqual([1, 1, 0.5].map((value) => expect.closeTo(value, 5)));
    // From far below (1, 1), every pi <= 0 ties.
    const [flat] = cutsOf(deepCuts({ norm: "linf", leastNorm: true }), trucks, [1, 1], 0);
    expect([...flat.pi, flat.pi0]).toEqual([0, 0, 1].map((value) => expect.closeTo(value, 5)));
  });

  test.each([
    ["mid", { core: "mid" }, 0.8, [0, 2 / 3]],
    ["eps", { core: "eps" }, 100 / 101, [-2, 2]],
    ["rescaled", towards(-3, 3), 0.8 / 3, [0, 2 / 3]],
    ["conv", { core: "conv", weight: 0.5 }, 0.8, [0, 2 / 3]],
    ["conv, near", { core: "conv", weight: 0.9 }, 10 / 11, [-2, 2]],
  ])("linear normalisation: %s", (_, options, step, line) => {
    const cuts = from(linearNormalisationCuts(options));
    expect(violationOf(cuts[0], [2])).toBeCloseTo(step, 5);
    expectLines(cuts, line);
  });

  test("a vertical ray gives the Lagrangian cut, and one that misses gives the strengthened cut", () => {
    const [vertical] = from(linearNormalisationCuts(towards(0, 1)));
    expect([violationOf(vertical, [2]), heightOf(vertical, [2])]).toEqual([expect.closeTo(2, 5), expect.closeTo(2, 5)]);
    const { request, counts } = counting(requests(staircase())([2], 0));
    expectLines(linearNormalisationCuts(towards(1, 1)).generate(request), [0, 2 / 3]);
    expect(counts.support).toBe(1);
    const [boxed] = from(linearNormalisationCuts({ ...towards(1, 1), unbounded: "box" }));
    expect(violationOf(boxed, [2])).toBeGreaterThan(10);
  });

  test("a core point in the relative interior gives a facet", () => {
    const [intercept, slope] = lineOf(from(linearNormalisationCuts({ core: "relint" }))[0]);
    expect([
      [0, 2 / 3],
      [-2, 2],
    ]).toContainEqual([expect.closeTo(intercept, 5), expect.closeTo(slope, 5)]);
  });
});

describe("Chen and Luedtke", () => {
  test("all Lagrangian cuts prove only the dual bound of 0 where the optimum is 0.5", () => {
    const parity = multistage({ stages: 2 }, (stage, t) => {
      const [first, second] = stage.states("x", 2, { binary: true });
      if (t === 0) return;
      const flip = stage.random("flip", discrete([0, 1]));
      const odd = stage.variable("odd", { binary: true });
      stage.require(
        "parity",
        first.in.plus(second.in).eq(odd.plus(stage.variable("carry", { binary: true }).times(2))),
      );
      stage.cost(odd.times(flip.times(-2).plus(1)).plus(flip));
    });
    const family = separationCuts({ variant: "exact", delta: 0 });
    const isViolated = (state, theta) =>
      cutsOf(family, parity, state, theta).map((cut) => violationOf(cut, state, theta) > 1e-6);
    expect(isViolated([0.5, 0.5], 0)).toEqual([false, false]);
    expect(isViolated([0.5, 0.5], -0.01)).toEqual([true, true]);
    expect(isViolated([1, 0], 0)).toEqual([true]);
  });

  test("perfect-information cuts, and the parent's rows as the copy domain", () => {
    expectLines(cutsOf(perfectInformationCuts(), trucks, [0, 0]), [10, -1, -1]);
    const budget = multistage({ stages: 2 }, (stage, t) => {
      const [small, large] = stage.states("open", 2, { binary: true });
      if (t === 0) {
        const permit = stage.variable("permit", { min: 0, max: 1.5, integer: true });
        return stage.require("budget", small.out.plus(large.out).le(permit));
      }
      const count = stage.variable("trucks", { min: 0, max: 4, integer: true });
      stage.require("cover", count.plus(small.in.times(0.25), large.in.times(0.5)).ge(2.6));
      stage.cost(count.times(4));
    });
    const floorOver = (copy) => lineOf(cutsOf(perfectInformationCuts({ copy }), budget, [0, 0])[0])[0];
    expect(["parent", "box", "relaxed-parent"].map(floorOver)).toEqual(
      [12, 8, 8].map((value) => expect.closeTo(value, 6)),
    );
  });

  test("the MILP picks the slope that separates, where the latest does not", () => {
    const [useful, useless] = [
      [-1, -2],
      [1, -1],
    ];
    const depthAfter = (variant) => {
      const ask = requests(trucks);
      const withSlope = (slope) => {
        const request = ask([0, 0], 8);
        const [{ oracle, ...child }] = request.children;
        const relaxed = () => ({ feasible: true, value: 0, slope: Float64Array.from(slope) });
        return { ...request, children: [{ ...child, oracle: Object.assign(Object.create(oracle), { relaxed }) }] };
      };
      const family = separationCuts({ variant, span: 1, delta: 0 });
      family.observe(withSlope(useful));
      // An exact search fills the pool of points, on which the choice rests.
      separationCuts({ variant: "exact", delta: 0 }).generate(ask([0, 0], 8));
      return violationOf(family.generate(withSlope(useless))[0], [0, 0], 8);
    };
    expect(depthAfter("rstr-mip")).toBeCloseTo(12 / 7, 5);
    expect(depthAfter("rstr2")).toBeLessThan(1e-6);
  });
});
