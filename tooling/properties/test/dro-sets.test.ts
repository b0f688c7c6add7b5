import { ProgramDraft, riskValue } from "@recourse/core";
import { chiSquare, dualMultiCut, finiteList, momentBounds, moments, totalVariation, wasserstein } from "@recourse/dro";
import { solveOnce } from "@recourse/lp-backend";
import { avar, multiCut, riskAdjustedPaths } from "@recourse/sddp";
import { checkCostToGo, checkRiskMeasure, checkTraversal } from "@recourse/testkit";
import fc from "fast-check";
import { expect, test } from "vitest";
import { expectAtMost, expectClose, forAll, referenceEngines } from "./setup.js";

const small = fc.integer({ min: -3, max: 3 });
const outcomes = fc.array(
  fc.record({ odds: fc.integer({ min: 0, max: 5 }), point: fc.tuple(small, small), value: small }),
  { minLength: 2, maxLength: 9 },
);
const radii = fc.constantFrom(0, 0.01, 0.3, 1, 2.5, 20);
const cases = fc.record({ outcomes, radius: radii }).map(({ outcomes, radius }) => {
  const odds = outcomes.map(({ odds }, index) => odds + (index === 0 ? 1 : 0));
  return {
    radius,
    values: Float64Array.from(outcomes, ({ value }) => value),
    odds,
    branches: branchesFrom(outcomes, odds),
  };
});

function branchesFrom(points, odds) {
  const total = odds.reduce((sum, each) => sum + each);
  return odds.map((each, outcome) => ({
    node: 0,
    outcome,
    values: Float64Array.from(points[outcome].point ?? points[outcome].values),
    probability: each / total,
  }));
}

function weightsOf(set, values, branches) {
  const weights = new Float64Array(values.length);
  set.weigh(values, branches, weights);
  return weights;
}

/** The least cost of the set's dual. With `weights`, the values are free in a box and the gain over it is maximised. */
function solveDual(set, values, branches, weights) {
  const draft = new ProgramDraft();
  const { columns, rows } = set.linearForm(branches);
  for (const [branch, value] of values.entries()) {
    draft.addColumn(
      weights ? { cost: -weights[branch], lower: -1, upper: 1 } : { cost: 0, lower: value, upper: value },
    );
  }
  for (const column of columns) draft.addColumn(column);
  for (const row of rows) draft.addRow(row);
  return solveOnce(draft.finish(), referenceEngines).objective;
}

/** A member's mean is at most the worst mean, whatever the values. */
const expectMember = (set, weights, branches) => expectAtMost(0, solveDual(set, weights, branches, weights), 0.01);

const POLYTOPES = {
  "Wasserstein, 1-norm": (radius) => wasserstein(radius),
  "Wasserstein, 2-norm, order 2": (radius) => wasserstein(radius, { norm: 2, order: 2 }),
  "Wasserstein, order infinity": (radius) => wasserstein(radius, { norm: Infinity, order: Infinity }),
  "total variation": totalVariation,
  "banded moments": (band) => moments(2, { band }),
  "cross moments in a ball": (radius) => moments(2, { cross: true, band: 0.1, within: wasserstein(radius) }),
};

test.each(Object.keys(POLYTOPES))(
  "%s: the weights are a member, attain the dual's value, and mix with a draw",
  (name) =>
    forAll(cases, 10, ({ radius, values, odds, branches }) => {
      const set = POLYTOPES[name](radius);
      const weights = weightsOf(set, values, branches);
      expectClose(riskValue(set, values, branches), solveDual(set, values, branches));
      expectMember(set, weights, branches);
      const [draws, last] = [odds.reduce((sum, each) => sum + each), odds.length - 1];
      const mixed = weights.map((weight, branch) => (draws * weight + (branch === last ? 1 : 0)) / (draws + 1));
      expect(set.growth).toBe("mixed");
      expectMember(set, mixed, branchesFrom(branches, odds.with(last, odds[last] + 1)));
    }),
);

test("moments that wait until they are violated give the dual's value too", () =>
  forAll(fc.array(fc.array(small, { minLength: 13, maxLength: 13 }), { minLength: 10, maxLength: 14 }), 2, (points) => {
    const branches = branchesFrom(
      points.map((point) => ({ point: point.slice(1) })),
      points.map(() => 1),
    );
    const [set, values] = [
      moments(3, { cross: true, standardErrors: 1.5 }),
      Float64Array.from(points, ([value]) => value),
    ];
    expectClose(riskValue(set, values, branches), solveDual(set, values, branches));
  }));

