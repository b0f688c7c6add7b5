import { discrete, multistage, OptionError, policyGraph, SolverError, UnsupportedError } from "@recourse/core";
import { iterationLimit, multiCut, sddp, singleCut, timeLimit } from "@recourse/sddp";
import { describe, expect, test, vi } from "vitest";
import {
  alternate,
  bendersCuts,
  cycle,
  DualSolver,
  deepCuts,
  fallback,
  integerOptimalityCuts,
  lagrangianCuts,
  paretoCuts,
  parseCuts,
  startAt,
  strengthenedBendersCuts,
  together,
} from "../src/cuts/index.js";
import {
  counting,
  cutsOf,
  engines,
  expectLines,
  heightOf,
  requests,
  staircase,
  trucks,
  violationOf,
} from "./cuts-support.js";

const SOLVING = [
  "lagrangian",
  "pareto",
  "square-minimisation",
  "deep:l1",
  "deep:l2",
  "linear-normalisation",
  "separation",
];

describe("children without complete recourse", () => {
  /** The child needs an even number of open sites. Its LP relaxation is always feasible. */
  const even = multistage({ stages: 2 }, (stage, t) => {
    const [first, second] = stage.states("open", 2, { binary: true });
    if (t === 0) return stage.cost(first.out.times(-3).plus(second.out.times(2)));
    const pairs = stage.variable("pairs", { min: 0, max: 1, integer: true });
    stage.require("even", first.in.plus(second.in).eq(pairs.times(2)));
  });

  test.each(["strengthened", "integer", "perfect-information", ...SOLVING])(
    "%s excludes what only integrality forbids",
    async (spec) => {
      const cuts = parseCuts(spec);
      const [exclusion] = cutsOf(cuts, even, [1, 0], 100).filter((cut) => cut.pi0 === 0);
      expect(violationOf(exclusion, [1, 0])).toBeGreaterThan(0.1);
      expect(Math.max(violationOf(exclusion, [0, 0]), violationOf(exclusion, [1, 1]))).toBeLessThan(1e-9);
      const result = await sddp(even, {
        cuts,
        costToGo: cuts.needs?.multiCut ? multiCut() : singleCut(),
        simulations: 0,
      });
      expect([result.status, result.objective]).toEqual(["optimal", expect.closeTo(-1, 7)]);
    },
  );

  test("a fractional state outside the feasible hull is excluded, and one inside is not", () => {
    const exclusions = (state) => cutsOf(lagrangianCuts(), even, state).filter((cut) => cut.pi0 === 0);
    expect(violationOf(exclusions([0.7, 0.2])[0], [0.7, 0.2])).toBeGreaterThan(0.1);
    expect(exclusions([0.4, 0.4])).toEqual([]);
    expect(cutsOf(integerOptimalityCuts(), even, [0.7, 0.2])).toEqual([]);
  });

  test.each(["strengthened", "lagrangian", "deep"])("%s proves a child infeasible at every state", async (spec) => {
    const never = multistage({ stages: 2 }, (stage, t) => {
      const x = stage.state("x", { binary: true });
      if (t === 1)
        stage.require("odd", stage.variable("y", { min: 0, max: 3, integer: true }).plus(x.in).times(2).eq(3));
    });
    expect((await sddp(never, { cuts: parseCuts(spec), costToGo: multiCut() })).status).toBe("infeasible");
  });
});

