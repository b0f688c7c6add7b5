import { discrete, multistage, normal, sum, uniform } from "@recourse/core";
import { loadEngines, NO_FUTURE, StageProblem } from "@recourse/lp-backend";
import { createStream } from "@recourse/sampling";
import { expect, it } from "vitest";
import { AgedCuts, RecourseFloor, SampledRecourse } from "../src/index.js";
import { BasisDuals } from "../src/store/basis-duals.js";
import { DualStore } from "../src/store/dual-store.js";
import { diamond, newsvendor } from "./fixtures.js";

const engines = await loadEngines();

/** Tables A.1 and A.2: the basis, nu, Phi, and whether it is feasible for w5 = 2.5, 1.5 and 0.5. */
const DIAMOND_BASES = [
  [[1, 3], [0, 1], [0, 0], "TTT"],
  [[2, 3], [1, 2], [0, 0], "TTF"],
  [[1, 4], [1, 0], [0, 0], "TTF"],
  [[2, 4], [2, 1], [0, 0], "TFF"],
  [[3, 5], [1.5, 2.5], [1, 1], "FFT"],
  [[4, 5], [1.5, 0.5], [1, 1], "FTF"],
  [[2, 5], [1.5, 1.5], [1, -1], "FTF"],
  [[1, 5], [1.5, -0.5], [1, -1], "FFT"],
];

it.each(DIAMOND_BASES)("continues the diamond's basis %j as the paper does", (basic, nu, phi, feasible) => {
  const problem = diamond();
  const { model } = problem.nodes[1];
  const store = new DualStore(problem, [1]);
  const stage = new StageProblem(model, NO_FUTURE, engines, store.centreOf(model));
  const continuation = new BasisDuals(stage, store.centreOf(model), engines);
  // The right-hand side at which both basic variables are 1, under a cost for which the basis is optimal.
  const columns = [
    [-1, -1],
    [1, 1],
    [-1, 1],
    [1, -1],
    [1, 0],
  ];
  const sides = [0, 1].map((row) => columns[basic[0] - 1][row] + columns[basic[1] - 1][row]);
  const [state, outcome] = [Float64Array.of(0), Float64Array.of([2.5, 1.5, 0.5][feasible.indexOf("T")], ...sides)];
  const statuses = Uint8Array.from(model.columnNames, (name) =>
    Number(basic.some((index) => name === `y[${index - 1}]`)),
  );
  stage.lp.setBasis({ columns: statuses, rows: Uint8Array.of(0, 0) });
  stage.setOutcome(outcome);
  stage.setState(state);
  expect(stage.solve()).toBe("optimal");
  expect(stage.lp.getBasis().columns).toEqual(statuses);

  for (const w5 of [2.5, 1.5, 0.5]) store.observe(1, Float64Array.of(w5, -0.3, 0.9), () => 0);
  store.add(continuation.read(state, outcome, stage.lp.getBasis()), model);
  for (const [index, delta] of [1, 0, -1].entries()) {
    for (const x of [0, 3]) {
      const value = (nu[0] + delta * phi[0]) * (-0.3 + x / 2) + (nu[1] + delta * phi[1]) * (0.9 + x / 4);
      expect(store.valueOf(1, index, Float64Array.of(x))).toBeCloseTo(feasible[index] === "T" ? value : -Infinity, 9);
    }
  }
});

function shops(isRandom) {
  return multistage({ stages: 1 }, (stage) => {
    const stocks = Array.from({ length: 8 }, (_, shop) => stage.ahead(`stock${shop}`, { min: 0, max: 10 }));
    const costs = stocks.map((stock, shop) => {
      const short = stage.variable(`short${shop}`, { min: 0 });
      const usable = isRandom ? stock.times(stage.random(`yield${shop}`, uniform(0.5, 1))) : stock;
      stage.require(`demand${shop}`, short.plus(usable).ge(stage.random(`demand${shop}`, uniform(0, 10))));
      return short.times(isRandom ? stage.random(`price${shop}`, uniform(1, 4)) : shop + 1);
    });
    stage.cost(sum(costs));
  });
}

