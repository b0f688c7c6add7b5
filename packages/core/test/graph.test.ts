import { describe, expect, it } from "vitest";
import {
  branchesOf,
  convexInOutcome,
  discrete,
  fingerprint,
  futureWeight,
  multistage,
  nearestNode,
  normal,
  policyGraph,
  stateDomain,
} from "../src/index.js";
import { readable } from "./support.js";

const nothing = () => {};
const arcs = ({ nodes }) => nodes.map(({ children }) => children.map(({ node, probability }) => [node, probability]));

describe("states", () => {
  it("are linked by name, in whatever order stages declare them", () => {
    const { nodes, initialState } = multistage({ stages: 2 }, (stage, t) => {
      for (const name of t === 0 ? ["a", "b"] : ["b", "a"]) stage.state(name, { initial: name === "a" ? 1 : 2 });
    });
    const { incoming, columnNames } = nodes[1].model;
    expect([...initialState]).toEqual([1, 2]);
    expect(incoming.names).toEqual(nodes[0].model.outgoing.names);
    expect(Array.from(incoming.columns, (column) => columnNames[column])).toEqual(["a.in", "b.in"]);
  });

  it("may end, be ignored, or start late from their initial value", () => {
    const { nodes } = multistage({ stages: 2 }, (stage, t) => {
      if (t === 0) return stage.states("x", 2, { min: 0, max: 3, integer: true });
      stage.cost(stage.incoming("x[1]").plus(stage.state("late", { initial: 7 }).in));
    });
    expect(nodes[1].model.incoming.names).toEqual(["x[0]", "x[1]"]);
    expect(nodes[1].model.outgoing.names).toEqual(["late"]);
    expect(readable(nodes[1].model).limits["late.in"]).toEqual([7, 7]);
    expect(stateDomain([nodes[0]])).toEqual({
      lower: Float64Array.of(0, 0),
      upper: Float64Array.of(3, 3),
      integer: Uint8Array.of(1, 1),
    });
  });

  it("have no limit in their domain where the limit is random", () => {
    const { nodes } = multistage({ stages: 1 }, (stage) =>
      stage.state("x", { min: 0, max: stage.random("cap", discrete([1, 2])) }),
    );
    expect([...stateDomain(nodes).upper]).toEqual([Infinity]);
  });

  it("carry a decision taken ahead, from a start node if need be", () => {
    const problem = multistage({ stages: 2, discount: 0.5 }, (stage) => {
      const stock = stage.state("stock", { initial: 4 });
      const order = stage.ahead("order", { min: 0, max: 9 });
      stage.require("flow", stock.out.eq(stock.in.plus(order).minus(stage.random("demand", discrete([1, 2])))));
    });
    expect(problem.nodes.map(({ name, stage, discount }) => [name, stage, discount])).toEqual([
      ["start", -1, 1],
      ["stage 0", 0, 0.5],
      ["stage 1", 1, 0.5],
    ]);
    expect(readable(problem.nodes[0].model).limits).toMatchObject({ stock: [4, 4], "order.next": [0, 9] });
    expect(problem.nodes.map(({ model }) => model.outgoing.names.includes("order.next"))).toEqual([true, true, false]);
    expect(problem.traits).toMatchObject({ deterministicFirstStage: true, scenarios: 4 });
  });
});

describe("branches", () => {
  it("combine independent laws, and leave out impossible outcomes", () => {
    const problem = multistage({ stages: 1 }, (stage) => {
      stage.random("a", discrete([1, 2, 3], [0.25, 0.75, 0]));
      stage.randoms(
        "b",
        discrete([
          [10, 11],
          [20, 21],
        ]),
      );
    });
    expect(problem.nodes[0].model.symbols).toEqual(["a", "b[0]", "b[1]"]);
    expect(branchesOf(problem).map(({ values, probability }) => [...values, probability])).toEqual([
      [1, 10, 11, 0.125],
      [1, 20, 21, 0.125],
      [2, 10, 11, 0.375],
      [2, 20, 21, 0.375],
    ]);
  });

  it("sum to one, and lost probability joins the discount", () => {
    const problem = policyGraph(
      { discount: 0.5, root: { a: 1 }, nodes: { a: { b: 0.125, c: 0.375 }, b: {}, c: {} } },
      nothing,
    );
    expect(branchesOf(problem, problem.nodes[0]).map(({ probability }) => probability)).toEqual([0.25, 0.75]);
    expect([futureWeight(problem), futureWeight(problem, problem.nodes[0])]).toEqual([1, 0.25]);
  });
});