describe("refusals", () => {
  const stock = multistage({ stages: 2 }, (stage) => {
    stage.state("open", { binary: true });
    stage.cost(stage.state("stock", { min: 0 }).out.plus(stage.state("crew", { min: 0, max: 3, integer: true }).out));
  });

  test("states are refused by name", async () => {
    await expect(sddp(stock, { cuts: integerOptimalityCuts() })).rejects.toThrow(
      /binary states.*passes on "stock", "crew"\./,
    );
    for (const spec of [...SOLVING, "benders+start-at(50,lagrangian)"]) {
      const run = sddp(stock, { cuts: parseCuts(spec), costToGo: multiCut() });
      await expect(run).rejects.toThrow(/finite limits.*passes on "stock" without/);
    }
    expect((await sddp(stock, { cuts: strengthenedBendersCuts() })).status).toBe("optimal");
  });

  test("families that need multi-cut say so, through any combination", async () => {
    const cuts = alternate(bendersCuts(), deepCuts());
    expect([cuts.needs, lagrangianCuts().needs]).toEqual([
      { multiCut: true, states: "bounded" },
      { states: "bounded" },
    ]);
    await expect(sddp(trucks, { cuts })).rejects.toThrow(UnsupportedError);
    await expect(sddp(trucks, { cuts: deepCuts() })).rejects.toThrow("costToGo: multiCut()");
  });

  test("bad options are named", () => {
    expect(() => lagrangianCuts({ metod: "level" })).toThrow('Did you mean "method"?');
    expect(() => together(bendersCuts)).toThrow("Call the function");
    expect(() => cycle()).toThrow("at least one");
    expect(() => cutsOf(paretoCuts({ core: [2] }), staircase(), [1])).toThrow(/"x" the value 2.*between 0 and 2/);
    expect(() => cutsOf(deepCuts({ weights: [1] }), trucks, [0, 0])).toThrow("1 values, but");
  });
});

describe("limits", () => {
  test("a MILP that was stopped contributes its bound, and never its incumbent", () => {
    for (const spec of ["strengthened", "integer", ...SOLVING]) {
      const request = requests(trucks)([0, 0], 8);
      const [{ oracle, ...child }] = request.children;
      const stopped = (answer) => ({
        ...answer,
        bound: answer.bound - 0.25,
        incumbent: answer.incumbent + 4,
        ...(answer.points && { points: answer.points.map(({ copy, cost }) => ({ copy, cost: cost + 4 })) }),
      });
      const hurried = Object.assign(Object.create(oracle), {
        exact: (...given) => stopped(oracle.exact(...given)),
        support: (...given) => stopped(oracle.support(...given)),
      });
      const cuts = parseCuts(spec).generate({ ...request, children: [{ ...child, oracle: hurried }] });
      expect(cuts.length, spec).toBeGreaterThan(0);
      for (const cut of cuts) {
        for (const [state, value] of [
          [[0, 0], 12],
          [[1, 0], 12],
          [[0, 1], 12],
          [[1, 1], 8],
        ]) {
          expect(violationOf(cut, state, value), spec).toBeLessThan(1e-9);
        }
      }
    }
  });

  test("families hear of the run's remaining time, and start no MILP after it", async () => {
    const { request, counts } = counting(requests(trucks)([0, 0], 8, { secondsLeft: () => 0 }));
    for (const spec of SOLVING) expectLines(parseCuts(spec).generate(request), [10.4, -1, -2]);
    expect(counts).toEqual({ exact: 0, support: 0 });
    const left = [];
    const spy = { ...bendersCuts(), generate: (given) => [left.push(given.secondsLeft())].slice(1) };
    await sddp(trucks, { cuts: spy, stop: [timeLimit(500), iterationLimit(1)], simulations: 0 });
    expect(left[0]).toBeGreaterThan(100);
    expect(left[0]).toBeLessThan(500);
  });

  test("each MILP is given the tighter of the two time limits, and the gap", () => {
    const limitsUnder = (secondsLeft) => {
      const request = requests(trucks)([0, 0], 8, { secondsLeft: () => secondsLeft });
      const [{ oracle }] = request.children;
      const spies = ["exact", "support"].map((name) => vi.spyOn(oracle, name));
      lagrangianCuts({ milpSeconds: 50, milpGap: 1e-4 }).generate(request);
      return spies.map((spy) => spy.mock.lastCall.at(-1));
    };
    expect(limitsUnder(20)).toEqual(new Array(2).fill({ seconds: 20, gap: 1e-4 }));
    expect(limitsUnder(Infinity)).toEqual(new Array(2).fill({ seconds: 50, gap: 1e-4 }));
  });

  test("a relaxation that no engine can solve costs only strength", () => {
    for (const spec of ["strengthened", "lagrangian", "pareto", "separation"]) {
      const request = requests(staircase())([1.8], 0);
      vi.spyOn(request.children[0].oracle, "support").mockImplementation(() => {
        throw new SolverError("No answer.");
      });
      expectLines(parseCuts(spec).generate(request), [0, 2 / 3]);
    }
  });

  test("a claim of infeasibility is not believed against a known point", () => {
    const request = requests(staircase())([1.8], 0);
    vi.spyOn(request.children[0].oracle, "support").mockReturnValue({
      bound: Infinity,
      incumbent: Infinity,
      points: [],
    });
    expectLines(lagrangianCuts().generate(request), [0, 2 / 3]);
  });

  test("a dual that stops short at a binary state is backed by the integer optimality cut", () => {
    expectLines(cutsOf(lagrangianCuts({ iterations: 1 }), trucks, [0, 0]), [11, -1, -2], [12, -4.6, -4.6]);
  });
});

