import { discrete, uniform } from "@recourse/core";
import { describe, expect, it } from "vitest";
import { fixedWidth, worstCaseSchedule } from "../src/index.js";
import { stochasticSize } from "../src/sequential/schedules.js";
import { drawsOf, exact, inventory, mustServe, newsvendor, newsvendorCost, recording } from "./models.js";

const solver = exact;

/** Stands in for ArRP, and keeps what it is asked. */
function scripted(answer) {
  const calls = [];
  const estimator = async (_, samples, stream) => {
    calls.push({ samples, first: stream.next() });
    return answer(calls.length);
  };
  return Object.assign(estimator, { calls });
}
const never = () => scripted(() => ({ gap: 9, margin: 1 }));

describe("FSP", () => {
  it("returns a decision within epsilon, in either sense", async () => {
    const options = { solver, epsilon: 0.03, inflationScale: 0.1, samples: 20, step: 20 };
    const result = await fixedWidth(newsvendor(), options);
    expect(result).toMatchObject({ certified: true, stopped: true, method: "fsp", interval: { absolute: 0.03 } });
    expect(newsvendorCost(result.firstStage.x) - 5 / 6).toBeLessThan(0.03);
    expect(result.warnings[0]).toMatch(/only empirical/);
    const gains = await fixedWidth(newsvendor(uniform(0, 1), "max"), options);
    expect(gains).toMatchObject({ estimate: result.estimate, objective: -result.objective });
  });

  it("stops the first time that G + v + h is within epsilon", async () => {
    // h is 0.1, 0.0707 and 0.0577. A negative gap counts as 0.
    const candidateSamples = () => 2;
    const gaps = [0.11, 0.14, 0.14];
    const estimator = scripted((call) => ({ gap: gaps[call - 1], margin: 0.1 }));
    expect((await fixedWidth(newsvendor(), { solver, epsilon: 0.3, estimator, candidateSamples })).iterations).toBe(3);
    const negative = scripted(() => ({ gap: -5, margin: 0.25 }));
    expect(
      (await fixedWidth(newsvendor(), { solver, epsilon: 0.301, estimator: negative, candidateSamples })).iterations,
    ).toBe(4);
  });

  it("draws anew where the frequency divides the iteration, and else extends every part", async () => {
    const solver = recording(exact);
    const options = { solver, epsilon: 1e-9, inflationScale: 1e-7, samples: 4, step: 2, iterations: 7 };
    const result = await fixedWidth(newsvendor(), { ...options, resampleAssessment: 4 });
    expect(result).toMatchObject({ certified: false, stopped: false, interval: null, status: "limit" });
    const freshAt = (role) => {
      const samples = solver.calls.filter((_, call) => call % 3 === role).map(({ problem }) => drawsOf(problem));
      return [2, 3, 4, 5, 6, 7].filter((k) => !samples[k - 2].every((draw) => samples[k - 1].includes(draw)));
    };
    expect([0, 1, 2].map(freshAt)).toEqual([[3, 6], [4], [4]]);
    const firstDraws = solver.calls.slice(0, 3).flatMap(({ problem }) => drawsOf(problem));
    expect(new Set(firstDraws).size).toBe(8);
  });

  it.each([
    [{}, [4, 8, 10, 14]],
    [{ growth: "log-squared" }, [4, 6, 8, 10]],
    [{ growth: (k) => 2 ** k - 2, replications: 1 }, [4, 10, 22, 46]],
  ])("follows the schedule %o", async (options, sizes) => {
    const estimator = never();
    await fixedWidth(newsvendor(), { solver, epsilon: 1, estimator, samples: 4, step: 3, iterations: 4, ...options });
    expect(estimator.calls.map(({ samples }) => samples)).toEqual(sizes);
  });

  it.each([
    ["1/sqrt(n)", 0.05, 400],
    ["1/n", 0.004, 300],
    ["1/ln n", 0.17, 400],
    ["1/ln ln n", 0.6, 200],
  ])("stops a sure problem when %s falls to epsilon", async (inflation, epsilon, count) => {
    const result = await fixedWidth(newsvendor(discrete([2])), { solver, epsilon, inflation });
    expect(result).toMatchObject({ certified: true, estimate: { count }, interval: { kind: "deterministic" } });
  });

  it("stops without variance, and does not certify", async () => {
    const result = await fixedWidth(newsvendor(discrete([1, 9], [1 - 1e-6, 1e-6])), { solver, epsilon: 0.5 });
    expect(result).toMatchObject({ stopped: true, certified: false, interval: null, warnings: [] });
  });

  it("takes epsilon from a budget", async () => {
    // The margins are t · s / √100 for s = 3 and 4, with t = 1.290161 and z = 1.281552 from tables.
    const estimator = scripted((call) => ({ gap: call, margin: 0.1290161 * (call + 2) }));
    const epsilon = { budget: 400, trialSamples: 100, trials: 2 };
    const result = await fixedWidth(newsvendor(), { solver, epsilon, estimator, confidence: 0.9, iterations: 1 });
    expect(result.epsilon).toBeCloseTo(1.5 + (1.281552 * Math.sqrt(12.5) + 1) / 20, 6);
    expect(new Set(estimator.calls.map(({ first }) => first)).size).toBe(3);
  });

  it("refuses what the paper excludes", async () => {
    const refusal = (options, problem = newsvendor()) =>
      expect(fixedWidth(problem, { solver, epsilon: 1, ...options })).rejects;
    await refusal({ epsilon: 0 }).toThrow(/above 0/);
    await refusal({ epsilon: 0.001 }).toThrow(/could never stop/);
    await refusal({ samples: 101 }).toThrow(/multiple/);
    await refusal({ samples: 2, replications: 1, inflation: "1/ln ln n" }).toThrow(/inflation at 2 samples/);
    await refusal({ growth: (k) => 1 / k, estimator: never() }).toThrow(/never fall/);
    await refusal({ procedure: "ssp", step: 5 }).toThrow(/no use for step/);
    await refusal({ epsilon: { budget: 50, trialSamples: 50 } }).toThrow(/below 50/);
    await refusal({}, inventory).toThrow(/not a two-stage/);
    await refusal({ samples: 400, candidateSamples: () => 1 }, mustServe(uniform(0, 1))).toThrow(/without a feasible/);
  });
});