test("chi-square weights lie in the ball, and attain min over t of t + sqrt((1 + r) · E[(v - t)₊²])", () =>
  forAll(cases, 200, ({ radius, values, branches }) => {
    const weights = weightsOf(chiSquare(radius), values, branches);
    const terms = branches.map(({ probability }, k) =>
      weights[k] === probability ? 0 : (weights[k] - probability) ** 2 / probability,
    );
    expectAtMost(
      terms.reduce((sum, term) => sum + term),
      radius,
      1e-6,
    );
    if (radius === 0) return;
    const dual = (level) =>
      level +
      Math.sqrt(
        (1 + radius) *
          branches.reduce((sum, { probability }, k) => sum + probability * Math.max(0, values[k] - level) ** 2, 0),
      );
    let [low, high] = [-100, 4];
    while (high - low > 1e-9) {
      const third = (high - low) / 3;
      if (dual(low + third) < dual(high - third)) high -= third;
      else low += third;
    }
    expectClose(riskValue(chiSquare(radius), values, branches), dual(low));
  }));

test("the worst mean is concave in the radius, ignores the unit of distance, and falls as moments are added", () =>
  forAll(cases, 30, ({ radius, values, branches }) => {
    const worst = (set, on = branches) => riskValue(set, values, on);
    expectAtMost(worst(wasserstein(0)) + worst(wasserstein(2 * radius)), 2 * worst(wasserstein(radius)));
    const stretched = branches.map((branch) => ({ ...branch, values: branch.values.map((entry) => 1e6 * entry) }));
    expectClose(worst(wasserstein(1e6 * radius), stretched), worst(wasserstein(radius)));
    expectAtMost(worst(moments(1, { within: wasserstein(radius) })), worst(wasserstein(radius)));
    expectAtMost(worst(moments(2)), worst(moments(1)));
    expectClose(worst(moments(2), stretched), worst(moments(2)));
  }));

const tilted = (branches) =>
  finiteList([branches.map(({ probability }) => probability), branches.map(() => 1 / branches.length)]);

test.each([
  wasserstein(0.4),
  wasserstein(1, { order: Infinity }),
  totalVariation(0.3),
  chiSquare(0.8),
  moments(2),
  moments(1, { standardErrors: 1 }),
  momentBounds([{ of: ([outcome]) => outcome, max: 1 }]),
  { name: "a list", weigh: (values, branches, weights) => tilted(branches).weigh(values, branches, weights) },
])("$name is a risk measure", (set) => checkRiskMeasure(set, { runs: 40 }));

test.each([
  [false, wasserstein(0.4)],
  [true, wasserstein(0.4)],
  [true, wasserstein(0)],
  [false, moments(1)],
  [false, avar(0.3)],
])("the dual multicut model is a cost-to-go model (%#)", (lazy, risk) =>
  checkCostToGo(dualMultiCut({ lazy }), { risk, runs: 12 }),
);

test("on equal cuts the dual multicut model is at least the primal one", () =>
  forAll(
    fc.tuple(cases, fc.array(fc.tuple(small, small, small), { minLength: 1, maxLength: 4 }), small),
    40,
    ([{ radius, branches }, rounds, probe]) => {
      const domain = { lower: Float64Array.of(-3), upper: Float64Array.of(3), integer: new Uint8Array(1) };
      const future = { branches, risk: wasserstein(radius), weight: 1, domain };
      const [primal, dual] = [multiCut(), dualMultiCut()].map((costToGo) => {
        const model = costToGo.initial(future, new Float64Array(branches.length).fill(-50));
        for (const [at, slope, level] of rounds) {
          const cuts = branches.map(({ values: [a, b] }, child) => ({
            kind: "linear",
            child,
            pi: Float64Array.of(slope * a),
            pi0: 1,
            rhs: level * b,
          }));
          costToGo.add(model, future, cuts, Float64Array.of(at));
        }
        return costToGo.evaluate(model, future, Float64Array.of(probe), "all");
      });
      expectAtMost(primal, dual);
    },
  ));

test("risk-adjusted paths are a traversal", () => checkTraversal(riskAdjustedPaths(), { runs: 10 }));
