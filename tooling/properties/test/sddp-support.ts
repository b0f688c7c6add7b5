import { createProblem, senseSign, stateDomain } from "@recourse/core";
import { loadBackend } from "@recourse/lp-backend";
import { createStream } from "@recourse/sampling";
import { avar, entropic, expectation, meanAvar, mixture, multiCut, singleCut, worstCase } from "@recourse/sddp";
import { statesIn, trueCostToGo } from "@recourse/testkit";
import fc from "fast-check";
import { expect } from "vitest";

const SEED = Number(process.env.PROPERTY_SEED ?? 1);
/** Multiplies the number of cases, for a longer hunt. */
export const EFFORT = Number(process.env.PROPERTY_EFFORT ?? 1);

/** Checks a property, and that its cases met each of the `wanted` situations. */
export async function holds(runs, cases, wanted, property) {
  const met = new Set();
  await fc.assert(
    fc.asyncProperty(fc.record(cases), (each) => property(each, (name, seen = true) => seen && met.add(name))),
    { seed: SEED, numRuns: Math.ceil(runs * EFFORT), endOnFailure: EFFORT > 1 },
  );
  expect([...met]).toEqual(expect.arrayContaining(wanted));
}

export const setUps = fc.record({
  engine: fc.constantFrom("auto", "auto", "highs"),
  multi: fc.boolean(),
  seed: fc.nat(99),
});

export async function optionsOf({ engine, multi, seed }) {
  return { seed, backend: await loadBackend({ engine }), costToGo: multi ? multiCut() : singleCut() };
}

export const RISKS = {
  expectation: () => expectation(),
  avar: () => avar(0.5),
  meanAvar: () => meanAvar(0.4, 0.2),
  worstCase: () => worstCase(),
  entropic: (costScale) => entropic(0.3 / costScale),
  mixture: (costScale) => mixture([0.5, entropic(0.1 / costScale)], [0.3, avar(0.3)], [0.2, worstCase()]),
  perStage: () => (stage) => [avar(0.7), worstCase(), expectation()][stage % 3],
};

export const riskNames = fc.constantFrom(...Object.keys(RISKS));

/** The bounds of a result or a progress report, as minimised costs. */
export function costBounds({ sense }, { lower, upper }) {
  const [below, above] = sense === "min" ? [lower, upper] : [upper, lower];
  return {
    lower: below ? senseSign(sense) * below.value : -Infinity,
    upper: above ? senseSign(sense) * above.value : Infinity,
  };
}

/** `low <= high`, up to a millionth of their size or of the unit of cost. */
export function expectAtMost(low, high, unit) {
  const size = [low, high].filter(Number.isFinite).reduce((most, value) => Math.max(most, Math.abs(value)), unit);
  expect(low).toBeLessThanOrEqual(high + 1e-6 * size);
}

export function expectNear(actual, expected, unit) {
  expectAtMost(actual, expected, unit);
  expectAtMost(expected, actual, unit);
}

const envelope = ({ cuts }, state) =>
  Math.max(...cuts.map((cut) => cut.slope.reduce((total, rate, entry) => total + rate * state[entry], cut.intercept)));

/** The discounted cost-to-go that a saved node claims at a state, from its floors, cuts and rows. */
function claimAt({ columns, rows, pools }, state) {
  const heights = columns.map(({ lower = -Infinity }, column) => Math.max(lower, envelope(pools[column], state)));
  const weighed = rows.map(({ values, lower }) =>
    values.reduce(
      (total, value, column) => (column > 0 && value !== 0 ? total - value * heights[column] : total),
      lower,
    ),
  );
  return columns[0].cost * Math.max(heights[0], ...weighed);
}

/** Compares every inner node's cuts with the extensive form at random states. */
export async function expectValidCuts(problem, saved, { risk, unit, meet }) {
  for (const [index, node] of problem.nodes.entries()) {
    if (node.children.length === 0) continue;
    for (const state of fc.sample(statesIn(stateDomain([node])), { seed: saved.seed + index, numRuns: 2 })) {
      const truth = await trueCostToGo(problem, index, state, { risk });
      const exclusion = envelope(saved.nodes[index].pools.at(-1), state);
      meet("a state cut off", exclusion > 0);
      if (truth === Infinity) continue;
      meet("a feasible state under feasibility cuts", exclusion > -Infinity);
      expect(exclusion).toBeLessThanOrEqual(1e-6 * Math.max(1, ...state.map(Math.abs)));
      expectAtMost(claimAt(saved.nodes[index], state), truth, unit);
    }
  }
}

/** Takes away some limits of variables and states, so that floors go missing and the optimum may too. */
export function withoutSomeLimits(problem, seed) {
  const stream = createStream(seed, "limits");
  const share = 0.6 * stream.next();
  const loosen = (model) => {
    const loosened = (part, end) =>
      model[part].map((limit, column) => {
        const kept = model.random[part].columns.includes(column) || model.columnNames[column].includes(".");
        return !kept && stream.next() < share ? end : limit;
      });
    return { ...model, lower: loosened("lower", -Infinity), upper: loosened("upper", Infinity) };
  };
  const models = new Map(problem.nodes.map(({ model }) => [model, loosen(model)]));
  return createProblem({
    ...problem,
    nodes: problem.nodes.map((node) => ({ ...node, model: models.get(node.model) })),
  });
}

/** A backend whose multipliers, and those of its fallback, are off by up to `error` of themselves or absolutely. */
export async function perturbedBackend(engine, error, seed) {
  const stream = createStream(seed, "perturbation");
  const noise = () => error * (2 * stream.next() - 1);
  const perturb = (honest) => ({
    name: "perturbed",
    createModel(program, extraRows) {
      const model = honest.createModel(program, extraRows);
      const multipliers = model.multipliers.bind(model);
      model.multipliers = () =>
        multipliers()?.map((value) => value * (1 + noise()) + (stream.next() < 0.1 ? noise() : 0));
      return model;
    },
  });
  return { ...perturb(await loadBackend({ engine })), fallback: perturb(await loadBackend({ engine: "highs" })) };
}