describe("SSP", () => {
  it("takes the root of eq. 27", () => {
    expect(stochasticSize({ count: 100, mean: 40, deviation: 300 }, 50, 0.9, 1)).toBeCloseTo(185.78, 2);
  });

  it("grows until it stops, unless that would pass the cap", async () => {
    const solver = recording(exact);
    const options = { solver, procedure: "ssp", samples: 10, epsilon: 0.05, inflationScale: 0.5 };
    const result = await fixedWidth(newsvendor(), options);
    const sizes = solver.calls.filter((_, call) => call % 3 === 0).map(({ problem }) => drawsOf(problem).length);
    expect(result.certified).toBe(true);
    expect(sizes.at(-1)).toBeGreaterThanOrEqual(100);
    expect(sizes.every((size, k) => size % 2 === 0 && size > (sizes[k - 1] ?? 0))).toBe(true);
    const capped = await fixedWidth(newsvendor(), { ...options, maxSamples: 102 });
    expect(capped).toMatchObject({ certified: false, interval: null, reason: expect.stringMatching(/maxSamples/) });
  });
});

it("minimises the worst-case bound at 60.41 and 121.79", () => {
  expect(worstCaseSchedule({ factor: 10, rate: 0.05, replications: 1 })).toEqual({
    samples: 61,
    step: 1,
    replications: 1,
  });
  expect(worstCaseSchedule({ factor: 10, rate: 0.05 })).toEqual({ samples: 122, step: 2, replications: 2 });
  expect(worstCaseSchedule({ factor: 1024, rate: 9.9625e-8, replications: 1 }).samples / 1e7).toBeCloseTo(7.65, 2);
});
