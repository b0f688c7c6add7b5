import { abs, discrete, exp, log, multistage, realise, senseSign, sin, sqrt, userFunction } from "@recourse/core";
import { nonconvexUnitCommitment } from "@recourse/examples";
import { CheckedLp, loadEngines } from "@recourse/lp-backend";
import { cutValue, nonconvex, nonconvexCostToGo, nonconvexCuts, Relaxation } from "@recourse/nonconvex";
import { iterationLimit, penalisedCopies, sddp, simulate } from "@recourse/sddp";
import { problems, trueCost } from "@recourse/testkit";
import fc from "fast-check";
import { expect, it } from "vitest";
import { expectAtMost, expectClose, forAll } from "./setup.js";

const engines = await loadEngines();
const share = fc.integer({ min: 0, max: 1000 }).map((count) => count / 1000);
const between = (least, most) => share.map((part) => least + part * (most - least));
const zigzag = (x) => Math.abs(Math.abs(x) - 1);
const [byLipschitz, byCurvature] = [
  userFunction("zigzag", zigzag, { lipschitz: 1 }),
  userFunction("wave", (x) => Math.cos(2 * x), { curvature: 4 }),
];

/** Each function as a term and in plain arithmetic, for arguments between -3 and 3. */
const FUNCTIONS = {
  exp: [exp, Math.exp],
  log: [(x) => log(x.plus(3.1)), (x) => Math.log(x + 3.1)],
  root: [(x) => sqrt(x.plus(3)), (x) => Math.sqrt(x + 3)],
  square: [(x) => x.squared().times(-1), (x) => -(x ** 2)],
  cube: [(x) => x.pow(3), (x) => x ** 3],
  power: [(x) => x.plus(3).pow(1.5), (x) => (x + 3) ** 1.5],
  reciprocal: [(x) => x.minus(4).pow(-1), (x) => 1 / (x - 4)],
  sin: [(x) => sin(x.times(2)), (x) => Math.sin(2 * x)],
  abs: [(x) => abs(x).times(-1), (x) => -Math.abs(x)],
  ripple: [(x) => abs(sin(x.times(2))), (x) => Math.abs(Math.sin(2 * x))],
  product: [(x, y) => x.times(y), (x, y) => x * y],
  composition: [(x, y) => exp(sin(x).plus(y.times(0.3))), (x, y) => Math.exp(Math.sin(x) + 0.3 * y)],
  lipschitz: [byLipschitz, zigzag],
  curvature: [byCurvature, (x) => Math.cos(2 * x)],
};

it.each(Object.keys(FUNCTIONS))("every relaxation of %s contains its graph, and refining only tightens it", (name) => {
  const [term, value] = FUNCTIONS[name];
  const range = fc.tuple(between(-3, 3), between(-3, 3)).map((ends) => ends.sort((low, high) => low - high));
  const cases = fc.record({
    ranges: fc.tuple(range, range),
    points: fc.array(fc.tuple(share, share), { minLength: 5, maxLength: 5 }),
    pieces: fc.integer({ min: 1, max: 3 }),
    refinement: fc.constantFrom("solution", "bisection"),
  });
  return forAll(cases, 4, ({ ranges, points, ...options }) => {
    const problem = multistage({ stages: 1 }, (stage) => {
      const [x, y] = ranges.map(([min, max], axis) => stage.variable(`x${axis}`, { min, max }));
      stage.require("graph", stage.variable("value").eq(term(x, y)));
    });
    const relaxation = new Relaxation(problem, options);
    const places = points.map((shares) => ranges.map(([min, max], axis) => min + shares[axis] * (max - min)));
    let before = places.map(() => [-Infinity, Infinity]);
    for (let round = 0; round < 3; round++) {
      const lp = new CheckedLp(realise(relaxation.problem.nodes[0].model, []), engines);
      const solutions = [];
      const now = places.map((place) =>
        [1, -1].map((sign) => {
          for (const [column, at] of place.entries()) lp.setColumnBounds(column, at, at);
          lp.setCost(2, sign);
          expect(lp.solve()).toBe("optimal");
          solutions.push({ node: 0, primal: lp.answer.primal.slice() });
          return lp.answer.primal[2];
        }),
      );
      lp.dispose();
      for (const [index, [least, most]] of now.entries()) {
        const chain = [before[index][0], least, value(...places[index]), most, before[index][1]];
        for (let link = 1; link < chain.length; link++) expectAtMost(chain[link - 1], chain[link]);
      }
      before = now;
      relaxation.refine(solutions.slice(0, 4));
    }
  });
});

