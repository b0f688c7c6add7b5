import { multistage, OptionError } from "@recourse/core";
import { loadBackend } from "@recourse/lp-backend";
import { auditPolicy, sddp } from "@recourse/sddp";
import { describe, expect, test, vi } from "vitest";
import {
  bendersCuts,
  hypothesisTest,
  integerOptimalityCuts,
  lagrangianCuts,
  parseCuts,
  relaxIntegrality,
  sddip,
  startAt,
  together,
} from "../src/index.js";
import { crates, cratesOptimum, keptOpen, picks, trucks } from "./driver-models.js";

const WHOLE = { min: 0, max: 8, integer: true };

describe("the defaults", () => {
  test.each([
    ["integer", crates({ stock: WHOLE })],
    ["continuous", crates()],
    ["continuous", crates({ stock: { min: 0 } })],
  ])("lift %s states to the optimum", async (states, problem) => {
    const result = await sddip(problem);
    expect(result).toMatchObject({
      method: "sddip",
      status: "optimal",
      setUp: { states, transform: "lift", converges: true },
    });
    expect(result.objective).toBeCloseTo(cratesOptimum(), 6);
  });

  test("go on from the single cuts of an earlier run", async () => {
    const { valueFunctions } = await sddp(crates());
    const { objective, setUp } = await sddip(crates(), { valueFunctions });
    expect([objective, setUp.costToGo]).toEqual([expect.closeTo(cratesOptimum(), 6), "single-cut"]);
  });

  test("solve a state that is binary only once its limits are rounded", async () => {
    const { status, objective } = await sddip(keptOpen(1, { min: -0.5, max: 1.5, integer: true }));
    expect([status, objective]).toEqual(["optimal", expect.closeTo(5, 7)]);
  });

  test("maximise", async () => {
    expect((await sddip(trucks(undefined, "max"))).objective).toBeCloseTo(-0.4, 7);
  });

  test("use Benders cuts alone where only the first stage has integers", async () => {
    const { objective, setUp } = await sddip(relaxIntegrality(trucks(), 1));
    expect(setUp).toMatchObject({ transform: "none", cuts: "benders", converges: true });
    expect(objective).toBeCloseTo(2 / 15, 7);
  });

  test("name the states that need limits for the gap to close", async () => {
    const problem = multistage({ stages: 2 }, (stage, t) => {
      if (t === 0) {
        const load = stage.state("load", { min: 0 }).out;
        stage.require("order", load.ge(1));
        return stage.cost(load.times(-2.2));
      }
      const count = stage.variable("trucks", { min: 0, integer: true });
      stage.require("carry", count.times(3).ge(stage.incoming("load")));
      stage.cost(count.times(7));
    });
    const { status, setUp, warnings } = await sddip(problem);
    expect([status, setUp.states, setUp.converges]).toEqual(["limit", "unbounded", false]);
    expect(warnings.at(-1)).toMatch(/finite limits on "load"/);
    await expect(sddip(problem, { cuts: lagrangianCuts() })).rejects.toThrow(/"load"/);
  });
});

