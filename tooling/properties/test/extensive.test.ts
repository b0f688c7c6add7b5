import {
  branchesOf,
  createPolicy,
  discrete,
  dot,
  futureWeight,
  multistage,
  realise,
  riskValue,
  senseSign,
} from "@recourse/core";
import { extensive, extensiveForm, extensiveSize, valueOfInformation } from "@recourse/extensive";
import { solveOnce } from "@recourse/lp-backend";
import {
  checkPolicy,
  costAt,
  exactPolicyValue,
  problemFrom,
  problemRecipes,
  problems,
  trueCost,
  trueCostToGo,
  violationAt,
} from "@recourse/testkit";
import fc from "fast-check";
import { expect, it } from "vitest";
import { expectAtMost, expectClose, forAll, referenceEngines } from "./setup.js";

/** `weight` on the worst branch and the rest on the mean. */
const cautious = (weight) => ({
  name: "cautious",
  avarTerms: [
    { weight: 1 - weight, tail: 1 },
    { weight, tail: 0 },
  ],
  weigh(values, branches, weights) {
    const worst = values.indexOf(Math.max(...values));
    weights.set(branches.map(({ probability }, index) => (1 - weight) * probability + (index === worst ? weight : 0)));
    return 0;
  },
});

/** The stage's program with its incoming copies fixed. */
function programAt(model, outcome, state) {
  const program = realise(model, outcome);
  for (const [entry, column] of model.incoming.columns.entries())
    program.lower[column] = program.upper[column] = state[entry];
  return program;
}

/** Dynamic programming over every whole point of every stage, with no LP solver. */
function enumerate(problem, node, state, risk) {
  const branches = branchesOf(problem, node);
  if (branches.length === 0) return 0;
  const values = Float64Array.from(branches, (branch) => {
    const child = problem.nodes[branch.node];
    const program = programAt(child.model, branch.values, state);
    let points = [[]];
    for (const [column, upper] of program.upper.entries()) {
      const choices = [-1, 0, 1, 2].filter((value) => value >= program.lower[column] && value <= upper);
      points = points.flatMap((point) => choices.map((value) => [...point, value]));
    }
    const outgoing = (point) => Array.from(child.model.outgoing.columns, (column) => point[column]);
    const feasible = points.filter((point) => !violationAt(program, point));
    return Math.min(
      ...feasible.map((point) => costAt(program, point).value + enumerate(problem, child, outgoing(point), risk)),
    );
  });
  return futureWeight(problem, node) * riskValue(risk, values, branches);
}

const small = fc.integer({ min: -3, max: 3 });
const triple = fc.tuple(small, small, small);
const tinyModels = fc.record({
  sense: fc.constantFrom("min", "max"),
  discount: fc.constantFrom(1, 0.7),
  caution: fc.constantFrom(0, 0.4, 1),
  stages: fc.array(fc.record({ costs: triple, entries: triple, rhs: small, outcomes: fc.tuple(triple, triple) }), {
    minLength: 1,
    maxLength: 3,
  }),
});

it("agrees with enumeration on tiny integer problems", async () => {
  const statuses = new Set();
  await forAll(tinyModels, 80, async ({ sense, discount, caution, stages }) => {
    const problem = multistage({ stages: stages.length, sense, discount }, (stage, t) => {
      const { costs, entries, rhs, outcomes } = stages[t];
      const [price, demand, gain] = stage.randoms("noise", discrete(outcomes, [0.3, 0.7]));
      const x = stage.state("x", { min: -1, max: 1, integer: true, initial: 1 });
      const y = stage.variable("y", { min: 0, max: price.dividedBy(4).plus(1.5), integer: true });
      stage.require(
        "row",
        dot(entries, [x.in, x.out, y])
          .plus(x.in.times(gain))
          .ge(demand.plus(rhs - 1)),
      );
      stage.cost(dot(costs, [x.in, x.out, y]).plus(y.times(price), demand));
    });
    const risk = cautious(caution);
    const optimum = enumerate(problem, undefined, problem.initialState, risk);
    const { status, lower, upper } = await extensive(problem, { risk });
    statuses.add(status);
    expect(status === "infeasible").toBe(optimum === Infinity);
    if (optimum < Infinity) for (const { value } of [lower, upper]) expectClose(senseSign(sense) * value, optimum);
  });
  expect(statuses).toEqual(new Set(["optimal", "infeasible"]));
});

