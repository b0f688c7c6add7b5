import { branchesOf, expectation, ProgramDraft } from "@recourse/core";
import { loadEngines, solveOnce } from "@recourse/lp-backend";
import { createStream } from "@recourse/sampling";
import { iterationLimit, sddp } from "@recourse/sddp";
import { expect, it } from "vitest";
import { anchorOf } from "../src/cuts/projected.js";
import { cutValue, nonconvexCostToGo, nonconvexCuts } from "../src/index.js";
import { ConeModel } from "../src/loops/upper-model.js";
import { step } from "./support.js";

const engines = await loadEngines();
const vector = (...values) => Float64Array.from(values);
const boxOf = (lower, upper, integer = lower.map(() => 0)) => ({
  lower: vector(...lower),
  upper: vector(...upper),
  integer: Uint8Array.from(integer),
});
const futureOn = (domain) => ({ branches: branchesOf(step()), risk: expectation(), weight: 1, domain });

/** The least cost that a value function's columns and rows allow at a state. */
function leastCost({ columns, rows }, state) {
  const draft = new ProgramDraft();
  for (const value of state) draft.addColumn({ cost: 0, lower: value, upper: value });
  for (const column of columns) draft.addColumn(column);
  for (const row of rows) draft.addRow(row);
  return solveOnce(draft.finish(), engines).objective;
}

it.each(["sorted", "kkt"])("the %s form projects a cut", (projection) => {
  const bits = [1, 2, 4].map((weight) => ({ state: 0, weight }));
  const cut = { kind: "projected", child: 0, origin: vector(0), bits, intercept: 0, prices: vector(3, -2, 4) };
  const [costToGo, future] = [nonconvexCostToGo({ projection }), futureOn(boxOf([0], [7]))];
  const model = costToGo.initial(future, vector(-100));
  expect(costToGo.add(model, future, [cut], vector(3))).toBe(true);
  for (const [x, value] of Object.entries({ 0: 0, 1: 3, 3: 5, 5: 7, 7: 5 })) {
    expect(cutValue(cut, vector(x))).toBeCloseTo(value, 9);
    expect(leastCost(model, vector(x))).toBeCloseTo(value, 6);
  }
});

it.each(["sorted", "kkt"])("rows for many cuts give their formulas, or the projection's LP (%s)", (projection) => {
  const stream = createStream(1, "rows");
  const draw = (least, most) => least + (most - least) * stream.next();
  const domain = boxOf([-1, 2], [2, 9]);
  const point = () => vector(draw(-1, 2), draw(2, 9));
  const [costToGo, future] = [nonconvexCostToGo({ projection }), futureOn(domain)];
  const model = costToGo.initial(future, vector(-1000));
  const formulas = [];
  for (let count = 0; count < 8; count++) {
    const [centre, slope, value, rho] = [point(), vector(draw(-2, 2), draw(-2, 2)), draw(0, 5), draw(3, 6)];
    const { bits } = anchorOf(centre, domain, 2 + (count % 3));
    const prices = Float64Array.from(bits, () => draw(-4, 4));
    const cone = (x) =>
      x.reduce((sum, at, j) => sum + slope[j] * (at - centre[j]) - rho * Math.abs(at - centre[j]), value);
    const projected = (x) => {
      const columns = Array.from(prices, (price) => ({ cost: -price, lower: 0, upper: 1 }));
      const rows = [0, 1].map((j) => ({
        columns: [j, ...bits.map((_, bit) => 2 + bit)],
        values: [1, ...bits.map(({ state, weight }) => (state === j ? -weight : 0))],
        lower: domain.lower[j],
        upper: domain.lower[j],
      }));
      return -8 - leastCost({ columns, rows }, x);
    };
    const cuts = [
      [{ kind: "projected", child: 0, origin: domain.lower, bits, intercept: -8, prices }, projected],
      [{ kind: "conjugacy", child: 0, centre, value, slope, rho }, cone],
    ];
    for (const [cut, formula] of cuts) if (costToGo.add(model, future, [cut], centre)) formulas.push(formula);
  }
  expect(formulas.length).toBeGreaterThan(6);
  for (const x of Array.from({ length: 25 }, point)) {
    const expected = Math.max(...formulas.map((formula) => formula(x)));
    expect(leastCost(model, x)).toBeCloseTo(expected, 5);
    expect(costToGo.evaluate(model, future, x, "all")).toBeCloseTo(expected, 5);
  }
});

it("a cut at a binary state needs no binary", () => {
  const [costToGo, future] = [nonconvexCostToGo(), futureOn(boxOf([0, 0], [1, 1], [1, 1]))];
  const model = costToGo.initial(future, vector(-9));
  const cut = { kind: "conjugacy", child: 0, centre: vector(0, 1), value: 2, slope: vector(0, 0), rho: 5 };
  costToGo.add(model, future, [cut], cut.centre);
  expect(model.columns).toHaveLength(1);
  expect(costToGo.evaluate(model, future, vector(1, 0), "all")).toBe(-8);
});

it("anchors round continuous states, and keep whole ones", () => {
  const { state, bits, digits } = anchorOf(vector(0.6, 5), boxOf([0, 1], [1, 6], [0, 1]), 2);
  expect([...state]).toEqual([2 / 3, 5]);
  expect(bits.map(({ weight }) => weight)).toEqual([1 / 3, 2 / 3, 1, 2, 4]);
  expect([...digits]).toEqual([0, 1, 0, 0, 1]);
});

it("the upper model is its lowest cone, also as a MILP", () => {
  const model = new ConeModel(2);
  expect(model.valueAt(vector(0))).toBe(Infinity);
  expect([model.add(vector(0), 1), model.add(vector(4), 3), model.add(vector(1), 3)]).toEqual([true, true, false]);
  for (const [x, value] of Object.entries({ 1: 3, 2: 5, 3: 5, 5: 5 })) {
    expect(model.valueAt(vector(x))).toBe(value);
    expect(leastCost(model.valueFunction(0.5), vector(x))).toBeCloseTo(value / 2, 9);
  }
});

it.each(["augmented", "projected"])("%s cuts pause between their MILPs", async (kind) => {
  const family = nonconvexCuts({ kind, penalty: 5, cheapCuts: false });
  const pauses = [];
  const generate = (request) => {
    pauses.push([...family.generate.inSteps(request)].length);
    return family.generate(request);
  };
  const plugins = { cuts: { ...family, generate }, costToGo: nonconvexCostToGo() };
  await sddp(step(), { ...plugins, stop: iterationLimit(2), simulations: 0 });
  expect(Math.max(...pauses)).toBeGreaterThan(2);
});

it("the family and its model plug into sddp, and go on from a saved policy", async () => {
  const plugins = { cuts: nonconvexCuts({ penalty: 5 }), costToGo: nonconvexCostToGo() };
  const resume = (await sddp(step(), { ...plugins, stop: iterationLimit(2) })).policy.save();
  const { lower, upper } = await sddp(step(), { ...plugins, resume, stop: iterationLimit(20) });
  expect(lower.value).toBeCloseTo(1, 5);
  expect(upper.value).toBeCloseTo(1, 5);
});