it.each([false, true])("skips no dual that a plain scan would choose (random costs and yields: %s)", (isRandom) => {
  const problem = shops(isRandom);
  const recourse = new SampledRecourse(problem, problem.nodes[0], engines);
  const stream = createStream(1, "test");
  let state = new Float64Array(8).fill(5);
  for (let round = 0; round < 45; round++) {
    state = state.map((stock) => Math.min(10, Math.max(0, stock + stream.next() - 0.5)));
    const drawn = [0, 1].map(() => recourse.observe(recourse.sample(stream)));
    recourse.solve(drawn, [state]);
    const { store } = recourse;
    const { values } = store.argmax(state);
    const scanned = values.map((_, outcome) =>
      Math.max(...store.duals.map((_, dual) => store.valueOf(dual, outcome, state))),
    );
    expect(Math.max(...values.map((value, outcome) => Math.abs(value - scanned[outcome])))).toBeLessThan(1e-4);
    expect(recourse.argmax(state).values[drawn[0]]).toBeCloseTo(
      recourse.costAt(state, recourse.observations[drawn[0]]),
      4,
    );
  }
  expect(recourse.store.duals.length).toBeGreaterThan(48);
});

/** Two sources cover a demand. The dearer one has no limit. */
function sources(costsOf) {
  return multistage({ stages: 2 }, (stage, t) => {
    if (t === 0) return stage.cost(stage.state("x", { min: 0, max: 10 }).out);
    const [near, far] = [stage.variable("near", { min: 0, max: 2 }), stage.variable("far", { min: 0 })];
    stage.require("cover", near.plus(far, stage.incoming("x")).ge(stage.random("demand", uniform(0, 10))));
    const [nearCost, farCost] = costsOf(stage);
    stage.cost(near.times(nearCost).plus(far.times(farCost)));
  });
}

const factorCosts = (law) => (stage) => {
  const factor = stage.random("factor", law);
  return [factor.plus(1), factor.times(3)];
};

it.each([
  ["fixed costs", () => [2, 3]],
  ["random costs without variance", factorCosts(discrete([1]))],
  ["two costs with one factor", factorCosts(uniform(0, 2))],
])("prices unsolved outcomes exactly once it has every basis: %s", (_, costsOf) => {
  const problem = sources(costsOf);
  const recourse = new SampledRecourse(problem, problem.nodes[0], engines);
  const [stream, state] = [createStream(1, "test"), Float64Array.of(3)];
  const drawn = Array.from({ length: 90 }, () => recourse.observe(recourse.sample(stream)));
  recourse.solve(drawn.slice(0, 60), [state]);
  const { values } = recourse.argmax(state);
  for (const index of drawn.slice(60)) {
    const [demand, factor = 1] = recourse.observations[index].values;
    const short = Math.max(demand - 3, 0);
    expect(values[index]).toBeCloseTo(3 * factor * short - Math.max(2 * factor - 1, 0) * Math.min(short, 2), 4);
  }
});

it("derives one floor from a bounded law, and one for each outcome from an unbounded one", () => {
  const floorAt = (demand, outcome) => {
    const problem = newsvendor(demand);
    return new RecourseFloor(problem, problem.nodes[1], problem.nodes[0], engines).at(Float64Array.of(outcome));
  };
  expect(floorAt(discrete([10, 30]), 10)).toBeCloseTo(-150, 9);
  expect(floorAt(normal(50, 10), 10)).toBeCloseTo(-50, 9);
});

it("ages a cut born at draw j to j/k of itself and the rest of the floor", () => {
  const model = new AgedCuts(0.5);
  for (let samples = 1; samples <= 10; samples++) {
    model.age(samples, -4);
    if (samples === 3) model.add({ intercept: 6, slope: Float64Array.of(2) }, undefined);
  }
  expect(model.valueAt(Float64Array.of(5))).toBeCloseTo(0.5 * (0.3 * 16 + 0.7 * -4), 12);
  expect(model.valueAt(Float64Array.of(-50))).toBeCloseTo(-2, 12);
});