describe("memory", () => {
  test("points found earlier spare solves, for any family, and belong to the run", () => {
    const ask = requests(trucks);
    const solves = (family, request) => {
      const counted = counting(request);
      expect(heightOf(family.generate(counted.request)[0], [0, 0])).toBeCloseTo(12, 6);
      return counted.counts;
    };
    const family = lagrangianCuts();
    expect(solves(family, ask([0, 0]))).toEqual({ exact: 1, support: 2 });
    expect(solves(lagrangianCuts(), ask([0, 0]))).toEqual({ exact: 0, support: 1 });
    expect(solves(family, requests(trucks)([0, 0]))).toEqual({ exact: 1, support: 2 });
  });

  test("points are priced again when their child gains cuts", async () => {
    const chain = multistage({ stages: 3, discount: 0.5 }, (stage, t) => {
      const x = stage.state("x", { binary: true, initial: 0 });
      if (t === 1) stage.require("keep", x.out.eq(x.in));
      stage.cost(t === 2 ? x.in.times(10) : x.out.times(-3));
    });
    const prices = [];
    let point = null;
    const generate = (request) => {
      const [child] = request.children;
      if (request.node.stage === 1 && request.iteration === 1) return [];
      if (request.node.stage === 0) {
        point ??= child.oracle.support(Float64Array.of(-100), 1, request.domain).points[0];
        prices.push(child.reprice(point));
      }
      return bendersCuts().generate(request);
    };
    await sddp(chain, { cuts: { ...bendersCuts(), generate }, stop: iterationLimit(2), simulations: 0 });
    expect([point.cost, ...prices]).toEqual([-3, -3, 2]);
  });

  test("cuts made for one parent hold for a sibling whose states range further", async () => {
    const graph = { root: { narrow: 0.5, wide: 0.5 }, nodes: { narrow: { last: 1 }, wide: { last: 1 }, last: {} } };
    const siblings = policyGraph(graph, (stage) => {
      const x = stage.state("x", { min: 0, max: stage.name.includes("narrow") ? 1 : 3, integer: true });
      if (!stage.name.includes("last")) return stage.cost(x.out.times(-2));
      const y = stage.variable("y", { min: 0, max: 1, integer: true });
      stage.require("set-up", y.times(3).ge(x.in));
      stage.cost(y.times(3));
    });
    // On {0, 1} alone the cut 3x would be exact, but the wide parent pays only 3 at x = 3.
    const { lower } = await sddp(siblings, { cuts: lagrangianCuts(), stop: iterationLimit(10), simulations: 0 });
    expect(lower.value).toBeCloseTo(0.5 * -1 + 0.5 * -3, 7);
  });

  test.each(["strengthened+integer", "lagrangian", "linear-normalisation"])(
    "%s closes a cyclic graph",
    async (spec) => {
      // An open site needs one truck at 4, and a shut one two. Opening costs 3, so every stage but the first costs 7.
      const loop = policyGraph({ root: { day: 1 }, nodes: { day: { day: 1 } }, discount: 0.8 }, (stage) => {
        const open = stage.state("open", { binary: true, initial: 0 });
        const count = stage.variable("trucks", { min: 0, max: 2, integer: true });
        stage.require("cover", count.plus(open.in.times(0.3)).ge(1.2));
        stage.cost(count.times(4).plus(open.out.times(3)));
      });
      const options = { costToGo: multiCut(), stop: iterationLimit(24), simulations: 0 };
      const { lower } = await sddp(loop, { ...options, cuts: parseCuts(spec) });
      expect(lower.value).toBeLessThan(11 + 28 + 1e-6);
      expect(lower.value).toBeGreaterThan(38.95);
    },
  );

  test("a quadratic cost works with any pi0", () => {
    const bowl = multistage({ stages: 2 }, (stage, t) => {
      const x = stage.state("x", { binary: true });
      if (t === 1)
        stage.cost(stage.variable("y", { min: 0, max: 3, integer: true }).minus(x.in.times(0.5), 1.3).squared());
    });
    const [cut] = cutsOf(deepCuts({ costWeight: 100 }), bowl, [0], 0);
    expect([heightOf(cut, [0]), heightOf(cut, [1])]).toEqual([expect.closeTo(0.09, 5), expect.closeTo(0.04, 5)]);
  });
});

