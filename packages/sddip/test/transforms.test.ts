import { discrete, finishNow, multistage, OptionError, RunClock, stateDomain, UnsupportedError } from "@recourse/core";
import { loadBackend } from "@recourse/lp-backend";
import { auditPolicy, iterationLimit, restorePolicy, sddp, simulate, singleCut } from "@recourse/sddp";
import { describe, expect, test } from "vitest";
import {
  binarise,
  lagrangianCuts,
  lift,
  parseTransform,
  savedTransform,
  sddip,
  squareMinimisationCuts,
} from "../src/index.js";
import { cliffs, crates, cratesOptimum, trucks } from "./driver-models.js";

const context = { backend: await loadBackend(), clock: new RunClock() };
const statesOf = ({ problem }, node = 0) => problem.nodes[node].model.outgoing;

/** Visits the given states of the first node, one in each iteration, under the first interval that holds them. */
function visiting(...points) {
  return {
    name: "scripted",
    *visits({ iteration, future }) {
      const point = points[iteration - 1];
      const { lower, partitions = [] } = future({ node: 0 }).domain;
      const state = new Float64Array(lower.length);
      state.set(point);
      for (const { state: entry, indicators, upper } of partitions) {
        state[indicators[upper.findIndex((end) => point[entry] <= end)]] = 1;
      }
      yield { node: 0, state };
    },
  };
}

describe("binarise", () => {
  test("writes an integer in as many bits as its range needs, and keeps the label", async () => {
    const encoding = await binarise().apply(trucks({ min: -1, max: 7, integer: true }), context);
    expect(statesOf(encoding).names).toEqual(["load#bit0", "load#bit1", "load#bit2", "load#bit3"]);
    expect([...encoding.encode(1, Float64Array.of(4))]).toEqual([1, 0, 1, 0]);
    expect(encoding.problem.label).toBe("true");
  });

  test("labels the bounds of a grid, whose optimum is not the true one", async () => {
    const result = await sddip(trucks({ min: 0, max: 6 }), { transform: binarise({ precision: { load: 0.8 } }) });
    // Of 1.6, 2.4, 3.2 and 4, the fullest single truck is best.
    expect(result.objective).toBeCloseTo(7 - 2.2 * 2.4, 7);
    expect([result.status, result.lower.problem, result.upper.problem]).toEqual(["optimal", "binarised", "binarised"]);
    expect(Object.keys(result.firstStage)).toEqual(["load"]);
  });

  test("gives a policy that decides off the grid too", async () => {
    const { policy } = await sddip(crates(), { transform: binarise({ precision: 1 }) });
    const decision = policy.decide({ stage: 1, state: { stock: 3.25 }, observed: { demand: 0 } });
    expect(decision.state.stock).toBeCloseTo(3.25 + 4 * decision.variables.crates, 9);
    expect(Object.keys(decision.variables)).toEqual(["stock", "crates", "lost"]);
  });

  test("does not call a model infeasible because its grid is", async () => {
    const { status, reason } = await sddip(trucks({ min: 0, max: 6 }), { transform: binarise({ precision: 5 }) });
    expect(status).toBe("infeasible");
    expect(reason).toMatch(/^This concerns the binarised problem/);
  });

  test("can leave later stages alone, and then promises nothing", async () => {
    const transform = binarise({ precision: 1, stages: 1 });
    const { policy, setUp } = await sddip(crates(), { transform, iterations: 1 });
    expect(policy.save().nodes.map(({ states }) => states.length)).toEqual([4, 1, 1]);
    expect(setUp.converges).toBe(false);
    expect((await sddip(crates(), { resume: policy.save(), iterations: 1 })).iterations).toBe(2);
  });

  test.each([
    [{}, OptionError, /"stock" is continuous, so it needs a precision/],
    [{ precision: { stok: 1 } }, OptionError, /no state "stok". Did you mean "stock"/],
    [{ precision: 1e-9 }, UnsupportedError, /"stock" would need 33 bits/],
  ])("refuses %j", async (options, type, message) => {
    const applying = binarise(options).apply(crates(), context);
    await expect(applying).rejects.toThrow(type);
    await expect(applying).rejects.toThrow(message);
  });
});

