import {
  discrete,
  InfeasibleError,
  multistage,
  OptionError,
  policyGraph,
  UnsupportedError,
  uniform,
} from "@recourse/core";
import { antithetic, latinHypercube, monteCarlo, sobol, stratified, studentQuantile } from "@recourse/sampling";
import { describe, expect, test } from "vitest";
import {
  adaptiveSaa,
  adaptiveSaaIterates,
  dynamicSchedule,
  geometricSchedule,
  linearSchedule,
  polynomialSchedule,
} from "../src/index.js";
import { newsvendor, newsvendorCost, ring, uniformCost } from "./models.js";

const demand = uniform(0, 9);
/** The paper's rule, which also keeps the tests quick. */
const confirmations = 0;

function sizes(schedule, innerIterations) {
  const next = schedule.start(100);
  const all = [100];
  for (const inner of innerIterations) {
    all.push(next({ iteration: all.length, samples: all.at(-1), innerIterations: inner }));
  }
  return all;
}

describe("schedules", () => {
  test("grow as the paper's do", () => {
    expect(sizes(geometricSchedule(), [2, 2, 2, 2])).toEqual([100, 150, 225, 338, 507]);
    expect(sizes(geometricSchedule(1.1), [2])).toEqual([100, 110]);
    expect(sizes(linearSchedule(), [2, 2])).toEqual([100, 200, 300]);
    expect(sizes(polynomialSchedule(2), [2, 2])).toEqual([100, 400, 900]);
  });

  test("the dynamic rate follows the inner loop, and starts afresh in each run", () => {
    const schedule = dynamicSchedule();
    expect(sizes(schedule, [1, 1, 1])).toEqual([100, 200, 600, 1800]);
    expect(sizes(schedule, [5, 4, 2])).toEqual([100, 125, 157, 197]);
    expect(sizes(dynamicSchedule({ min: 1.4 }), [9])).toEqual([100, 140]);
  });

  test.each([
    () => geometricSchedule(1),
    () => linearSchedule(0),
    () => polynomialSchedule(0.5),
    () => dynamicSchedule({ min: 1 }),
    () => dynamicSchedule({ min: 2, max: 1.5 }),
    () => dynamicSchedule({ start: 4 }),
  ])("refuse %s", (make) => expect(make).toThrow(OptionError));
});

test("the paper's rule ends within 0.1 of the newsvendor's 8.2 in at least 90% of runs", async () => {
  const options = { epsilon: 0.1, confidence: 0.9, replications: 1, reuse: false, innerGap: 1e-9, simulations: 0 };
  let good = 0;
  for (let seed = 1; seed <= 20; seed++) {
    const { firstStage, stopped, width } = await adaptiveSaa(newsvendor(), { ...options, confirmations, seed });
    expect([stopped, width <= 0.1]).toEqual([true, true]);
    good += Number(newsvendorCost(firstStage.order) - 8.2 <= 0.1);
  }
  expect(good).toBeGreaterThanOrEqual(18);
});

test("the rule, and not the first sample, brings 90% of runs on a continuous law within ε", async () => {
  const options = { epsilon: 0.15, firstSamples: 2, schedule: geometricSchedule(4), confirmations: 40, simulations: 0 };
  const isGood = ({ firstStage }) => Number(uniformCost(firstStage.order) - 7.5 <= 0.15);
  let [goodAtFirst, good] = [0, 0];
  for (let seed = 1; seed <= 10; seed++) {
    const result = await adaptiveSaa(newsvendor({ demand }), { ...options, seed });
    goodAtFirst += isGood(result.history[0]);
    good += isGood(result);
  }
  expect(goodAtFirst).toBeLessThan(5);
  expect(good).toBeGreaterThanOrEqual(9);
});

