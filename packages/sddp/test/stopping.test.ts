import { discrete, multistage, UnsupportedError } from "@recourse/core";
import { createStream, mortonSchedule } from "@recourse/sampling";
import { describe, expect, test } from "vitest";
import {
  allOf,
  anyOf,
  avar,
  boundStall,
  defaultRule,
  deterministicGap,
  iterationLimit,
  mortonRule,
  policyStall,
  sddp,
  statisticalGap,
  timeLimit,
} from "../src/index.js";
import { airConditioners, reservoir, trucks } from "./models.js";

/** Plays a made-up run to a rule, and returns the verdict with the samples that were drawn. */
async function play(rule, { lower = () => 100, cost, upper = Infinity, idle = false, most = 100_000 }) {
  const samples = [];
  const view = (iterations) => ({
    ...{ iterations, seconds: 0, trainingSolves: 100 * iterations, pathLength: 1, upperBoundSolves: 1 },
    ...{ lower: lower(iterations), idleIterations: idle ? iterations : 0, riskNeutral: true, exact: false },
    upperBound: async () => upper,
    freeze: () => ({
      async pathCosts(count, name) {
        samples.push({ count, name });
        const stream = createStream(1, name);
        return Float64Array.from({ length: count }, () => cost(stream.next(), name));
      },
    }),
  });
  const ask = rule.start(view(0));
  for (let iterations = 0; iterations <= most; iterations++) {
    const verdict = await ask(view(iterations));
    if (verdict) return { ...verdict, iterations, samples };
  }
  return { status: "endless" };
}

const large = reservoir({ stages: 12 });

describe("limits", () => {
  test.each([0, 7])("exactly %i iterations run", async (count) => {
    const seen = [];
    const onProgress = ({ iterations }) => seen.push(iterations);
    const result = await sddp(large, { stop: iterationLimit(count), simulations: 0, onProgress });
    expect(result).toMatchObject({ status: "limit", iterations: count, upper: null, gap: null });
    expect(seen).toEqual(Array.from({ length: count }, (_, index) => index + 1));
  });

  test("a time limit breaks off an iteration that would never end", async () => {
    const traversal = {
      name: "endless",
      *visits(pass) {
        for (;;) yield pass.step(pass.root, pass.future(pass.root).branches[0]);
      },
    };
    const result = await sddp(large, { traversal, stop: [iterationLimit(5), timeLimit(0.1)], simulations: 50 });
    expect(result).toMatchObject({ status: "limit", iterations: 0, upper: { kind: "statistical" } });
    expect(result.lower.kind).toBe("deterministic");
  });

  test("a stall is counted from the bound's last move, and claims nothing", async () => {
    const lower = (iterations) => Math.min(iterations, 20);
    expect(await play(boundStall({ iterations: 5 }), { lower })).toMatchObject({ status: "limit", iterations: 25 });
  });

  test("rules combine", async () => {
    const rules = [iterationLimit(3), iterationLimit(8), deterministicGap(0.1)];
    expect(await play(anyOf(...rules), {})).toMatchObject({ status: "limit", iterations: 3 });
    expect(await play(allOf(...rules), { upper: 101 })).toMatchObject({ status: "converged", iterations: 8 });
  });
});

describe("Morton's cycle", () => {
  test("only formal tests advance the schedule, and none shares a sample", async () => {
    // Two pre-tests in three fail, and so do the first five formal tests.
    const cost = (draw, name) => {
      const passes = name.includes("pre-test") ? Number(name.split(" ").at(-1)) % 3 === 0 : name.endsWith(" 6");
      return draw + (passes ? 98 : 101);
    };
    const { status, samples } = await play(mortonRule({ precision: 0.5, p: 0.155 }), { cost });
    const formal = samples.filter(({ name }) => !name.includes("pre-test"));
    const schedule = mortonSchedule({ p: 0.155 });
    expect(status).toBe("converged");
    expect(formal.map(({ count }) => count)).toEqual([1, 2, 3, 4, 5, 6].map((index) => schedule.size(index, 4)));
    expect(samples.length - formal.length).toBe(18);
    expect(new Set(samples.map(({ name }) => name)).size).toBe(samples.length);
  });

  test("samples of different names share no paths, and one name gives the same", async () => {
    const start = () => async (run) => {
      const draw = (name) => run.freeze().pathCosts(20, name);
      expect(await draw("Morton test 1")).toEqual(await draw("Morton test 1"));
      const preTest = new Set(await draw("Morton pre-test 1"));
      expect((await draw("Morton test 1")).filter((cost) => preTest.has(cost)).length).toBeLessThan(2);
      return { status: "limit", reason: "Seen." };
    };
    expect((await sddp(large, { stop: { name: "probe", start }, simulations: 0 })).reason).toBe("Seen.");
  });

  test("it stops a real run, with an interval from new paths", async () => {
    const result = await sddp(large, { stop: mortonRule({ precision: 0.3 }), simulations: 200 });
    expect(result).toMatchObject({ status: "converged", gap: { kind: "statistical" } });
  });
});