/** A state between -1 and 1 that moves by at most 1 in each stage, and pays for where it is and for moving at all. */
const walks = fc.record({
  stages: fc.integer({ min: 2, max: 3 }),
  name: fc.constantFrom("exp", "root", "square", "cube", "sin", "abs", "ripple", "product", "curvature"),
  weight: fc.constantFrom(-1, 1, 2),
  tilts: fc.tuple(between(-1, 1), between(-1, 1)),
  fee: between(0, 0.5),
  initial: fc.constantFrom(-0.5, 0, 1),
});

const BASE_COST = 10;
const walkProblem = ({ stages, name, weight, tilts, fee, initial }) =>
  multistage({ stages }, (stage, t) => {
    const x = stage.state("x", { min: -1, max: 1, initial });
    const moves = stage.variable("moves", { binary: true });
    const tilt = stage.random("tilt", discrete(t === 1 ? tilts : [tilts[0]]));
    stage.require("reach", x.out.minus(x.in).between(moves.times(-1), moves));
    stage.cost(FUNCTIONS[name][0](x.out, x.in).times(weight).plus(x.out.times(tilt), moves.times(fee), BASE_COST));
  });

const STEPS = 100;
const GRID = Array.from({ length: 2 * STEPS + 1 }, (_, index) => index / STEPS - 1);
/** Rounding a plan to the grid keeps it feasible. It moves each state by half a step, at slopes of at most 8. */
const gridError = (stages) => (stages * 8 * 0.5) / STEPS;

/** For each stage, the least cost from it on at each state of the grid. It is at least the true one. */
function bruteForce({ stages, name, weight, tilts, fee }) {
  const values = [GRID.map(() => 0)];
  for (let t = stages - 1; t >= 0; t--) {
    const [later] = values;
    const best = (from, tilt) => {
      let least = Infinity;
      for (let to = Math.max(0, from - STEPS); to <= Math.min(2 * STEPS, from + STEPS); to++) {
        const own = weight * FUNCTIONS[name][1](GRID[to], GRID[from]) + tilt * GRID[to] + (to === from ? 0 : fee);
        least = Math.min(least, BASE_COST + own + later[to]);
      }
      return least;
    };
    values.unshift(
      GRID.map((_, from) => (t === 1 ? (best(from, tilts[0]) + best(from, tilts[1])) / 2 : best(from, tilts[0]))),
    );
  }
  return values;
}

it.each(["linear", "reverse-norm", "augmented", "projected"])("every %s cut lies below the value function", (kind) => {
  let checked = 0;
  const cases = fc.record({ walk: walks, penalty: fc.constantFrom(0.5, 3, 20), cheapCuts: fc.boolean() });
  const property = forAll(cases, kind === "reverse-norm" ? 16 : 5, async ({ walk, penalty, cheapCuts }) => {
    const truth = bruteForce(walk);
    const family = nonconvexCuts({ kind, penalty, cheapCuts });
    const generate = (request) => {
      const cuts = family.generate(request);
      const { children, node } = request;
      // The cuts of one family come together, one for each child.
      for (let first = 0; first < cuts.length; first += children.length) {
        const excesses = GRID.map((x, index) => {
          const heights = cuts
            .slice(first, first + children.length)
            .map((cut) => (cut.kind === "linear" ? cut.rhs - cut.pi[0] * x : cutValue(cut, Float64Array.of(x))));
          return heights.reduce((sum, height) => sum + height) / children.length - truth[node.stage + 1][index];
        });
        expectAtMost(Math.max(...excesses), 0);
        if (cuts[first].kind !== "linear") checked++;
      }
      return cuts;
    };
    const relaxed = penalisedCopies(new Relaxation(walkProblem(walk), { pieces: 4 }).problem, penalty, "confined");
    const plugins = { cuts: { ...family, generate }, costToGo: nonconvexCostToGo() };
    await sddp(relaxed, { ...plugins, stop: iterationLimit(4), simulations: 0 });
  });
  return property.then(() => expect(checked).toBeGreaterThan(0));
});

const methods = fc.record({
  method: fc.constantFrom("nested", "deterministic", "stochastic"),
  cuts: fc.constantFrom("augmented", "projected"),
  penalty: fc.constantFrom(0.1, undefined),
});

