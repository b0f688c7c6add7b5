import {
  box,
  branchesOf,
  budget,
  createProblem,
  discrete,
  followPath,
  futureWeight,
  multistage,
  namedValues,
  ProgramDraft,
  polytope,
  readOutcome,
  realise,
  senseSign,
  vertices,
} from "@recourse/core";
import { robustInventory } from "@recourse/examples";
import { loadEngines, solveOnce } from "@recourse/lp-backend";
import { affineRules, rddp, robustExtensive, robustNestedBenders, robustSddp, vertexProblem } from "@recourse/rddp";
import { createStream } from "@recourse/sampling";
import { iterationLimit, worstCase } from "@recourse/sddp";
import { exactPolicyValue, problemFrom, problemRecipes, trueCost, trueCostToGo } from "@recourse/testkit";
import fc from "fast-check";
import { expect, test } from "vitest";
import { costBounds, expectAtMost, expectNear, holds } from "./sddp-support.js";

const engines = await loadEngines();
const risk = worstCase();
const smallRecipes = (options) => problemRecipes(options).map((drawn) => ({ ...drawn, outcomes: 2 }));
const variant = fc.record({
  stageSelection: fc.constantFrom("full-passes", "gap"),
  upperModel: fc.constantFrom("lipschitz", "hull"),
  forwardCuts: fc.boolean(),
  sampledPaths: fc.constantFrom(0, 0, 1),
});

/** Solves, and checks that the bounds enclose the optimum and only ever narrow. */
async function watched(problem, options, optimum, unit) {
  let last = { lower: -Infinity, upper: Infinity };
  const onProgress = (progress) => {
    const bounds = costBounds(problem, progress);
    const chain = [last.lower, bounds.lower, optimum, bounds.upper, last.upper];
    for (let link = 1; link < chain.length; link++) expectAtMost(chain[link - 1], chain[link], unit);
    last = bounds;
  };
  const result = await rddp(problem, { gap: 1e-7, ...options, onProgress });
  if (result.status !== "infeasible") onProgress(result);
  return result;
}

function pathCost(problem, steps) {
  let [weight, total] = [futureWeight(problem), 0];
  for (const { node, cost } of steps) {
    total += weight * senseSign(problem.sense) * cost;
    weight *= futureWeight(
      problem,
      problem.nodes.find(({ name }) => name === node),
    );
  }
  return total;
}

/** Lets up to two symbols of each node range over a set within their outcomes' box, and fixes the others. */
function withSets(problem, kind, seed) {
  const stream = createStream(seed, "sets");
  const nodes = problem.nodes.map((node) => {
    const outcomes = branchesOf({ ...problem, nodes: [node], root: [{ node: 0, probability: 1 }] }).map(
      ({ values }) => values,
    );
    const ends = (pick) => Array.from(outcomes[0], (_, symbol) => pick(...outcomes.map((outcome) => outcome[symbol])));
    const [lower, upper] = [ends(Math.min), ends(Math.max)];
    const varying = [...lower.keys()].filter(
      (symbol) => lower[symbol] < upper[symbol] && !onDecision(node.model, symbol),
    );
    const moving = varying.slice(Math.floor(stream.next() * varying.length)).slice(0, 2);
    const rest = [...lower.keys()].filter((symbol) => !moving.includes(symbol));
    const noise = rest.map((symbol) => ({ symbols: Int32Array.of(symbol), law: discrete([outcomes[0][symbol]]) }));
    if (moving.length === 0) return { ...node, noise };
    const set = SETS[kind](
      moving.map((symbol) => lower[symbol]),
      moving.map((symbol) => upper[symbol]),
      stream,
    );
    return { ...node, noise: [...noise, { symbols: Int32Array.from(moving), law: set }] };
  });
  return createProblem({ ...problem, nodes });
}

function onDecision({ random, incoming }, symbol) {
  return [random.cost, random.matrix].some(({ columns, starts, symbols }) =>
    columns.some(
      (column, index) =>
        !incoming.columns.includes(column) && symbols.subarray(starts[index], starts[index + 1]).includes(symbol),
    ),
  );
}

const middle = (lower, upper) => lower.map((end, entry) => (end + upper[entry]) / 2);
const SETS = {
  box: (lower, upper) => box(lower, upper),
  budget: (lower, upper, stream) =>
    budget(
      middle(lower, upper),
      lower.map((end, entry) => (upper[entry] - end) / 2),
      [0.5, 1, 1.5][Math.floor(3 * stream.next())],
    ),
  vertices: (lower, upper, stream) =>
    vertices([0, 1, 2].map(() => lower.map((end, entry) => end + stream.next() * (upper[entry] - end)))),
  polytope(lower, upper, stream) {
    const sides = lower.flatMap((_, axis) =>
      [1, -1].map((sign) => lower.map((_, entry) => (entry === axis ? sign : 0))),
    );
    const slant = lower.map((end, entry) => (stream.next() - 0.5) / (upper[entry] - end));
    const level = middle(lower, upper).reduce((total, centre, entry) => total + centre * slant[entry], 0);
    return polytope([...sides, slant], [...lower.flatMap((end, entry) => [upper[entry], -end]), level]);
  },
};