test("confirmation catches the rare outcome that a small sample misses", async () => {
  // Ordering 1 costs 1 + 0.005 · 1000 · 9, and ordering 10 costs 10.
  const problem = newsvendor({ demand: discrete([1, 10], [0.995, 0.005]), price: discrete([1000]) });
  const options = { firstSamples: 2, iterations: 1, epsilon: 1, simulations: 0 };
  const firstStage = { order: 1 };
  expect(await adaptiveSaa(problem, { ...options, confirmations })).toMatchObject({ stopped: true, firstStage });
  const listed = await adaptiveSaa(problem, options);
  expect(listed).toMatchObject({ stopped: false, certified: false, firstStage, width: expect.closeTo(36, 6) });
  // With more scenarios than confirmations, they are drawn.
  const many = discrete([...Array(2985).fill(1), ...Array(15).fill(10)]);
  const drawn = await adaptiveSaa(newsvendor({ demand: many, price: discrete([1000]) }), options);
  expect(drawn).toMatchObject({ stopped: false, firstStage, estimate: { count: 2000 } });
});

test("a problem with few scenarios is confirmed on all of them, which proves its gap", async () => {
  const result = await adaptiveSaa(newsvendor({ sense: "max" }));
  const proved = { value: expect.closeTo(-8.2, 6), kind: "deterministic", problem: "true" };
  expect(result).toMatchObject({ status: "optimal", certified: true, lower: proved, upper: proved });
  expect(result.interval.kind).toBe("deterministic");
});

test("a stop without variance certifies nothing", async () => {
  const result = await adaptiveSaa(newsvendor({ demand: discrete([2, 7], [0.1, 0.9]) }), { confirmations });
  expect(result).toMatchObject({ status: "limit", stopped: true, certified: false, interval: null, warnings: [] });
  expect(result.reason).toMatch(/no variance/);
  expect(result.firstStage.order).toBeCloseTo(7, 6);
});

test.each([
  { sense: "min" },
  { sense: "max", schedule: "dynamic", inner: "level" },
  { sense: "min", schedule: "polynomial", inner: "partition", warmStart: "dual-pool" },
  { sense: "min", schedule: "linear", warmStart: "none", innerGap: 1e-6, replications: 1 },
])("solves a continuous law and labels what it found: %o", async ({ sense, ...options }) => {
  const result = await adaptiveSaa(newsvendor({ demand, sense }), { ...options, confirmations, epsilon: 0.05 });
  const { estimate, firstStage, objective, history } = result;
  const [cost, sign] = [uniformCost(firstStage.order), sense === "min" ? 1 : -1];
  const [bounded, guessed] = sense === "min" ? [result.upper, result.lower] : [result.lower, result.upper];
  expect(result).toMatchObject({ status: "converged", method: "saa", certified: true, gap: null });
  expect(result.interval).toMatchObject({ absolute: 0.05, kind: "statistical", confidence: 0.95 });
  expect(result.warnings).toEqual([expect.stringContaining("infinitely many outcomes")]);
  expect(cost - 7.5).toBeLessThan(0.05);
  expect([bounded.kind, bounded.problem, guessed.kind]).toEqual(["statistical", "true", "estimate"]);
  // The cost's deviation is about 2.6, so 0.25 is four standard errors of 2000 draws.
  expect(Math.abs(sign * objective - cost)).toBeLessThan(0.25);
  expect(sign * (bounded.value - objective)).toBeGreaterThan(0.05);
  const margin = (studentQuantile(0.95, estimate.count - 1) * estimate.deviation) / Math.sqrt(estimate.count);
  expect(result.width).toBeCloseTo(estimate.mean + margin, 12);
  expect(history.map(({ width }) => width <= 0.05)).toEqual(history.map((_, at) => at === history.length - 1));
  expect(estimate.count - history.at(-1).samples / 2).toBeLessThan(2);
});

test("a relative gap refers to the first candidate, and the floor on the deviation delays the stop", async () => {
  const { epsilon, history } = await adaptiveSaa(newsvendor({ demand }), { gap: 0.02, confirmations, simulations: 0 });
  expect(epsilon).toBeCloseTo(0.02 * history[0].objective, 12);
  const floored = await adaptiveSaa(newsvendor(), { epsilon: 0.1, minDeviation: 2, confirmations });
  expect(floored.estimate.count).toBeGreaterThan(((1.645 * 2) / 0.1) ** 2);
});

