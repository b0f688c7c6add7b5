import { ModelError, multistage, normal, realise } from "@recourse/core";
import fc from "fast-check";
import { expect, test } from "vitest";
import { autoregressive } from "../src/index.js";

/** Follows the compiled rows, each an equation with one new unknown. Returns each stage's cost. */
function follow(problem, outcomes) {
  let state = problem.initialState;
  return problem.nodes.map(({ model }, t) => {
    const { matrix, rowLower, rowUpper, cost } = realise(model, outcomes[t]);
    expect(rowLower).toEqual(rowUpper);
    const known = new Map([...model.incoming.columns].map((column, k) => [column, state[k]]));
    for (const [row, side] of rowLower.entries()) {
      const entries = [...matrix.columns.keys()].slice(matrix.starts[row], matrix.starts[row + 1]);
      const unknown = entries.filter((entry) => !known.has(matrix.columns[entry]));
      expect(unknown.length).toBe(1);
      const rest = entries.reduce(
        (sum, entry) => sum + matrix.values[entry] * (known.get(matrix.columns[entry]) ?? 0),
        0,
      );
      known.set(matrix.columns[unknown[0]], (side - rest) / matrix.values[unknown[0]]);
    }
    state = [...model.outgoing.columns].map((column) => known.get(column));
    return cost.reduce((sum, price, column) => sum + price * (known.get(column) ?? 0), 0);
  });
}

test("a scalar process starts from a known value", () => {
  const problem = multistage({ stages: 3 }, (stage, t) => {
    const options = { lags: [0.5, 0.25], intercept: 1, noise: normal(0, 1), history: [4] };
    stage.cost(autoregressive(stage, "inflow", { ...options, known: t === 0 ? 8 : undefined }));
  });
  expect(problem.traits.deterministicFirstStage).toBe(true);
  expect(problem.nodes[1].model.outgoing.names).toEqual(["inflow", "inflow.lag1"]);
  expect(problem.nodes[1].model.symbols).toEqual(["inflow.noise"]);
  expect(follow(problem, [[], [2], [-1]])).toEqual([8, 8, 6]);
});

test("a vector process follows its recursion, in both forms and at any number of lags", () => {
  const number = fc.integer({ min: -4, max: 4 }).map((value) => value / 2);
  const pair = fc.tuple(number, number);
  const lag = fc.record({ coefficient: fc.oneof(number, pair, fc.tuple(pair, pair)), past: pair });
  const property = fc.property(
    fc.array(lag, { minLength: 1, maxLength: 3 }),
    pair,
    fc.array(pair, { minLength: 4, maxLength: 4 }),
    fc.constantFrom("additive", "multiplicative"),
    (terms, intercept, shocks, form) => {
      const lags = terms.map((term) => term.coefficient);
      const history = terms.map((term) => term.past);
      const problem = multistage({ stages: 4 }, (stage) => {
        const noise = [normal(0, 1), normal(0, 1)];
        const [first, second] = autoregressive(stage, "x", { dimension: 2, lags, intercept, history, form, noise });
        stage.cost(first.plus(second.times(1024)));
      });
      const effect = (coefficient, past, row) => {
        const entry = coefficient[row] ?? coefficient;
        return Array.isArray(entry) ? entry[0] * past[0] + entry[1] * past[1] : entry * past[row];
      };
      const values = [...history];
      const expected = shocks.map((shock) => {
        const forecast = intercept.map((start, row) =>
          lags.reduce((sum, each, k) => sum + effect(each, values[k], row), start),
        );
        values.unshift(forecast.map((value, row) => (form === "additive" ? value + shock[row] : value * shock[row])));
        return expect.closeTo(values[0][0] + 1024 * values[0][1], 8);
      });
      expect(follow(problem, shocks)).toEqual(expected);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 60 });
});

test("a stage's limits hold for its own value, and not for earlier ones", () => {
  const { nodes } = multistage({ stages: 1 }, (stage) =>
    autoregressive(stage, "x", { lags: [0.1, 0.1], history: [9, 9], min: 0, max: 5 }),
  );
  const { outgoing, lower, upper } = nodes[0].model;
  expect([...outgoing.columns].flatMap((column) => [lower[column], upper[column]])).toEqual([
    0,
    5,
    -Infinity,
    Infinity,
  ]);
});

test("faults name the stage and the option", () => {
  const building = (options) => () =>
    multistage({ stages: 2 }, (stage, t) => autoregressive(stage, "x", { lags: [0.5], history: [1], ...options(t) }));
  expect(building(() => ({ history: undefined }))).toThrow(/stage 0, "x": history/);
  expect(building(() => ({ lags: 0.5 }))).toThrow(/such as \[0.8\]/);
  expect(building(() => ({ intercept: Number.NaN }))).toThrow(/"x", intercept/);
  expect(building(() => ({ dimension: 2, noise: normal(0, 1) }))).toThrow(/law of 2 component/);
  expect(building(() => ({ dimension: 2, lags: [[[1, 0]]] }))).toThrow(ModelError);
  expect(building((t) => ({ lags: t ? [0.5, 0.1] : [0.5], history: [1, 2] }))).toThrow(/pad theirs with zeros/);
  expect(building((t) => ({ lags: t ? [0.5, 0.1] : [0.5], history: [1] }))).toThrow(ModelError);
});
