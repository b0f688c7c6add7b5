import { box, budget, discrete, multistage, normal, polytope, sum, vertices } from "@recourse/core";
import { describe, expect, test } from "vitest";
import { gridSearch, rddp } from "../src/index.js";
import { cappedOrders, inventory, OPTIMA, tangents, total } from "./fixtures.js";

const SQUARE = [
  [-1, -1],
  [-1, 1],
  [1, -1],
  [1, 1],
];

describe("the inventory fixture", () => {
  const variants = [
    {},
    { upperModel: "hull" },
    { upperModel: "hull", stageSelection: "gap" },
    { stageSelection: "gap" },
    { forwardCuts: true },
    { sampledPaths: 2 },
    { search: "milp" },
  ];

  test.each(variants)("is solved with %j", async (options) => {
    for (const [stages, optimum] of OPTIMA) {
      const result = await rddp(inventory(stages), { gap: 1e-7, ...options });
      expect(result).toMatchObject({ status: "optimal", method: "rddp", gap: { kind: "deterministic" }, warnings: [] });
      for (const value of [result.lower.value, result.upper.value, total(result.worstCasePath)])
        expect(value).toBeCloseTo(optimum, 6);
    }
  });

  test.each([
    ["a budget", budget([0, 0], 1, 2)],
    [
      "a polytope",
      polytope(
        [
          [1, 0],
          [-1, 0],
          [0, 2],
          [0, -1],
          [1, 1],
        ],
        [1, 1, 2, 1, 2],
      ),
    ],
    ["a vertex list with inner points", vertices([[0, 0], ...SQUARE, [0.5, -1]])],
    ["a finite support", discrete(SQUARE, [0.97, 0.01, 0.01, 0.01])],
  ])("is the same with its box as %s", async (_, set) => {
    for (const search of ["vertices", "milp"]) {
      expect((await rddp(inventory(3, set), { search, gap: 1e-7 })).objective).toBeCloseTo(11.325, 6);
    }
  });

  test("can be stated as a maximisation", async () => {
    const { objective, lower, upper, worstCasePath } = await rddp(inventory(3, undefined, "max"));
    for (const value of [objective, lower.value, upper.value, total(worstCasePath)])
      expect(value).toBeCloseTo(-11.325, 6);
  });

  test("has a policy that decides in the user's names, between the vertices too", async () => {
    const { policy, firstStage, worstCasePath } = await rddp(inventory(2));
    const first = policy.decide({ stage: 0 });
    expect(first.variables).toEqual(firstStage);
    expect(worstCasePath[0].variables).toEqual(firstStage);
    expect(Object.values(worstCasePath[1].observed).map(Math.abs)).toEqual([1, 1]);
    const second = policy.decide({ stage: 1, state: first.state, observed: { factor: [0.3, -0.2] } });
    expect(first.cost + second.cost).toBeLessThan(10.5125);
    expect(() => policy.decide({ stage: 1, state: first.state })).toThrow(/give a value for "factor\[0\]"/);
  });
});

describe("without complete recourse", () => {
  test.each(["vertices", "milp"])("feasibility cuts find the optimum under the search %s", async (search) => {
    for (const upperModel of ["lipschitz", "hull"]) {
      const result = await rddp(cappedOrders(), { search, upperModel });
      expect(result).toMatchObject({ status: "optimal", upper: { problem: "true" } });
      expect(result.objective).toBeCloseTo(7.875, 6);
    }
  });

  test.each(["vertices", "milp"])(
    "a model that fails only in the last stage is traced under the search %s",
    async (search) => {
      const { status, conflicts, policy, upper } = await rddp(cappedOrders(box(1, 3), [2, 2, 1]), { search });
      expect([status, upper]).toEqual(["infeasible", null]);
      expect(conflicts.at(-1)).toMatchObject({ node: "stage 2", outcome: { demand: 3 }, rows: ["balance"] });
      expect(() => policy.decide({ stage: 0 })).toThrow(/no policy/);
    },
  );

  test.each(["vertices", "milp"])("the first stage may be uncertain under the search %s", async (search) => {
    const covering = (most) =>
      multistage({ stages: 1 }, (stage) => {
        const bought = stage.variable("bought", { max: most });
        stage.require("cover", bought.ge(stage.random("demand", box(1, 3))));
        stage.cost(bought.times(2));
      });
    expect(await rddp(covering(5), { search })).toMatchObject({
      status: "optimal",
      objective: 6,
      lower: { value: 6 },
      firstStage: {},
    });
    expect((await rddp(covering(2), { search })).conflicts).toMatchObject([{ outcome: { demand: 3 } }]);
  });
});