it("the bounds enclose the brute-force optimum of a nonlinear problem, and close", () =>
  forAll(fc.tuple(walks, methods), 6, async ([walk, options]) => {
    const onGrid = bruteForce(walk)[0][GRID.indexOf(walk.initial)];
    const { status, lower, upper, gap, policy } = await nonconvex(walkProblem(walk), { ...options, gap: 1e-3 });
    expect(["optimal", "converged"]).toContain(status);
    expect(gap.relative).toBeLessThanOrEqual(1e-3);
    expectAtMost(lower.value, onGrid);
    expectAtMost(onGrid - gridError(walk.stages), upper.value);
    // The upper bound is what the policy's decisions cost in plain arithmetic.
    const costs = walk.tilts.map((drawn) => {
      let [x, total] = [walk.initial, 0];
      for (let stage = 0; stage < walk.stages; stage++) {
        const tilt = stage === 1 ? drawn : walk.tilts[0];
        const { x: next, moves } = policy.decide({ stage, state: { x }, observed: { tilt } }).variables;
        expectAtMost(Math.abs(next - x), moves);
        total += BASE_COST + walk.weight * FUNCTIONS[walk.name][1](next, x) + tilt * next + walk.fee * moves;
        x = next;
      }
      return total;
    });
    expectClose((costs[0] + costs[1]) / 2, upper.value);
  }));

it("the bounds enclose the extensive form of a MILP on any graph, and close", () => {
  const milps = problems({ integer: true, unboundedStates: false, randomBounds: false, badlyScaled: false });
  return forAll(fc.tuple(milps, methods), 5, async ([problem, options]) => {
    const optimum = senseSign(problem.sense) * (await trueCost(problem));
    const { status, lower, upper } = await nonconvex(problem, options);
    if (!Number.isFinite(optimum)) return expect(status).toBe("infeasible");
    expect(["optimal", "converged"]).toContain(status);
    expectAtMost(lower.value, optimum);
    expectAtMost(optimum, upper.value);
  });
});

it.each([{}, { cuts: "projected" }, { cuts: "projected", projection: "kkt", cheapCuts: false }])(
  "two generators with concave emissions cost 84.8 under %j",
  async (options) => {
    const units = [
      {
        min: 2,
        max: 8,
        ramp: 3,
        fuelPrice: 2,
        startCost: 4,
        initial: 2,
        emission: { square: -0.1, linear: 2, idle: 1 },
      },
      {
        min: 1,
        max: 5,
        ramp: 2,
        fuelPrice: 4,
        startCost: 2,
        initial: 0,
        emission: { square: -0.2, linear: 2, idle: 1 },
      },
    ].map((unit) => ({ ...unit, stopCost: 1, idleCost: 0 }));
    const problem = nonconvexUnitCommitment({ data: { units, demands: [[4], [9], [6]], imbalancePrice: 20 } });
    const { status, objective, policy } = await nonconvex(problem, { ...options, gap: 1e-6 });
    expect(status).toBe("optimal");
    expectClose(objective, 84.8);
    let state: Record<string, number> | undefined;
    for (const [stage, outputs] of [
      [3, 1],
      [6, 3],
      [5, 1],
    ].entries()) {
      ({ state } = policy.decide({ stage, state }));
      for (const [unit, output] of outputs.entries()) expectClose(state[`output[${unit}]`], output);
    }
  },
);

it.each([false, true])("a valve-point unit pays its formula (ripple when off: %s)", async (rippleWhenOff) => {
  const curves = {
    emission: { square: -0.1, linear: 1, idle: 1 },
    valvePoint: { square: 0.3, height: 2, frequency: 1 },
  };
  const unit = { min: 2, max: 8, ramp: 6, fuelPrice: 1, idleCost: 3, startCost: 0, stopCost: 0, ...curves };
  const units = [
    { ...unit, initial: 4 },
    { ...unit, initial: 0, startCost: 1000 },
  ];
  const problem = nonconvexUnitCommitment({ data: { units, demands: [[6]], imbalancePrice: 50 }, rippleWhenOff });
  const { objective, policy } = await nonconvex(problem);
  const ripples = 2 * Math.abs(Math.sin(2 - 6)) + (rippleWhenOff ? 2 * Math.sin(2) : 0);
  expectClose(objective, 0.2 * 36 + 2 * 6 + 4 + ripples);
  expectClose((await simulate(policy, { paths: "all" })).mean, objective);
});