describe("given cuts", () => {
  test("that are not tight get the name of some that are", async () => {
    const { status, warnings } = await sddip(trucks(), { cuts: bendersCuts() });
    expect([status, warnings]).toEqual([
      "limit",
      [expect.stringMatching(/square-minimisation.*lift or binarise for "load"/)],
    ]);
  });

  test("that need binary states refuse others by name", async () => {
    await expect(sddip(trucks(), { cuts: integerOptimalityCuts() })).rejects.toThrow(/need binary states.*"load"/);
  });

  test.each(["separation:exact", "benders+perfect-information", "strengthened:parent"])(
    "of %s, which read the parent's rows, hold for another initial state",
    async (spec) => {
      const { objective, policy } = await sddip(keptOpen(0), { cuts: parseCuts(spec), iterations: 3 });
      expect(objective).toBeLessThan(8 + 1e-7);
      const resumed = await sddip(keptOpen(1), { resume: policy.save() });
      expect([resumed.status, resumed.objective]).toEqual(["optimal", expect.closeTo(5, 7)]);
    },
  );

  test("that hold only where the parent can go pass an audit", async () => {
    // The cut 2.2·load + 0.4 is too high at the load of 6, which a row forbids.
    const { policy } = await sddip(trucks(), { cuts: parseCuts("perfect-information"), iterations: 1 });
    const saved = policy.save();
    expect(saved.nodes[0].pools[1].cuts).toMatchObject([{ intercept: expect.closeTo(0.4, 7) }]);
    expect((await auditPolicy(trucks(), saved)).findings).toEqual([]);
    saved.nodes[0].pools[1].cuts[0].intercept += 5;
    expect((await auditPolicy(trucks(), saved)).valid).toBe(false);
  });

  test("that hold only at whole states pass an audit, although the child is an LP", async () => {
    // The child costs 4 and 2 at the two states, and 0 between them.
    const valley = multistage({ stages: 2 }, (stage, t) => {
      const x = stage.state("x", { binary: true });
      if (t === 0) return stage.cost(x.out);
      const cost = stage.variable("cost", { min: 0 });
      stage.require("falling", cost.ge(x.in.times(-8).plus(4)));
      stage.require("rising", cost.ge(x.in.times(4).minus(2)));
      stage.cost(cost);
    });
    const saved = (await sddip(valley, { cuts: integerOptimalityCuts() })).policy.save();
    expect((await auditPolicy(valley, saved)).findings).toEqual([]);
    saved.nodes[0].pools[1].cuts[0].intercept += 0.1;
    expect((await auditPolicy(valley, saved)).valid).toBe(false);
  });

  test("that start late are waited for", async () => {
    expect((await sddip(trucks(), { cuts: together(bendersCuts(), startAt(12, lagrangianCuts())) })).status).toBe(
      "optimal",
    );
  });
});

test("the whole tree gives an exact upper bound from the first iteration on, which never rises", async () => {
  const uppers = [];
  const result = await sddip(crates({ stages: 4, stock: WHOLE }), {
    paths: "all",
    onProgress: ({ upper }) => uppers.push(upper.value),
  });
  expect(result.objective).toBeCloseTo(cratesOptimum(4), 6);
  expect(uppers).toEqual(uppers.toSorted((first, second) => second - first));
});

describe("a run ends", () => {
  /** On this backend each solve takes a fiftieth of a second of a made-up clock, unless `onMilp` says otherwise. */
  async function onSlowEngines(run, onMilp = () => undefined) {
    const backend = await loadBackend({ engine: "highs" });
    const asked = [];
    let now = 0;
    const spy = vi.spyOn(performance, "now").mockImplementation(() => now);
    const createModel = (program) => {
      const model = backend.createModel(program);
      const solve = model.solve.bind(model);
      model.solve = (limits) => {
        const isMilp = program.integer.includes(1);
        const endless = isMilp && onMilp(asked.push(limits?.seconds)) === "endless";
        now += endless ? 1000 * limits.seconds : 20;
        if (!endless) return solve();
        Object.assign(model, { primal: () => undefined, provenBound: () => -Infinity });
        return "limit";
      };
      return model;
    };
    try {
      return { result: await run({ name: "slow", createModel }), asked };
    } finally {
      spy.mockRestore();
    }
  }

  test("in the middle of a visit that ignores the time, and evaluates in what is left", async () => {
    const endless = {
      ...bendersCuts(),
      generate({ children, state }) {
        for (let solves = 0; solves < 1000; solves++) children[0].oracle.exact(state);
        return [];
      },
    };
    const { result, asked } = await onSlowEngines((backend) =>
      sddip(crates(), { backend, cuts: endless, seconds: 0.5 }),
    );
    expect([result.status, result.iterations, result.upper.kind]).toEqual(["limit", 0, "deterministic"]);
    expect(result.seconds).toBeLessThan(1.5);
    expect(Math.max(...asked)).toBeLessThan(1.1);
  });

  test("without an upper bound if its evaluation takes too long, and says so", async () => {
    const problem = crates({ stages: 12, demands: [0.3, 1.7, 2.9] });
    const { result } = await onSlowEngines((backend) => sddip(problem, { backend, cuts: bendersCuts(), seconds: 2 }));
    expect([result.status, result.upper]).toEqual(["limit", null]);
    expect(result.warnings[0]).toMatch(/time ran out/);
    expect(result.seconds).toBeLessThan(2.2);
    expect(result.policy.decide({ stage: 0 }).variables).toEqual(result.firstStage);
  });

  test("on time and with the bound of the relaxation, if no MILP ever finishes", async () => {
    const { result } = await onSlowEngines(
      (backend) => sddip(trucks(), { backend, seconds: 4 }),
      () => "endless",
    );
    expect([result.status, result.lower.value, result.upper]).toEqual(["limit", expect.closeTo(2 / 15, 7), null]);
    expect(result.seconds).toBeLessThan(4.2);
  });

  test.each([
    ["between children", picks(2, 60), "cycle(integer,benders)"],
    ["within a dual", picks(24, 1), "square-minimisation"],
    [
      "while the policy is evaluated",
      crates({ stages: 2, demands: new Array(60).fill(4).map((most, k) => most - k / 30) }),
    ],
  ])("soon after a signal that can arrive only in a pause: %s", async (_, problem, spec) => {
    const controller = new AbortController();
    const { result, asked } = await onSlowEngines(
      (backend) => sddip(problem, { backend, cuts: spec && parseCuts(spec), signal: controller.signal }),
      (count) => void (count === 8 && setTimeout(() => controller.abort())),
    );
    expect(result.status).toBe("interrupted");
    expect(asked.length).toBeLessThan(15);
  });

  test("on its signal, with the bounds so far", async () => {
    const controller = new AbortController();
    const result = await sddip(crates({ stages: 4 }), {
      signal: controller.signal,
      onProgress: () => controller.abort(),
    });
    expect(result.status).toBe("interrupted");
    expect(result.lower.value).toBeLessThan(cratesOptimum(4) + 1e-7);
    expect((await sddip(crates({ stock: { min: 0 } }), { signal: controller.signal })).status).toBe("interrupted");
  });
});