describe("the MILP search", () => {
  test("raises a big-M that would hide the worst case", async () => {
    // The first demand's dual is 1 and the second's 1000. Under a small big-M, the first looks the worse.
    const problem = multistage({ stages: 2 }, (stage, t) => {
      if (t === 0) return;
      const demands = stage.randoms("demand", budget([0, 0], [10, 1], 1));
      const bought = stage.variables("bought", 2, { min: 0, max: 20 });
      for (const [index, demand] of demands.entries()) stage.require(`cover ${index}`, bought[index].ge(demand));
      stage.cost(bought[0].plus(bought[1].times(1000)));
    });
    const { status, objective, warnings } = await rddp(problem, { search: "milp", bigM: 2 });
    expect([status, objective]).toEqual(["optimal", 1000]);
    expect(warnings).toEqual([expect.stringMatching(/big-M of 2 was too small.*raised to/)]);
  });

  test.each([
    [1e-3, 1e-6],
    [1e-3, 1e-12],
    [1e-7, undefined],
  ])("finds a worst case that is barely worse, in a row scaled by %d, with a big-M of %s", async (scale, bigM) => {
    const problem = multistage({ stages: 1 }, (stage) => {
      const demands = stage.randoms("demand", budget([0, 0, 0, 0], [10, 9.999, 10.001 * scale, 9.998], 1));
      const bought = stage.variables("bought", 4, { min: 0, max: 2000 });
      for (const [item, demand] of demands.entries())
        stage.require(`cover ${item}`, bought[item].times(item === 2 ? scale : 1).ge(demand));
      stage.cost(sum(bought));
    });
    expect((await rddp(problem, { search: "milp", bigM })).objective).toBeCloseTo(10.001, 6);
  });

  test("keeps the value of a sure symbol that multiplies a decision", async () => {
    const problem = multistage({ stages: 1 }, (stage) => {
      const bought = stage.variable("bought", { min: stage.random("demand", box(1, 3)) });
      stage.cost(bought.times(stage.random("price", discrete([5]))));
    });
    expect((await rddp(problem, { search: "milp" })).objective).toBe(15);
  });

  test("solves a set whose vertices are too many to list", async () => {
    const prices = Array.from({ length: 24 }, (_, item) => 1 + ((7 * item) % 24));
    const problem = multistage({ stages: 2 }, (stage, t) => {
      if (t === 0) return;
      const demands = stage.randoms(
        "demand",
        budget(
          prices.map(() => 2),
          1,
          4.5,
        ),
      );
      const bought = stage.variables("bought", 24);
      for (const [item, demand] of demands.entries()) stage.require(`cover ${item}`, bought[item].ge(demand));
      stage.cost(sum(bought.map((amount, item) => amount.times(prices[item]))));
    });
    await expect(rddp(problem)).rejects.toThrow(
      /"demand\[0\]": with its budget in 24 dimensions.*more than 10000 vertices.*"milp"/,
    );
    expect((await rddp(problem, { search: "milp" })).objective).toBeCloseTo(2 * 300 + 24 + 23 + 22 + 21 + 10, 6);
  });
});

describe("the generalised variant", () => {
  const optimum = (-4 * Math.SQRT2) / 3;

  test("solves problem EC.5 with an exact search", async () => {
    const search = { exact: true, worstOutcome: ({ state }) => [state.x] };
    const { status, lower, upper, firstStage, warnings } = await rddp(tangents(), { search, upperModel: "hull" });
    expect([status, upper.kind]).toEqual(["optimal", "deterministic"]);
    expect(lower.value).toBeLessThanOrEqual(optimum);
    expect(upper.value).toBeGreaterThanOrEqual(optimum);
    expect(firstStage.x).toBeCloseTo(Math.SQRT2, 3);
    expect(warnings).toEqual([expect.stringMatching(/provided that the search/)]);
  });

  test("reports the bounds that a search has crossed by breaking its promise", async () => {
    const problem = multistage({ stages: 2 }, (stage, t) => {
      if (t === 1) stage.cost(stage.variable("bought", { min: stage.random("supply", box(1, 3)).times(-1).plus(5) }));
    });
    const result = await rddp(problem, { search: { exact: true, worstOutcome: () => [3] } });
    expect(result).toMatchObject({
      status: "limit",
      reason: expect.stringMatching(/bounds crossed.* 4,.* 2\./),
      objective: null,
      gap: null,
      lower: { value: 4, kind: "estimate" },
      upper: { value: 2, kind: "estimate" },
    });
    expect(() => result.policy.decide({ stage: 0 })).toThrow(/bounds crossed/);
  });

  test("proves only the lower bound on a grid", async () => {
    const fine = await rddp(tangents(), { search: gridSearch() });
    expect(fine).toMatchObject({ status: "converged", gap: null, upper: { kind: "estimate" } });
    expect(fine.lower.value).toBeCloseTo(optimum, 6);
    const corners = await rddp(tangents(), { search: gridSearch({ points: 2, zooms: 0 }) });
    expect(corners).toMatchObject({ status: "converged", lower: { value: expect.closeTo(-4), kind: "deterministic" } });
  });

  test("is exact on a finite set, and refuses to take a box for its vertices", async () => {
    expect(await rddp(tangents(discrete([0, 3])))).toMatchObject({ status: "optimal", objective: expect.closeTo(-4) });
    expect((await rddp(tangents(discrete([0, 1.5, 3])))).objective).toBeCloseTo(-2, 6);
    for (const search of ["vertices", "milp"]) {
      await expect(rddp(tangents(), { search })).rejects.toThrow(
        /"xi" multiplies a variable of its own stage.*gridSearch/,
      );
    }
  });

  test.each([box(0, 3), budget([1], 1, 1), polytope([[1], [-1]], [3, 0]), vertices([0, 3]), discrete([0, 5])])(
    "refuses an outcome outside its $kind set",
    async (set) => {
      const search = { exact: true, worstOutcome: () => [4] };
      await expect(rddp(tangents(set), { search })).rejects.toThrow(/returned \(4\), which is outside the set/);
    },
  );
});