test.each([mortonRule({ precision: 0.5 }), statisticalGap(0.01)])("$name ends without variance", async (stop) => {
  const problem = reservoir({ law: discrete([33.3]) });
  const result = await sddp(problem, { stop, evaluation: "simulation", simulations: 10 });
  expect(result).toMatchObject({ status: "limit", upper: { kind: "estimate" }, gap: null });
  expect(result.reason).toContain("no confidence statement");
});

test("the paired test stops when policies no longer differ, and claims no gap", async () => {
  const result = await sddp(large, { stop: policyStall({ every: 10, paths: 50 }), simulations: 0 });
  expect(result).toMatchObject({ status: "limit", gap: null, reason: expect.stringContaining("less than 0.1%") });
  expect(result.iterations).toBeGreaterThanOrEqual(20);
});

test.each([mortonRule({ precision: 0.5 }), statisticalGap(0.01), policyStall()])("$name refuses risk", (stop) =>
  expect(sddp(large, { stop, risk: avar(0.5) })).rejects.toThrow(UnsupportedError),
);

describe.each([
  deterministicGap(1e-3),
  statisticalGap(1e-3),
  statisticalGap(1e-3, { paths: 100 }),
  mortonRule({ precision: 0.5 }),
  policyStall({ paths: 10 }),
  defaultRule(),
])("$name gives up", (rule) => {
  const noisy = (draw) => 200 + draw;
  test.each([
    ["where no cut comes", { cost: noisy, upper: 200, idle: true }],
    ["where cuts come and barely help", { lower: (count) => 100 - 1 / (1 + count), cost: noisy, upper: 200 }],
    ["on a policy that stays infeasible", { cost: () => Infinity }],
    ["without a lower bound", { lower: () => -Infinity, cost: noisy }],
  ])("%s", async (_, script) => {
    expect((await play(rule, { ...script, most: 5000 })).status).toBe("limit");
  });
});

test.each([
  ["around an optimum of zero", 0.01, { lower: () => 0, cost: (draw) => draw - 0.5 }],
  ["that no sample could show", 1e-7, { cost: (draw) => 99.5 + draw }],
])("a statistical gap %s is given up", async (_, gap, script) => {
  expect((await play(statisticalGap(gap), { ...script, idle: true, most: 1000 })).status).toBe("limit");
});

describe("the default claims only what it has shown", () => {
  test("a proof on a small tree", async () => {
    expect(await sddp(airConditioners)).toMatchObject({ status: "optimal", gap: { kind: "deterministic" } });
  });

  test("a confidence on a large one", async () => {
    const { status, gap } = await sddp(reservoir({ stages: 12, law: discrete([30, 37, 45]) }));
    expect([status, gap.kind, gap.confidence]).toEqual(["converged", "statistical", expect.closeTo(0.95, 12)]);
    expect(gap.relative).toBeLessThanOrEqual(0.01);
  });

  test("no simulated bound under risk", async () => {
    const { gap } = await sddp(large, { risk: avar(0.5) });
    expect(gap.kind).toBe("deterministic");
    expect(gap.relative).toBeLessThanOrEqual(0.01);
    const simulated = await sddp(large, { risk: avar(0.5), evaluation: "simulation", stop: iterationLimit(2) });
    expect(simulated).toMatchObject({ upper: null, warnings: [expect.stringContaining("no upper bound")] });
  });

  test("an open gap under integer recourse", async () => {
    const { status, lower, upper, warnings } = await sddp(trucks);
    expect([status, lower.value, upper.value]).toEqual(["limit", expect.closeTo(12.5, 8), 15]);
    expect(warnings.join()).toContain("integer variables");
  });

  test("no alarm from round-off at an optimum of zero", async () => {
    const problem = multistage({ stages: 3 }, (stage, t) => {
      const held = stage.state("held", { min: 0, max: 1e5, initial: 0 });
      stage.require("keep", held.out.eq(t === 0 ? 1e5 / 3 : held.in.times(0.7)));
      stage.cost(held.out.times([-1.19 * 3.3, 3.3, 3.3][t]));
    });
    expect(await sddp(problem)).toMatchObject({ warnings: [], gap: { kind: "deterministic" } });
  });
});