describe("the hypothesis test", () => {
  /** Paths cost `mean ± 10` in turn, under a bound of 100. */
  async function look(options, mean) {
    const sizes = [];
    const pathCosts = async (count) =>
      sizes.push(count) && Float64Array.from({ length: count }, (_, path) => mean + (path % 2 ? 10 : -10));
    const run = {
      iterations: 1,
      lower: 100,
      trainingSolves: 1,
      pathLength: 1,
      idleIterations: 0,
      riskNeutral: true,
      freeze: () => ({ pathCosts }),
    };
    return { verdict: await hypothesisTest(options).start(run)(run), sizes };
  }

  // With 100 paths the standard error is 1.005, and the normal quantile of 0.9 is 1.2816.
  test.each([
    [101.28, 0.026, "converged"],
    [101.3, 0.026, undefined],
    [100, 0.025, undefined],
  ])("at a mean of %d and delta %d gives %s", async (mean, delta, status) => {
    const { verdict } = await look({ paths: 100, mostPaths: 100, delta, quantiles: "normal" }, mean);
    expect(verdict?.status).toBe(status);
  });

  test("takes more paths until it could notice the gap", async () => {
    const { verdict, sizes } = await look({}, 100);
    expect(verdict.status).toBe("converged");
    expect(sizes.at(-1)).toBeGreaterThan((2 * 1.2816 * 10) ** 2);
  });

  test("ends a real run", async () => {
    const result = await sddip(crates({ stock: WHOLE }), {
      stop: hypothesisTest({ delta: 0.05 }),
      evaluation: "simulation",
      simulations: 100,
    });
    expect([result.status, result.upper.kind]).toEqual(["converged", "statistical"]);
    expect(result.lower.value).toBeGreaterThan(0.9 * cratesOptimum());
  });
});

test.each([
  [{ cut: 1 }, /Did you mean "cuts"/],
  [{ transform: "lift" }, /such as lift\(\)/],
  [{ paths: 0 }, /paths/],
  [{ paths: "all", evaluation: "simulation" }, /exact/],
  [{ warmUp: true, costToGoBound: 0 }, /Leave one out/],
])("sddip refuses %j", async (options, message) => {
  await expect(sddip(trucks(), options)).rejects.toThrow(OptionError);
  await expect(sddip(trucks(), options)).rejects.toThrow(message);
});