describe("limits and refusals", () => {
  test("stopping early leaves bounds that hold, and no policy without a guarantee", async () => {
    const early = await rddp(inventory(4), { iterations: 2 });
    expect(early).toMatchObject({ status: "limit", iterations: 2 });
    expect(total(early.worstCasePath)).toBeGreaterThanOrEqual(early.lower.value);
    expect(total(early.worstCasePath)).toBeLessThanOrEqual(early.upper.value + 1e-9);
    const none = await rddp(inventory(4), { iterations: 0 });
    expect(none).toMatchObject({ status: "limit", upper: null, objective: null, worstCasePath: [] });
    expect(() => none.policy.decide({ stage: 0 })).toThrow(/no policy/);
    expect(none.lowerPolicy.decide({ stage: 0 }).node).toBe("stage 0");
  });

  test("a signal and a time limit end the run", async () => {
    const controller = new AbortController();
    const onProgress = ({ iterations }) => iterations === 3 && controller.abort();
    const stopped = await rddp(inventory(4), { signal: controller.signal, onProgress });
    expect(stopped).toMatchObject({ status: "interrupted", iterations: 3, gap: { kind: "deterministic" } });
    expect((await rddp(inventory(4), { signal: AbortSignal.abort() })).status).toBe("interrupted");
    expect(await rddp(inventory(60), { seconds: 0, gap: 0 })).toMatchObject({
      status: "limit",
      reason: "The time limit was reached.",
    });
  });

  test("a sample can be the set", async () => {
    await expect(rddp(cappedOrders(normal(2, 0.1)))).rejects.toThrow(/bind it to a set/);
    expect((await rddp(cappedOrders(normal(2, 0.1)), { samples: 5 })).upper.problem).toBe("sampled");
  });

  test.each([
    [polytope([[1], [-1]], [1, -2]), {}, /stage 1, "demand": the polytope is empty.*rows 0, 1/],
    [polytope([[-1]], [0]), { search: "milp" }, /"demand": the polytope is unbounded, since component 0 can rise/],
    [box(1, 3), { mostVertices: 1 }, /more than 1 vertices/],
    [box(1, 3), { search: "grid" }, /search must be one of vertices, milp/],
    [box(1, 3), { search: { worstOutcome: () => [1] } }, /exact: true or false/],
    [box(1, 3), { bigM: 10 }, /bigM applies only/],
    [box(1, 3), { search: "milp", bigM: 0 }, /bigM must be/],
    [box(1, 3), { risk: {} }, /no option "risk"/],
  ])("bad input is refused with its cause: %#", async (set, options, message) => {
    await expect(rddp(cappedOrders(set), options)).rejects.toThrow(message);
  });

  test("integer variables and cycles are refused", async () => {
    const model = (options, integer) =>
      multistage({ stages: 1, ...options }, (stage) =>
        stage.cost(stage.variable("x", { integer, min: stage.random("d", box(0, 1)) })),
      );
    await expect(rddp(model({}, true))).rejects.toThrow(/integer variables/);
    await expect(rddp(model({ cycleTo: 0, discount: 0.5 }, false))).rejects.toThrow(/cyclic/);
  });
});