test.each([monteCarlo, antithetic, stratified, latinHypercube, sobol])(
  "$name candidates near the optimum",
  async (sampler) => {
    for (const reuse of [true, false]) {
      for await (const { samples, firstStage } of adaptiveSaaIterates(newsvendor({ demand }), { sampler, reuse })) {
        if (samples < 300) continue;
        // Independent draws put the order's standard error at 0.23, and three of those cost 0.08.
        expect(uniformCost(firstStage.order) - 7.5).toBeLessThan(0.1);
        break;
      }
    }
  },
);

test("the sampler makes the sample, and reuse draws only what is missing", async () => {
  for (const [reuse, expected] of [
    [true, [100, 50, 75]],
    [false, [100, 150, 225]],
  ]) {
    const counts = [];
    const points = (count, ...rest) => counts.push(count) && latinHypercube.points(count, ...rest);
    const options = { sampler: { ...latinHypercube, points }, reuse, innerGap: 1e-9 };
    for await (const { iteration, objective } of adaptiveSaaIterates(newsvendor(), options)) {
      // A Latin hypercube whose size is a multiple of 5 is the law itself.
      expect(objective).toBeCloseTo(8.2, 7);
      if (iteration === 3) break;
    }
    expect(counts).toEqual(expected);
  }
});

test("draws the second-stage nodes of a tree by their probabilities", async () => {
  const graph = { root: { buy: 1 }, nodes: { buy: { low: 0.75, high: 0.25 }, low: {}, high: {} } };
  const problem = policyGraph(graph, (stage, node) => {
    if (node === "buy") return stage.cost(stage.state("order", { min: 0, max: 10 }).out);
    const short = stage.variable("shortage", { min: 0 });
    const need = node === "low" ? 2 : stage.random("need", discrete([5, 7]));
    stage.require("cover", short.plus(stage.incoming("order")).ge(need));
    stage.cost(short.times(3));
  });
  const { history } = await adaptiveSaa(problem, {
    sampler: latinHypercube,
    firstSamples: 200,
    innerGap: 1e-9,
    confirmations,
    simulations: 0,
  });
  expect(history[0].objective).toBeCloseTo(2 + 3 * 0.25 * 4, 7);
});

test("the validation seed leaves the candidates as they are", async () => {
  const options = { gap: 1e-6, iterations: 3, firstSamples: 20, confirmations, simulations: 0 };
  const [first, second] = [
    await adaptiveSaa(ring(3), options),
    await adaptiveSaa(ring(3), { ...options, validationSeed: 2 }),
  ];
  expect(second.history.map(({ firstStage }) => firstStage)).toEqual(first.history.map(({ firstStage }) => firstStage));
  expect(second.history[2].width).not.toBe(first.history[2].width);
});

test("warm starts save inner iterations", async () => {
  const work = async (warmStart) => {
    let total = 0;
    for await (const { iteration, innerIterations } of adaptiveSaaIterates(ring(6), { warmStart, firstSamples: 12 })) {
      if (iteration > 1) total += innerIterations;
      if (iteration === 4) return total;
    }
  };
  expect(await work("dual-pool")).toBeLessThan(0.6 * (await work("none")));
});

test("a run that is cut short returns the candidate with the least width, uncertified", async () => {
  const problem = newsvendor({ demand });
  for (const limit of [{ iterations: 5 }, { maxSamples: 120 }]) {
    const result = await adaptiveSaa(problem, { epsilon: 1e-7, firstSamples: 20, simulations: 0, ...limit });
    const best = result.history.reduce((least, other) => (other.width <= least.width ? other : least));
    expect(result).toMatchObject({ status: "limit", iterations: 5, stopped: false, certified: false, interval: null });
    expect([result.width, result.firstStage]).toEqual([best.width, best.firstStage]);
  }
  const controller = new AbortController();
  const onProgress = ({ iterations }) => iterations === 2 && controller.abort();
  const stopped = await adaptiveSaa(problem, { epsilon: 1e-7, signal: controller.signal, onProgress });
  expect(stopped).toMatchObject({ status: "interrupted", iterations: 2, upper: { kind: "estimate" } });
  expect(await adaptiveSaa(problem, { seconds: 0 })).toMatchObject({ status: "limit", width: null, objective: null });
  expect(await adaptiveSaaIterates(problem, { signal: controller.signal }).next()).toMatchObject({ done: true });
});