/** A path of points between the vertices. */
function innerPath(finite, stream) {
  const path = [];
  let weight = futureWeight(finite);
  for (let branches = branchesOf(finite); branches.length > 0; ) {
    const { node, values } = branches[Math.floor(stream.next() * branches.length)];
    const [other, share] = [values.slice(), stream.next()];
    readOutcome(finite.nodes[node], 0, other);
    path.push({ node, weight, outcome: values.map((level, symbol) => level + share * (other[symbol] - level)) });
    weight *= futureWeight(finite, finite.nodes[node]);
    branches = branchesOf(finite, finite.nodes[node]);
  }
  return path;
}

test("the generated inventory model has the fixture's optima", async () => {
  const data = {
    loadings: [
      [1, -0.5],
      [0.5, 1],
    ],
    costs: { express: 1.5, holding: 0.5, backlog: 2 },
  };
  for (const [index, optimum] of [10.5125, 11.325, 12.1375].entries()) {
    expect((await rddp(robustInventory({ ...data, stages: index + 2 }))).objective).toBeCloseTo(optimum, 6);
  }
});

test("on finite supports the bounds enclose the worst case, and the policy keeps its promise on every path", () =>
  holds(
    40,
    {
      recipe: smallRecipes({ stages: { max: 3 } }),
      variant,
      iterations: fc.constantFrom(1, 3, undefined, undefined),
    },
    ["min", "max", "markov", "tree", "infeasible", "optimal", "a loose promise", "random recourse"],
    async ({ recipe, variant, iterations }, meet) => {
      const [problem, unit] = [problemFrom(recipe), recipe.costScale];
      const optimum = await trueCost(problem, { risk });
      const result = await watched(problem, { ...variant, iterations }, optimum, unit);
      for (const name of [problem.sense, problem.traits.graph, result.status]) meet(name);
      if (iterations === undefined) expect(result.status).toBe(optimum === Infinity ? "infeasible" : "optimal");
      const { lower, upper } = costBounds(problem, result);
      if (upper === Infinity) return;
      expectAtMost(exactPolicyValue(result.policy, { risk }), upper, unit);
      expectAtMost(lower, pathCost(problem, result.worstCasePath), unit);
      expectAtMost(pathCost(problem, result.worstCasePath), upper, unit);
      meet("a loose promise", upper > optimum + 1e-3 * unit);
      meet("random recourse", !problem.traits.fixedRecourse);
    },
  ));

test("a restart off the worst-case path finds the optimum of what remains, and its policy attains it", () =>
  holds(
    12,
    {
      recipe: smallRecipes({ stages: 3, completeRecourse: true }),
      variant,
    },
    ["min", "max", "markov", "tree"],
    async ({ recipe, variant }, meet) => {
      const [problem, unit] = [problemFrom(recipe), recipe.costScale];
      const early = await rddp(problem, { ...variant, iterations: 2 });
      const situationOf = ({ node, values }, state) => {
        const { name, model } = problem.nodes[node];
        return { node: name, state, observed: namedValues(model.symbols, values) };
      };
      const first = branchesOf(problem).at(-1);
      const { state } = early.lowerPolicy.decide(situationOf(first));
      const costs = [];
      for (const branch of branchesOf(problem, problem.nodes[first.node])) {
        const rest = await early.restart(situationOf(branch, state), { iterations: 1000 });
        expect(rest.status).toBe("optimal");
        costs.push(senseSign(problem.sense) * rest.objective);
        expectNear(exactPolicyValue(rest.policy, { risk }), costs.at(-1), unit);
      }
      const levels = Float64Array.from(problem.nodes[first.node].model.outgoing.names, (name) => state[name]);
      const worst = futureWeight(problem, problem.nodes[first.node]) * Math.max(...costs);
      expectNear(worst, await trueCostToGo(problem, first.node, levels, { risk }), unit);
      for (const name of [problem.sense, problem.traits.graph]) meet(name);
    },
  ));

const affineRecipes = problemRecipes({
  randomRhs: true,
  randomCosts: false,
  randomRecourse: false,
  randomTechnology: false,
  graph: "linear",
  completeRecourse: true,
  stages: { min: 2, max: 3 },
});
const kind = fc.constantFrom(...Object.keys(SETS));

test("on sets both searches reach the extensive form's value, and the promise holds at and between the vertices", () =>
  holds(
    10,
    {
      recipe: problemRecipes({ randomRhs: true, stages: { min: 2, max: 3 } }),
      kind,
      variant,
      bigM: fc.constantFrom(undefined, 1e-2),
    },
    [...Object.keys(SETS), "random technology", "a sure symbol in a cost", "a raised big-M"],
    async ({ recipe, kind, variant, bigM }, meet) => {
      const [problem, unit] = [withSets(problemFrom(recipe), kind, recipe.seed), recipe.costScale];
      const finite = await vertexProblem(problem);
      const optimum = await trueCost(finite, { risk });
      for (const search of [{}, { search: "milp", bigM }]) {
        const result = await watched(problem, { ...variant, ...search }, optimum, unit);
        expect(result.status).toBe(optimum === Infinity ? "infeasible" : "optimal");
        if (optimum === Infinity) continue;
        const { upper } = costBounds(problem, result);
        expectAtMost(exactPolicyValue({ ...result.policy, problem: finite }, { risk }), upper, unit);
        expectNear(pathCost(finite, result.worstCasePath), optimum, unit);
        const session = result.policy.open();
        for (const path of [0, 1, 2])
          expectAtMost(followPath(problem, session, innerPath(finite, createStream(path, "inner"))), upper, unit);
        session.close();
        meet("a raised big-M", result.warnings.length > 0);
      }
      meet(kind);
      meet("a sure symbol in a cost", problem.traits.randomCosts);
      meet("random technology", !problem.traits.fixedTechnology);
    },
  ));

