import { discrete, normal, uniform } from "@recourse/core";
import { expect, test } from "vitest";
import { drLShaped, drsd, finiteList, momentBounds, moments, wasserstein } from "../src/index.js";
import { inventory, newsvendor } from "./models.js";

const problem = newsvendor(uniform(10, 30));
const risk = wasserstein(0.5);

test("the rule stops it, with bounds on the sample that enclose the estimate", async () => {
  const result = await drsd(problem, { risk, leastIterations: 100 });
  const { objective } = await drLShaped(result.sample, { risk });
  expect(result).toMatchObject({ status: "converged", lower: { kind: "deterministic", problem: "sampled" } });
  expect(result.draws).toBeGreaterThanOrEqual(100);
  expect(result.lower.value).toBeLessThanOrEqual(Math.min(objective, result.objective) + 1e-9);
  expect(result.upper.value).toBeGreaterThanOrEqual(Math.max(objective, result.objective) - 1e-9);
  expect(result.upper.value - result.lower.value).toBeLessThan(0.005 * objective);
});

test("an iteration solves one master and at most two subproblems", async () => {
  const solves = async (iterations) => (await drsd(problem, { risk, iterations, evaluate: false })).statistics.solves;
  const more = (await solves(60)) - (await solves(10));
  expect(more).toBeGreaterThanOrEqual(2 * 50);
  expect(more).toBeLessThanOrEqual(3 * 50);
});

test("one seed gives one run, and batches draw more", async () => {
  const run = (options) => drsd(problem, { risk, iterations: 20, ...options });
  expect((await run({})).objective).toBe((await run({})).objective);
  expect((await run({ seed: 2 })).objective).not.toBe((await run({})).objective);
  expect(await run({ batch: 3 })).toMatchObject({ iterations: 20, draws: 60 });
});

test("known moments wait for a sample on which they can hold", async () => {
  const known = momentBounds([{ of: ([demand]) => demand, min: 29, max: 29.5 }]);
  const { lower, upper, draws, sample } = await drsd(problem, { risk: known, iterations: 30 });
  const { objective } = await drLShaped(sample, { risk: known });
  expect(draws).toBeGreaterThan(30);
  expect([lower.value, upper.value]).toEqual([expect.closeTo(objective, 4), expect.closeTo(objective, 4)]);
  const impossible = momentBounds([{ of: ([demand]) => demand, min: 31 }]);
  await expect(drsd(newsvendor(discrete([10, 20])), { risk: impossible })).rejects.toThrow(/is empty/);
});

test("an outcome without recourse gives a feasibility cut", async () => {
  const rare = discrete([10, 30], [0.9, 0.1]);
  const { firstStage, warnings } = await drsd(newsvendor(rare, { mostShort: 5 }), {
    risk: wasserstein(0.1),
    iterations: 100,
  });
  expect([firstStage.order, warnings.join()]).toEqual([expect.closeTo(25, 6), expect.stringMatching(/no recourse/)]);
  const { status } = await drsd(newsvendor(discrete([10, 200]), { mostShort: 5 }), { risk });
  expect(status).toBe("infeasible");
});

test("an abort keeps the incumbent", async () => {
  const abort = new AbortController();
  const onProgress = ({ iterations }) => iterations === 5 && abort.abort();
  const { status, firstStage } = await drsd(problem, { risk, iterations: 1e6, signal: abort.signal, onProgress });
  expect([status, Object.keys(firstStage)]).toEqual(["interrupted", ["order"]]);
});

test("refusals and warnings", async () => {
  for (const set of [finiteList([[1]]), moments(2, { standardErrors: 1 })]) {
    await expect(drsd(problem, { risk: set })).rejects.toThrow(/carry over to a larger sample/);
  }
  await expect(drsd(inventory(), { risk })).rejects.toThrow(/3 stages/);
  await expect(drsd(problem, { risk, descent: 1 })).rejects.toThrow(/descent must be/);
  expect((await drsd(newsvendor(normal(20, 2)), { risk, iterations: 2 })).warnings.join()).toMatch(/no known limit/);
});