it("finds one optimum however the problem is scaled or signed", () =>
  forAll(problemRecipes({ badlyScaled: true, sense: "max" }), 40, async (recipe) => {
    const plain = await trueCost(problemFrom({ ...recipe, badlyScaled: false, costScale: 1, sense: "min" }));
    expectClose((await trueCost(problemFrom(recipe))) / recipe.costScale, plain);
  }));

it("has the size that it announced", () =>
  forAll(problems({ quadratic: "sometimes" }), 30, (problem) => {
    const { rowNames, columnNames, matrix } = extensiveForm(problem);
    expect(extensiveSize(problem)).toMatchObject({
      rows: rowNames.length,
      columns: columnNames.length,
      entries: matrix.values.length,
    });
  }));

it("reaches the linear form of a measure by row generation", () =>
  forAll(problems({ stages: { max: 3 } }), 30, async (problem) => {
    const risk = cautious(0.5);
    expectClose(
      await trueCost(problem, { risk: { ...risk, avarTerms: undefined } }),
      await trueCost(problem, { risk }),
    );
  }));

it("is the first stage's cost plus the true cost-to-go", () =>
  forAll(
    problems({ firstStageNoise: false, completeRecourse: true, stages: { min: 2, max: 3 } }),
    25,
    async (problem) => {
      const risk = cautious(0.3);
      const { objective, firstStage } = await extensive(problem, { risk });
      const [{ values }] = branchesOf(problem);
      const { model } = problem.nodes[0];
      const program = programAt(model, values, problem.initialState);
      const point = model.columnNames.map((name, column) => firstStage[name] ?? program.lower[column]);
      const future = await trueCostToGo(
        problem,
        0,
        model.outgoing.names.map((name) => firstStage[name]),
        { risk },
      );
      expectClose(costAt(program, point).value + future, senseSign(problem.sense) * objective);
    },
  ));

it("is no worse than the myopic policy", () =>
  forAll(problems({ stages: { max: 3 } }), 15, async (problem) => {
    const act = (node, state, outcome) => {
      const { model } = problem.nodes[node];
      const { status, primal, objective } = solveOnce(programAt(model, outcome, state), referenceEngines);
      const outgoing = Float64Array.from(model.outgoing.columns, (column) => primal[column]);
      return status === "optimal" ? { primal, state: outgoing, cost: objective, costToGo: 0 } : undefined;
    };
    const myopic = createPolicy(problem, () => ({ act, close() {} }));
    checkPolicy(myopic);
    expectAtMost(await trueCost(problem), exactPolicyValue(myopic));
  }));

it.each([
  ["any noise", {}],
  ["convex noise", { randomCosts: false, randomRecourse: false, graph: "linear" }],
  ["integers", { integer: true, stages: 2 }],
])("has Jensen and wait-and-see <= optimum <= EEV, with %s", (_, options) =>
  forAll(problems({ stages: { max: 3 }, ...options }), 20, async (problem) => {
    const sign = senseSign(problem.sense);
    const cost = (result) => (result.status === "infeasible" ? Infinity : sign * result.objective);
    const { stochastic, waitAndSee, meanValuePlan, jensenBound } = await valueOfInformation(problem);
    expectAtMost(cost(waitAndSee), cost(stochastic));
    if (meanValuePlan) expectAtMost(cost(stochastic), cost(meanValuePlan));
    if (jensenBound) expectAtMost(sign * jensenBound.value, cost(stochastic));
  }),
);
