import { discrete, multistage, OptionError, policyGraph, RunEnded, TooLargeError, uniform } from "@recourse/core";
import { fitMarkovChain } from "@recourse/sampling";
import { describe, expect, test } from "vitest";
import { comparePolicies, iterationLimit, sddp, simulate } from "../src/index.js";
import { airConditioners, inventory, reservoir } from "./models.js";

const { policy } = await sddp(airConditioners);
const history = (...demands) => [{}, ...demands.map((demand) => ({ observed: { demand } }))];

function expectCovers({ lower, upper }, value) {
  expect(lower).toBeLessThan(value);
  expect(upper).toBeGreaterThan(value);
}

test("every scenario gives the exact mean", async () => {
  const all = await simulate(policy, { paths: "all" });
  expect(all).toMatchObject({ exhaustive: true, interval: null, mean: expect.closeTo(68_200, 6), problem: "true" });
  expect([...all.costs]).toEqual([40_000, 60_000, 55_000, 95_000].map((cost) => expect.closeTo(cost, 6)));
  expect([...all.probabilities]).toEqual([0.16, 0.24, 0.24, 0.36].map((share) => expect.closeTo(share, 12)));
  const { policy: long } = await sddp(reservoir({ stages: 14 }), { stop: iterationLimit(0), simulations: 0 });
  await expect(simulate(long, { paths: "all" })).rejects.toThrow(TooLargeError);
});

test("random paths repeat with their seed, and cover the mean", async () => {
  const [first, again, other] = await Promise.all(
    [1, 1, 2].map((seed) => simulate(policy, { seed, confidence: 0.9999 })),
  );
  expect(again.costs).toEqual(first.costs);
  expect(other.costs).not.toEqual(first.costs);
  expectCovers(first.interval, 68_200);
});

test("given paths may leave the support, and are recorded", async () => {
  const run = await simulate(policy, { paths: [history(350, 50)], record: ["overtime"], duals: true });
  expect(run).toMatchObject({ problem: "given", interval: null, mean: expect.closeTo(25_000 + 35_000 + 5000, 6) });
  expect(run.records[0][1]).toMatchObject({ stage: 1, observed: { demand: 350 }, state: { stock: 0 }, cost: 35_000 });
  expect(run.records[0].map(({ variables }) => variables)).toEqual(
    [0, 50, 0].map((overtime) => ({ overtime: expect.closeTo(overtime, 9) })),
  );
});

test.each([
  ["min", 1],
  ["max", -1],
])("a dual is the objective's change per unit of right side (%s)", async (sense, sign) => {
  const trained = await sddp(reservoir({ stages: 1, sense, initial: 0 }));
  const { records, mean } = await simulate(trained.policy, { paths: [[{ observed: { inflow: 20 } }]], duals: true });
  expect(mean).toBeCloseTo(sign * (60 + 500), 9);
  expect(records[0][0].duals).toEqual({ demand: sign * 10, water: -sign * 10 });
});

test("discounts apply to every kind of path", async () => {
  const trained = await sddp(
    multistage({ stages: 3, discount: 0.5 }, (stage) => stage.cost(stage.variable("fixed", { min: 4 }))),
  );
  for (const paths of [3, "all", [[{}, {}, {}]]]) expect((await simulate(trained.policy, { paths })).mean).toBe(7);
});

describe("the true process", () => {
  // Each stage costs the square of its noise, whose mean is 1/3.
  const squared = (stage, noise) => {
    const copy = stage.variable("copy", { min: noise, max: noise });
    stage.cost(copy.times(noise));
  };
  const process = (stream) => [0, 1].map(() => [stream.next()]);
  const markov = fitMarkovChain(process, { states: 1, paths: 200 });

  test.each([
    ["sampled", multistage({ stages: 2 }, (stage) => squared(stage, stage.random("noise", uniform(0, 1)))), 1],
    ["discretised", multistage({ stages: 2, markov }, (stage) => squared(stage, stage.markov("noise")[0])), undefined],
  ])("lies behind a %s problem", async (label, problem, samples) => {
    const trained = await sddp(problem, { samples });
    const inSample = await simulate(trained.policy, { paths: 5 });
    expect(inSample).toMatchObject({ problem: label, mean: expect.closeTo(trained.objective, 9), interval: null });
    const onTruth = await simulate(trained.policy, { process: "true", paths: 2000, confidence: 0.9999 });
    expect(onTruth.problem).toBe("true");
    expectCovers(onTruth.interval, 2 / 3);
  });
});

test("paths without a feasible decision are counted", async () => {
  const trained = await sddp(inventory());
  const run = await simulate(trained.policy, { paths: [history(1, 1), history(9, 1)] });
  expect(run).toMatchObject({ infeasiblePaths: 1, mean: Infinity });
});

test.each([
  [{ paths: [history(1, 1, 1)] }, /Path 0, step 3: the problem ends/],
  [{ paths: [history(1), [{}, {}]] }, /Path 1, step 1.*"demand"/],
  [{ record: ["overtme"] }, /Did you mean "overtime"/],
  [{ paths: 0 }, /paths/],
])("%j is refused", async (options, message) => {
  await expect(simulate(policy, options)).rejects.toThrow(message);
});

test("a given path must follow the arcs of a tree", async () => {
  const nodes = { start: { up: 0.5, down: 0.5 }, up: { top: 1 }, down: {}, top: {} };
  const trained = await sddp(policyGraph({ root: { start: 1 }, nodes }, (stage, node) => stage.cost(node.length)));
  expect((await simulate(trained.policy, { paths: [[{}, { node: "up" }, {}]] })).mean).toBe(10);
  await expect(simulate(trained.policy, { paths: [[{}, { node: "top" }]] })).rejects.toThrow(OptionError);
});

test("an abort keeps the paths done", async () => {
  const signal = AbortSignal.abort();
  expect(await simulate(policy, { paths: "all", signal })).toMatchObject({ interrupted: true, exhaustive: false });
  await expect(comparePolicies(policy, policy, { signal })).rejects.toThrow(RunEnded);
});

test.each(["min", "max"])("the paired test finds the better policy (%s)", async (sense) => {
  const problem = reservoir({ sense, law: discrete([0, 37, 100]) });
  const [good, myopic] = [await sddp(problem), await sddp(problem, { stop: iterationLimit(0) })];
  const advantage = good.objective - myopic[sense === "min" ? "upper" : "lower"].value;
  const options = { paths: 200, confidence: 0.9999 };
  const forwards = await comparePolicies(good.policy, myopic.policy, options);
  expectCovers(forwards.interval, advantage);
  expect(forwards.pValue).toBeLessThan(1e-6);
  expect((await comparePolicies(myopic.policy, good.policy, options)).pValue).toBeCloseTo(1 - forwards.pValue, 9);
  expect((await comparePolicies(good.policy, myopic.policy, { paths: "all" })).difference).toBeCloseTo(advantage, 6);
  expect(await comparePolicies(good.policy, good.policy, options)).toMatchObject({ difference: 0, pValue: 1 });
});