describe("limits", () => {
  test("are derived stage by stage where the model states none", async () => {
    const encoding = await lift().apply(crates({ stock: { min: 0 } }), context);
    expect([0, 1].map((node) => stateDomain([encoding.problem.nodes[node]]).upper[0])).toEqual([4, 8]);
  });

  test("are derived for a state whose own limit is random", async () => {
    const problem = multistage({ stages: 2 }, (stage, t) => {
      if (t === 1) return stage.cost(stage.incoming("x"));
      stage.state("x", { min: 0, max: stage.random("room", discrete([2, 5])), integer: true });
    });
    expect(stateDomain([(await lift().apply(problem, context)).problem.nodes[0]]).upper[0]).toBe(5);
  });

  test.each([lift(), binarise({ precision: 1 })])("$name refuses a state that has none, by name", async (transform) => {
    const problem = multistage({ stages: 2 }, (stage) => {
      stage.state("safe", { min: 0, max: 1 });
      stage.cost(stage.state("debt", { min: 0 }).out);
    });
    await expect(sddp(problem, { transform })).rejects.toThrow(/none for "debt" after stage 0. Give them a min/);
  });
});

describe("lift", () => {
  test.each([
    ["incumbent", true, [0, 3], [2, 6]],
    ["bisection", true, [0, 4], [3, 6]],
    ["incumbent", false, [0, 2], [2, 6]],
    ["bisection", false, [0, 3], [3, 6]],
  ])("by %s, with integer %s, splits 0 to 6 at the visit 2", async (rule, integer, lower, upper) => {
    const encoding = await lift({ rule }).apply(trucks({ min: 0, max: 6, integer }), context);
    const refined = finishNow(encoding.refine([{ node: 0, state: Float64Array.of(2) }]));
    expect(statesOf(refined).partitions).toEqual([{ state: 0, indicators: [1, 2], lower, upper }]);
    expect(finishNow(refined.refine([{ node: 0, state: Float64Array.of(6, 0, 1) }]))).toBeUndefined();
  });

  test("pauses after each MILP that decides on a lazy split", async () => {
    const encoding = await lift({ lazy: true }).apply(trucks(), context);
    const events = [];
    const oracle = { relaxed: () => ({ feasible: true, value: 0 }), exact: () => ({ bound: events.push("MILP") }) };
    const children = [0.5, 0.5].map((probability) => ({ probability, oracle }));
    const request = () => ({ children, trialCostToGo: () => 0, aggregate: ([first]) => first });
    for (const _ of encoding.refine([{ node: 0, state: Float64Array.of(2) }], request)) events.push("pause");
    expect(events.slice(0, 4)).toEqual(["MILP", "pause", "MILP", "pause"]);
  });

  test("reaches the optimum where Lagrangian cuts alone stop at the convexified value", async () => {
    const plain = await sddip(trucks(), { cuts: lagrangianCuts(), transform: "none" });
    expect(plain.lower.value).toBeCloseTo(2 / 15, 6);
    expect(plain.status).toBe("limit");
    expect(plain.warnings.at(-1)).toMatch(/convex envelope of the cost in "load". With the transform lift or binarise/);
    const lifted = await sddip(trucks(), { cuts: lagrangianCuts() });
    expect([lifted.status, lifted.firstStage]).toEqual(["optimal", { load: 3 }]);
    expect(lifted.objective).toBeCloseTo(0.4, 7);
  });

  test("keeps the value of every old cut and row, in every interval", async () => {
    // This model also keeps each cut as a row, beside a column that nothing else uses.
    const single = singleCut();
    const withRows = {
      ...single,
      add(model, future, cuts, state) {
        if (!single.add(model, future, cuts, state)) return false;
        const [pool] = model.pools;
        const values = [...pool.slope(pool.count - 1).map((rate) => -rate), 1];
        return (
          model.rows.push({
            columns: [...values.keys()],
            values,
            lower: pool.intercept(pool.count - 1),
            upper: Infinity,
          }) > 0
        );
      },
    };
    const history = [];
    await sddp(trucks({ min: 0, max: 6 }), {
      transform: lift(),
      cuts: lagrangianCuts(),
      costToGo: withRows,
      traversal: visiting([2], [4.5], [1], [3.5]),
      stop: iterationLimit(4),
      simulations: 0,
      checkpoint: { seconds: 0, save: (saved) => void history.push(saved) },
    });
    const valuesAt = ({ transform, nodes: [{ pools, rows }] }, x) => {
      const ends = [...transform.data[0].slice(2), 6];
      const state = [x, ...ends.map((end) => Number(end === ends.find((each) => x <= each))), 0];
      const product = (weights, places) =>
        weights.reduce((total, weight, term) => total + weight * state[places?.[term] ?? term], 0);
      return pools[0].cuts.flatMap(({ intercept, slope }, cut) => [
        intercept + product(slope),
        rows[cut].lower - product(rows[cut].values, rows[cut].columns),
      ]);
    };
    expect(history.slice(0, 4).map(({ nodes }) => nodes[0].states.length)).toEqual([3, 4, 5, 6]);
    expect(history[1].nodes[0].pools[0].cuts.some(({ slope }) => slope.slice(1).some((rate) => rate !== 0))).toBe(true);
    for (const earlier of history) {
      for (const x of [0.5, 1.5, 2.5, 4, 5]) {
        const expected = valuesAt(earlier, x);
        expect(valuesAt(history.at(-1), x).slice(0, expected.length)).toEqual(
          expected.map((value) => expect.closeTo(value, 9)),
        );
      }
    }
  });

  // Yang and Yang, Example 2: 2 - 2x up to 1, then 2 up to 3, then 2x - 6.
  const plateau = multistage({ stages: 2 }, (stage, t) => {
    if (t === 0) return stage.require("middle", stage.state("x", { min: 0, max: 4 }).out.eq(2));
    const x = stage.incoming("x");
    const [left, right] = stage.variables("side", 2, { binary: true });
    const cost = stage.variable("cost", { min: 0 });
    stage.require("left", x.plus(left.times(3)).le(4));
    stage.require("right", x.ge(right.times(3)));
    stage.require("falling", cost.ge(left.times(2).minus(x.times(2))));
    stage.require("rising", cost.ge(x.times(2).minus(8).plus(right.times(2))));
    stage.require("flat", cost.plus(left.times(2), right.times(2)).ge(2));
    stage.cost(cost);
  });

  test.each(["sparse", "dense"])("raises the bound of Example 2 from 0 to 2 with %s cuts", async (lifted) => {
    const cuts = squareMinimisationCuts({ lifted });
    expect((await sddip(plateau, { cuts, transform: "none" })).lower.value).toBeCloseTo(0, 6);
    const { lower, policy } = await sddip(plateau, { cuts, transform: lift() });
    expect(lower.value).toBeCloseTo(2, 6);
    expect(policy.save().transform).toEqual({ name: "lift", data: [[0, 4, 2]] });
  });

  test.each([
    [[], -1 / 3],
    [[-1 / 3], -1 / 15],
    [[-1 / 3, -1 / 15], -1 / 255],
  ])("gives Example 3, split at %j, the bound %d below its optimum of 0", async (breaks, bound) => {
    const problem = cliffs();
    const saved = [0, 1].map(() => [-1, 1, ...breaks]);
    const frozen = lift({ intervals: 1 });
    const transform = { ...frozen, apply: (given, context) => frozen.apply(given, { ...context, saved }) };
    const { status, lower, upper } = await sddip(problem, { transform });
    expect(lower.value).toBeCloseTo(bound, 6);
    expect(upper.value).toBeGreaterThan(-1e-6);
    expect(status).toBe("limit");
  });

  test("stops splitting at its cap, and says what to do", async () => {
    const { status, warnings } = await sddip(trucks(), { transform: lift({ intervals: 1 }) });
    expect([status, warnings.at(-1)]).toEqual(["limit", expect.stringMatching(/more intervals/)]);
  });

  test("bounds a cycle whose first node is entered again", async () => {
    const problem = crates({ stages: 1, cycleTo: 0, discount: 0.5, stock: { min: 0, max: 4, integer: true } });
    let values = [0, 0, 0, 0, 0];
    const best = (stock, demand) =>
      Math.min(
        ...values.flatMap((later, left) =>
          [0, 1].map((ordered) => {
            const lost = left + demand - stock - 4 * ordered;
            return lost < 0 || lost > demand ? Infinity : 6 * ordered + 0.5 * left + 5 * lost + 0.5 * later;
          }),
        ),
      );
    for (let sweep = 0; sweep < 60; sweep++) values = values.map((_, stock) => (best(stock, 1) + best(stock, 3)) / 2);
    const { lower } = await sddip(problem, { iterations: 60, simulations: 0 });
    expect(lower.value).toBeCloseTo(values[0], 3);
  });
});