test("with samples, that sample is the problem; without noise, the bounds are proved", async () => {
  const sampled = await adaptiveSaa(newsvendor({ demand }), { samples: 200, epsilon: 0.1, confirmations });
  expect(sampled).toMatchObject({ upper: { problem: "sampled" }, warnings: [] });
  const sure = await adaptiveSaa(newsvendor({ demand: discrete([4]), sense: "max" }));
  expect(sure).toMatchObject({ status: "optimal", objective: -4, gap: { kind: "deterministic" }, certified: true });
});

test.each([{ min: 0 }, {}])("warns of a first stage without limits: %o", async (order) => {
  const { warnings } = await adaptiveSaa(newsvendor({ order }), { iterations: 1, confirmations, simulations: 0 });
  expect(warnings).toEqual([expect.stringContaining("without limits")]);
});

test("names the scenario in which the recourse fails", async () => {
  await expect(adaptiveSaa(newsvendor({ shortage: { min: 0, max: 8 } }))).rejects.toThrow(/demand = 9\) is infeasible/);
  const gainful = newsvendor({ price: discrete([3, -1]) });
  await expect(adaptiveSaa(gainful)).rejects.toThrow(/price = -1.*is unbounded/);
  // The first sample misses the rare demand, and only the simulation meets it.
  const rare = newsvendor({ demand: discrete([1, 30], [0.998, 0.002]), shortage: { min: 0, max: 5 } });
  const late = adaptiveSaa(rare, { firstSamples: 4, confirmations, simulations: 5000 });
  await expect(late).rejects.toThrow(/saa needs an optimal recourse.*demand = 30/);
});

test("reports an infeasible model in its own names", async () => {
  const problem = newsvendor({ demand: discrete([20, 30]), shortage: { min: 0, max: 1 } });
  const result = await adaptiveSaa(problem);
  expect(result).toMatchObject({ status: "infeasible", objective: null, certified: false });
  expect(result.conflicts[1].rows).toEqual(["cover"]);
  await expect(adaptiveSaaIterates(problem).next()).rejects.toThrow(InfeasibleError);
});

test("refuses problems outside its class, and what random costs rule out", async () => {
  const threeStages = multistage({ stages: 3 }, (stage) => stage.cost(stage.variable("x", { min: 0 })));
  await expect(adaptiveSaa(threeStages)).rejects.toThrow(/3 stages, not two/);
  await expect(adaptiveSaa(newsvendor({ order: { min: 0, integer: true } }))).rejects.toThrow(/integer.*l-shaped/);
  const priced = newsvendor({ price: discrete([2, 4]) });
  await expect(adaptiveSaa(priced, { inner: "partition" })).rejects.toThrow(/Jensen/);
  await expect(adaptiveSaa(priced, { warmStart: "dual-pool" })).rejects.toThrow(UnsupportedError);
  expect((await adaptiveSaa(priced, { epsilon: 0.2, confirmations, simulations: 0 })).stopped).toBe(true);
});

test.each([
  { nu: 0 },
  { minDeviation: 2, maxDeviation: 2 },
  { confidence: 1 },
  { epsilon: 0 },
  { epsilon: 1, gap: 0.1 },
  { schedule: "cubic" },
  { schedule: geometricSchedule },
  { schedule: { start: () => () => 50 } },
  { sampler: "sobol" },
  { validationSampler: sobol },
  { inner: "subgradient" },
  { innerGap: 1e-6, nu: 1 },
  { reuse: 1 },
  { samples: 0 },
  { simulations: -1 },
])("refuses the option %o", (options) => expect(adaptiveSaa(newsvendor(), options)).rejects.toThrow(OptionError));