describe("combinators", () => {
  const [benders, integer] = [
    [10.4, -1, -2],
    [12, -4, -4],
  ];

  test("together, cycle and startAt follow the iteration", () => {
    const at = (family, iteration) => cutsOf(family, trucks, [0, 0], 8, { iteration });
    const late = together(bendersCuts(), startAt(3, integerOptimalityCuts()));
    expectLines(at(late, 2), benders);
    expectLines(at(late, 3), benders, integer);
    const turns = cycle(bendersCuts(), integerOptimalityCuts());
    for (const [iteration, line] of [benders, integer, benders].entries()) expectLines(at(turns, iteration + 1), line);
    expect([late.tight, turns.tight, late.name]).toEqual(["binary", "binary", "benders+start-at(3,integer)"]);
  });

  test("a run does not give up while a family is still waiting for its turn", async () => {
    for (const spec of ["benders+start-at(30,integer)", "cycle(benders,benders,benders,benders,integer)"]) {
      expect(await sddp(trucks, { cuts: parseCuts(spec) })).toMatchObject({ status: "optimal", objective: 10 });
    }
  });

  test("two cuts that tie at the trial state both go in, and one that repeats a slope does not", async () => {
    for (const costToGo of [singleCut(), multiCut()]) {
      const cuts = parseCuts("integer+square-minimisation+benders+strengthened");
      const { policy } = await sddp(trucks, { cuts, costToGo, stop: iterationLimit(1), simulations: 0 });
      const kept = policy.save().nodes[0].pools.flatMap((pool) => pool.cuts.map(({ intercept }) => intercept));
      expect(kept).toEqual([12, 12, 11].map((value) => expect.closeTo(value, 6)));
    }
  });

  test("fallback decides child by child, and alternation for all at once", () => {
    const two = multistage({ stages: 2 }, (stage, t) => {
      const x = stage.state("x", { binary: true });
      if (t === 0) return;
      const y = stage.variable("y", { min: 0, max: 9, integer: true });
      stage.require("cover", y.plus(x.in).ge(stage.random("demand", discrete([1.5, 4.5]))));
      stage.cost(y);
    });
    const heights = (family, changes = {}) =>
      cutsOf(family, two, [0], 1.5, changes)
        .map((cut) => [cut.child, heightOf(cut, [0])])
        .sort();
    const families = [bendersCuts(), integerOptimalityCuts()];
    expect(heights(fallback(...families))).toEqual([
      [0, 1.5],
      [0, 2],
      [1, 4.5],
    ]);
    expect(heights(alternate(...families))).toEqual([
      [0, 1.5],
      [1, 4.5],
    ]);
    // Under single-cut the test is on the mean, which is 3.
    const single = (theta) => ({ isMultiCut: () => false, trialCostToGo: () => theta });
    expect(heights(alternate(...families), single(2.9))).toEqual([
      [0, 1.5],
      [1, 4.5],
    ]);
    expect(heights(alternate(...families), single(3))).toEqual([
      [0, 2],
      [1, 5],
    ]);
  });

  test("fallback passes over a family that the states do not suit", () => {
    expectLines(cutsOf(fallback(integerOptimalityCuts(), paretoCuts()), staircase(true), [1], 0), [0, 1]);
  });
});

