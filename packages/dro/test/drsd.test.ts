import { discrete, expectation, multistage, normal, uniform } from "@recourse/core";
import { expect, test } from "vitest";
import { drLShaped, drsd, finiteList, momentBounds, moments, wasserstein, withSupport } from "../src/index.js";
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

// Half the mass moves from 10 to 20, which is worth ordering for.
test("mass moves to the extra support, which is never drawn", async () => {
  const widened = withSupport(newsvendor(discrete([10])), (node) => (node.stage === 1 ? [20] : []));
  const { lower, upper, draws } = await drsd(widened, { risk: wasserstein(5), iterations: 200 });
  expect([upper.value, draws]).toEqual([expect.closeTo(20, 6), 200]);
  expect(lower.value).toBeGreaterThan(19.5);
  expect(lower.value).toBeLessThanOrEqual(20 + 1e-9);
});

test("the floor holds on extra support that is cheaper than every draw", async () => {
  const priced = multistage(
    { stages: 2 },
    (stage, t) => t === 1 && stage.cost(stage.random("price", discrete([5, 6]))),
  );
  const known = momentBounds([{ of: ([price]) => price, max: 2 }]);
  const { lower, upper, warnings } = await drsd(withSupport(priced, [0]), { risk: known, iterations: 10 });
  expect([lower.value, upper.value, warnings]).toEqual([expect.closeTo(2, 6), expect.closeTo(2, 6), []]);
});

test("cuts that overstate give no bound", async () => {
  const { lower, upper, objective, warnings } = await drsd(problem, {
    risk: { ...expectation(), growth: "nested" },
    iterations: 30,
  });
  expect([lower, objective, warnings.join()]).toEqual([null, upper.value, expect.stringMatching(/overstate/)]);
});

test("an abort keeps the incumbent", async () => {
  const abort = new AbortController();
  const onProgress = ({ iterations }) => iterations === 5 && abort.abort();
  const { status, firstStage } = await drsd(problem, { risk, iterations: 1e6, signal: abort.signal, onProgress });
  expect([status, Object.keys(firstStage)]).toEqual(["interrupted", ["order"]]);
});

test("refusals and warnings", async () => {
  await expect(drsd(problem, { risk: moments(2, { standardErrors: 1 }) })).rejects.toThrow(
    /carry over to a larger sample/,
  );
  await expect(drsd(problem, { risk: finiteList([[0.5, 0.5]]) })).rejects.toThrow(/2 outcomes, but .* continuous law/);
  await expect(drsd(inventory(), { risk })).rejects.toThrow(/3 stages/);
  await expect(drsd(problem, { risk, descent: 1 })).rejects.toThrow(/descent must be/);
  expect((await drsd(newsvendor(normal(20, 2)), { risk, iterations: 2 })).warnings.join()).toMatch(/no known limit/);
});