test("nested Benders reaches the optimum, robust SDDP stays below it, and affine rules keep their word above it", () =>
  holds(10, { recipe: affineRecipes, kind }, Object.keys(SETS), async ({ recipe, kind }, meet) => {
    const [problem, unit] = [withSets(problemFrom(recipe), kind, recipe.seed), recipe.costScale];
    const cost = ({ objective }) => senseSign(problem.sense) * objective;
    const optimum = cost(await robustExtensive(problem));
    expectNear(cost(await robustNestedBenders(problem)), optimum, unit);
    expectAtMost(cost(await robustSddp(problem, { stop: iterationLimit(2) })), optimum, unit);
    const affine = await affineRules(problem);
    expectAtMost(optimum, cost(affine), unit);
    expectNear(worstOfRules(await vertexProblem(problem), affine), cost(affine), unit);
    meet(kind);
  }));

/** The highest cost of the rules over all vertex paths, each replayed with the decisions fixed. */
function worstOfRules(finite, { decide }, observed = [], weight = futureWeight(finite)) {
  const node = finite.nodes[observed.length];
  if (node === undefined) return 0;
  const { model } = node;
  const costs = branchesOf(finite, finite.nodes[observed.length - 1]).map(({ values }) => {
    const seen = [...observed, namedValues(model.symbols, values)];
    const [now, before] = decide(seen).reverse();
    const parent = finite.nodes[observed.length - 1]?.model;
    const point = Float64Array.from(model.columnNames, (name, column) => {
      const entry = model.incoming.columns.indexOf(column);
      if (entry < 0) return now[name] ?? model.lower[column];
      return parent ? before[parent.columnNames[parent.outgoing.columns[entry]]] : finite.initialState[entry];
    });
    const program = realise(model, values);
    for (const [column, level] of point.entries()) expectWithin(level, program.lower[column], program.upper[column]);
    const { starts, columns, values: entries } = program.matrix;
    for (const [row, lower] of program.rowLower.entries()) {
      let activity = 0;
      for (let entry = starts[row]; entry < starts[row + 1]; entry++)
        activity += entries[entry] * point[columns[entry]];
      expectWithin(activity, lower, program.rowUpper[row]);
    }
    const own = program.cost.reduce((total, price, column) => total + price * point[column], program.offset);
    return weight * own + worstOfRules(finite, { decide }, seen, weight * futureWeight(finite, node));
  });
  return Math.max(...costs);
}

function expectWithin(value, lower, upper) {
  if (!(value >= lower)) expectAtMost(lower, value, 1);
  if (!(value <= upper)) expectAtMost(value, upper, 1);
}

test("the vertices of a polytope attain the maximum of every linear function, as an LP finds it", () =>
  holds(25, { dimension: fc.integer({ min: 2, max: 4 }), seed: fc.nat() }, [], async ({ dimension, seed }) => {
    const stream = createStream(seed, "polytope");
    // Small whole numbers make degenerate vertices common.
    const vector = () => Array.from({ length: dimension }, () => Math.floor(5 * stream.next()) - 2);
    const sides = [...Array(dimension).keys()].flatMap((axis) =>
      [1, -1].map((sign) => vector().map((_, entry) => (entry === axis ? sign : 0))),
    );
    const rows = [...sides, ...Array.from({ length: 5 }, vector)];
    const limits = rows.map(() => Math.floor(3 * stream.next()));
    const over = multistage({ stages: 1 }, (stage) => void stage.randoms("xi", polytope(rows, limits)));
    const points = branchesOf(await vertexProblem(over)).map(({ values }) => values);
    expect(new Set(points.map((point) => point.map((level) => Math.round(1e7 * level) + 0).join())).size).toBe(
      points.length,
    );
    for (let trial = 0; trial < 6; trial++) {
      const direction = Array.from({ length: dimension }, () => stream.next() - 0.5);
      const draft = new ProgramDraft();
      const columns = direction.map((cost) => draft.addColumn({ cost, lower: -Infinity, upper: Infinity }));
      for (const [row, values] of rows.entries())
        draft.addRow({ columns, values, lower: -Infinity, upper: limits[row] });
      const least = Math.min(
        ...points.map((point) => point.reduce((total, level, entry) => total + level * direction[entry], 0)),
      );
      expectNear(least, solveOnce(draft.finish(), engines).objective, 1);
    }
  }));