describe.each([lift(), binarise({ precision: 1 })])("a run under $name", async (transform) => {
  const problem = crates();
  const start = await sddip(problem, { transform, warmUp: false, iterations: 2 });
  const saved = JSON.parse(JSON.stringify(start.policy.save()));

  test("resumes to the optimum, and simulates in the model's names", async () => {
    const { status, objective, policy, iterations, setUp } = await sddip(problem, { resume: saved });
    expect([status, setUp.transform]).toEqual(["optimal", transform.name]);
    expect(objective).toBeCloseTo(cratesOptimum(), 6);
    expect(iterations).toBeGreaterThan(saved.iterations);
    const { mean, records } = await simulate(policy, { paths: "all", record: true });
    expect(mean).toBeCloseTo(objective, 6);
    expect(Object.keys(records[0][1].state)).toEqual(["stock"]);
  });

  test("passes an audit, unless a cut is raised", async () => {
    const small = trucks();
    const data = (await sddip(small, { transform })).policy.save();
    expect((await auditPolicy(small, data, { transform })).findings).toEqual([]);
    data.nodes[0].pools[1].cuts.at(-1).intercept += 1;
    expect((await auditPolicy(small, data, { transform })).valid).toBe(false);
  });

  test("is restored only with its transform", async () => {
    await expect(restorePolicy(problem, saved)).rejects.toThrow(`Pass that again as transform: ${transform.name}()`);
    const policy = await restorePolicy(problem, saved, { transform: savedTransform(saved) });
    const situation = { stage: 1, state: { stock: 3 }, observed: { demand: 3 } };
    expect(policy.decide(situation)).toEqual(start.policy.decide(situation));
  });

  test.each([
    [[]],
    [
      [
        [0, 8, -1],
        [0, 8, -1],
      ],
    ],
  ])("is refused with the data %j", async (data) => {
    const broken = { ...saved, transform: { ...saved.transform, data } };
    await expect(restorePolicy(problem, broken, { transform })).rejects.toThrow(/damaged in "transform"/);
  });

  test("is not resumed from where its derived limits fail", async () => {
    const { policy } = await sddip(crates({ stock: { min: 0 } }), { transform, iterations: 1 });
    const resuming = sddip(crates({ stock: { min: 0 }, initial: 5 }), { resume: policy.save() });
    await expect(resuming).rejects.toThrow(/hold for "stock" from 0 to 4/);
  });
});

test("parseTransform reads settings, and refuses others", () => {
  expect(["none", "Lift:bisection,lazy", "binarize:0.5"].map((text) => parseTransform(text).name)).toEqual([
    undefined,
    "lift",
    "binarise",
  ]);
  for (const text of ["", "lift:fast", "binarise:-1", "none:1"])
    expect(() => parseTransform(text)).toThrow(OptionError);
});