describe("parseCuts", () => {
  test.each([
    ["benders", "benders"],
    [" Strengthened + integer ", "strengthened+integer"],
    ["alternate(benders, strengthened+lagrangian:kelley:milp-gap=1e-4)", "alternate(benders,strengthened+lagrangian)"],
    ["deep:l1inf:cost-weight=1e+3:least-norm=true", "deep:l1inf"],
    [
      "cycle(square-minimization,fallback(separation:rstr1,pareto))",
      "cycle(square-minimisation,fallback(separation:rstr1,pareto))",
    ],
    ["strengthened+start-at(21,linear-normalisation:relint)", "strengthened+start-at(21,linear-normalisation:relint)"],
  ])("reads %s", (spec, name) => {
    expect(parseCuts(spec).name).toBe(name);
    expect(parseCuts(name).name).toBe(name);
  });

  test.each([
    ["", "Expected a family such as benders, but found the end"],
    ["lagrangean", 'Did you mean "lagrangian"?'],
    ["constructor", "Known: benders, strengthened"],
    ["benders,integer", 'Expected "+" between families, but found ","'],
    ["benders:l1", 'benders has no option "l1"'],
    ["deep:l3", "one of l1, l2, linf, l1inf, weighted"],
    ["deep:l1:l2", "The norm of deep is set twice"],
    ["lagrangian:iterations=0", "at least 1"],
    ["lagrangian:iterations=", "Expected a value for iterations"],
    ["pareto:core=0.5", "core must be an array"],
    ["alternate(benders)", "a cheap family and a tight one"],
    ["alternate(benders,integer", 'Expected "," or ")" in alternate'],
    ["start-at(lagrangian)", "Expected an iteration"],
    ["cycle(".repeat(50), "nested more than 20 deep"],
  ])("explains %s", (spec, message) => {
    expect(() => parseCuts(spec)).toThrow(OptionError);
    expect(() => parseCuts(spec)).toThrow(message);
  });
});

describe("DualSolver", () => {
  /** The augmented dual at x = 1 of a value that is 0, 3 and 1 at 0, 1 and 2: the least cost + λ·(1 - z) + ρ·|1 - z|. */
  const augmented = (mostRho, evaluations = []) => ({
    start: new Float64Array(2),
    lower: Float64Array.of(-Infinity, 0),
    upper: Float64Array.of(Infinity, mostRho),
    evaluate([lambda, rho]) {
      const values = [0, 3, 1].map((cost, z) => ({ cost, z, value: cost + lambda * (1 - z) + rho * Math.abs(1 - z) }));
      const { cost, z, value } = values.reduce((least, each) => (each.value < least.value ? each : least));
      evaluations.push(value);
      return { bound: value, planes: [{ intercept: cost, slope: Float64Array.of(1 - z, Math.abs(1 - z)) }] };
    },
  });

  test.each(["level", "kelley", "subgradient"])("%s steps maximise a bounded, augmented dual", (method) => {
    for (const [mostRho, value] of [
      [0, 0.5],
      [1, 1.5],
      [Infinity, 3],
    ]) {
      const { status, bound } = new DualSolver(augmented(mostRho), { engines, method }).maximise();
      expect([status, bound]).toEqual(["optimal", expect.closeTo(value, 4)]);
    }
  });

  test("a second search finds the least penalty that attains the optimum", () => {
    const solver = new DualSolver(augmented(100), { engines });
    const known = solver.maximise();
    const least = solver.maximise({ known, secondary: { tilt: Float64Array.of(0, -1), floor: known.bound } });
    for (const { multipliers } of [least, solver.nearest(new Float64Array(2), 3)]) {
      expect([...multipliers]).toEqual([expect.closeTo(0.5, 5), expect.closeTo(2.5, 5)]);
    }
  });

  test("stopped early it returns the best value evaluated, and it tells when there is no maximum", () => {
    const values = [];
    const early = new DualSolver(augmented(100, values), { engines, iterations: 1 }).maximise();
    expect([early.status, values.length, early.bound]).toEqual(["limit", 1, Math.max(...values)]);
    const evaluate = ([lambda]) => ({ bound: lambda, planes: [{ intercept: 0, slope: Float64Array.of(1, 0) }] });
    expect(new DualSolver({ ...augmented(1), evaluate }, { engines }).maximise().status).toBe("unbounded");
  });
});
