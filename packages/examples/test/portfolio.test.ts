import { fingerprint } from "@recourse/core";
import { createStream, summarise } from "@recourse/sampling";
import { meanAvar, sddp, simulate } from "@recourse/sddp";
import { expect, test } from "vitest";
import { portfolio } from "../src/index.js";
import { agreedOptimum } from "./support.js";

const tiny = { stages: 3, samples: 3, chain: { states: 2, paths: 200 } };
const market = { mu: 0.01, phi: 0.5, omega: 0, arch: 0, garch: 0, lastReturn: 0.02 };

test("the default is solved as it is", async () => {
  const result = await sddp(portfolio());
  expect(result.status).toBe("converged");
  expect(result.objective).toBeGreaterThan(100 * 1.0005 ** 5);
});

test("a tiny one agrees with the extensive form, and aversion lowers its value", async () => {
  const problem = portfolio(tiny);
  expect(await agreedOptimum(problem, meanAvar(0.5, 0.25))).toBeLessThan(await agreedOptimum(problem));
});

test("without risk, all goes into the best asset, or else stays in cash", async () => {
  const wealth = (alpha) => {
    const assets = [{ name: "a", alpha, beta: 2, deviation: 0 }];
    return agreedOptimum(portfolio({ ...tiny, data: { assets, market }, budget: 50, riskFree: 0.001, fee: 0.01 }));
  };
  // The market returns 0.02 in every period.
  expect(await wealth(0.003)).toBeCloseTo((50 / 1.01) * (1.001 + 2 * 0.019 + 0.003) ** 2, 7);
  expect(await wealth(-0.05)).toBeCloseTo(50 * 1.001 ** 2, 7);
});

test("the market's shocks have the GARCH variance", () => {
  const data = { assets: [], market: { ...market, omega: 1e-4, arch: 0.2, garch: 0.7 } };
  const { trueProcess } = portfolio({ ...tiny, data });
  const stream = createStream(1, "test");
  const squares = summarise(Array.from({ length: 20_000 }, () => trueProcess(stream)[2][1] ** 2));
  const variance = 1e-4 + 0.9 * (1e-4 + 0.7 * 1e-3);
  expect(Math.abs(squares.mean - variance)).toBeLessThan((4 * squares.deviation) / Math.sqrt(squares.count));
  expect(() => portfolio({ data: { ...data, market: { ...market, arch: 0.5, garch: 0.5 } } })).toThrow("arch + garch");
});

test("its policy runs on the true process", async () => {
  const { policy } = await sddp(portfolio(tiny));
  expect(await simulate(policy, { paths: 50, process: "true" })).toMatchObject({ problem: "true", infeasiblePaths: 0 });
});

test("the seed settles the problem", () => {
  const [first, again, other] = [1, 1, 2].map((seed) => fingerprint(portfolio({ ...tiny, seed })));
  expect(again).toBe(first);
  expect(other).not.toBe(first);
});