describe("graphs", () => {
  const markov = { states: [[5], [1, 2, 3]], transitions: [[[1]], [[0.25, 0, 0.75]]] };

  it("give each reachable Markov state a node, and each stage one model", () => {
    const problem = multistage({ stages: 2, markov }, (stage) =>
      stage.markov(["price", "square"], ([price]) => [price, price ** 2]),
    );
    expect(problem.nodes.map(({ name }) => name)).toEqual([
      "stage 0, Markov state 0",
      "stage 1, Markov state 0",
      "stage 1, Markov state 2",
    ]);
    expect(problem.nodes[1].model).toBe(problem.nodes[2].model);
    expect(branchesOf(problem, problem.nodes[0]).map(({ values, probability }) => [...values, probability])).toEqual([
      [1, 1, 0.25],
      [3, 9, 0.75],
    ]);
    expect([nearestNode(problem, 1, [1.9]), nearestNode(problem, 1, [2.1])]).toEqual([1, 2]);
    expect(problem).toMatchObject({ label: "true", traits: { graph: "markov" } });
  });

  it("label a fitted chain as discretised", () => {
    expect(multistage({ stages: 2, markov: { ...markov, trueProcess: () => [[5], [2]] } }, nothing).label).toBe(
      "discretised",
    );
  });

  it("cycle back to a stage", () => {
    const problem = multistage({ stages: 3, cycleTo: 1, discount: 0.9 }, nothing);
    expect(arcs(problem)).toEqual([[[1, 1]], [[2, 1]], [[1, 1]]]);
    expect(problem.traits).toMatchObject({ graph: "cyclic", stages: 3, scenarios: Infinity });
  });

  it("reach further Markov states on the way back", () => {
    const chain = {
      states: [[1, 2]],
      transitions: [
        [[1, 0]],
        [
          [0.5, 0.5],
          [1, 0],
        ],
      ],
    };
    expect(arcs(multistage({ stages: 1, cycleTo: 0, discount: 0.9, markov: chain }, nothing))).toEqual([
      [
        [0, 0.5],
        [1, 0.5],
      ],
      [[0, 1]],
    ]);
  });

  it("put parents first, and count stages from the root", () => {
    const { nodes, traits } = policyGraph(
      { root: { a: 1 }, nodes: { c: {}, b: { c: 1 }, a: { c: 0.5, b: 0.5 } } },
      nothing,
    );
    expect(nodes.map(({ name, stage }) => [name, stage])).toEqual([
      ["a", 0],
      ["b", 1],
      ["c", 1],
    ]);
    expect(traits).toMatchObject({ graph: "general", stages: 3, scenarios: 2, treeNodes: 4 });
  });

  it.each([
    ["tree", false, { a: { b: 0.5, c: 0.5 }, b: { d: 1 }, c: {}, d: {} }],
    ["markov", true, { a: { b: 0.5, c: 0.5 }, b: { d: 1 }, c: { d: 1 }, d: {} }],
    ["cyclic", true, { a: { a: 0.9 } }],
  ])("recognise a %s", (graph, stagewiseIndependent, nodes) => {
    expect(policyGraph({ root: { a: 1 }, nodes }, nothing).traits).toMatchObject({ graph, stagewiseIndependent });
  });
});

describe("traits", () => {
  const withSecondStage = (write, first = {}) =>
    multistage({ stages: 2 }, (stage, t) => {
      if (t === 0) stage.state("x", first);
      else write({ stage, x: stage.incoming("x"), y: stage.variable("y"), d: stage.random("d", discrete([1, 2, 3])) });
    }).traits;
  const plain = withSecondStage(({ stage, x, y, d }) => stage.require("row", x.plus(y).ge(d)));

  it("of a plain two-stage LP", () => {
    expect(plain).toEqual({
      ...{ graph: "linear", stages: 2, scenarios: 3, treeNodes: 4, widestBranching: 3 },
      ...{
        finiteSupport: true,
        stagewiseIndependent: true,
        deterministicFirstStage: true,
        fixedRecourse: true,
        fixedTechnology: true,
      },
      ...{
        randomCosts: false,
        randomBounds: false,
        integerStates: false,
        integerRecourse: false,
        integer: false,
        quadratic: false,
        nonlinear: false,
        uncertaintySets: false,
      },
    });
  });

  it.each([
    [{ fixedRecourse: false }, ({ stage, y, d }) => stage.require("row", y.times(d).ge(1))],
    [{ fixedTechnology: false }, ({ stage, x, d }) => stage.require("row", x.times(d).ge(1))],
    [{ randomCosts: true }, ({ stage, y, d }) => stage.cost(y.times(d))],
    [{ randomBounds: true }, ({ stage, d }) => stage.variable("z", { min: d })],
    [{ quadratic: true }, ({ stage, y }) => stage.cost(y.squared())],
    [{ integer: true, integerRecourse: true }, ({ stage }) => stage.variable("z", { binary: true })],
    [
      { finiteSupport: false, scenarios: Infinity, treeNodes: Infinity, widestBranching: Infinity },
      ({ stage }) => stage.random("e", normal(0, 1)),
    ],
  ])("change by %j", (change, write) => expect(withSecondStage(write)).toEqual({ ...plain, ...change }));

  it("tell integer states from integer recourse", () => {
    expect(withSecondStage(nothing, { integer: true })).toEqual({ ...plain, integer: true, integerStates: true });
  });
});

describe("convexity in the outcome", () => {
  const faultOf = (write, options = {}) =>
    convexInOutcome(
      multistage({ stages: 2, ...options }, (stage, t) => {
        if (t === 0) stage.state("x", { integer: !options.markov });
        else write({ stage, x: stage.incoming("x"), y: stage.variable("y"), d: stage.random("d", discrete([1, 2])) });
      }),
    );
  const technology = ({ stage, x, y, d }) => stage.require("row", x.times(d).plus(y).ge(d));

  it("allows whole first decisions, and random factors on them", () => {
    expect(faultOf(technology)).toBeUndefined();
    expect(faultOf(({ stage, x, d }) => stage.cost(x.times(d)))).toBeUndefined();
  });

  it.each([
    [/integer recourse/, ({ stage }) => stage.variable("z", { binary: true })],
    [/random recourse costs/, ({ stage, y, d }) => stage.cost(y.times(d))],
    [/random recourse matrix/, ({ stage, y, d }) => stage.require("row", y.times(d).ge(1))],
  ])("fails with %s", (fault, write) => expect(faultOf(write)).toMatch(fault));

  it("fails with a random factor on a state that may foresee it", () => {
    const markov = {
      states: [
        [0, 1],
        [0, 1],
      ],
      transitions: [
        [[0.5, 0.5]],
        [
          [1, 0],
          [0, 1],
        ],
      ],
    };
    expect(faultOf(technology, { markov })).toMatch(/matrix/);
  });

  it("counts a first stage that follows its own noise as recourse", () => {
    const whole = multistage({ stages: 1 }, (stage) =>
      stage.variable("z", { integer: true, min: stage.random("d", discrete([1, 2])) }),
    );
    expect(convexInOutcome(whole)).toMatch(/integer recourse/);
  });
});

describe("a compiled problem", () => {
  const build = ({
    name = "x",
    initial = 0,
    max = 9,
    entry = 2,
    noisy = 1,
    price = 3,
    curve = 1,
    outcome = 2,
    odds = 0.5,
    deviation = 1,
    ...options
  } = {}) =>
    multistage({ stages: 2, ...options }, (stage) => {
      const x = stage.state(name, { initial, max });
      const demand = stage.random("demand", discrete([1, outcome], [odds, 1 - odds]));
      stage.require(
        "row",
        x.out.times(entry).ge(x.in.plus(demand.times(noisy), stage.random("error", normal(0, deviation)))),
      );
      stage.cost(x.out.times(price).plus(x.out.squared().times(curve)));
    });

  it("is plain data", () => {
    const copy = structuredClone(build());
    expect(copy).toStrictEqual(build());
    expect(fingerprint(copy)).toBe(fingerprint(build()));
  });

  it("has a fingerprint that follows everything but the initial state", () => {
    const changes = [
      {},
      { name: "y" },
      { max: 8 },
      { entry: -2 },
      { noisy: 2 },
      { price: 3 + 1e-15 },
      { curve: 2 },
      { outcome: 3 },
      { odds: 0.25 },
      { deviation: 2 },
      { stages: 3 },
      { discount: 0.9 },
      { sense: "max", price: -3, curve: -1 },
    ];
    expect(new Set(changes.map((change) => fingerprint(build(change)))).size).toBe(changes.length);
    expect(fingerprint(build({ initial: 5 }))).toBe(fingerprint(build()));
    expect(fingerprint(build())).toMatch(/^[0-9a-f]{16}$/);
  });
});
