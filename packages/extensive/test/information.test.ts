import { discrete, multistage, normal, policyGraph, TooLargeError } from "@recourse/core";
import { expect, it } from "vitest";
import { extensive, jensenApplies, meanValueProblem, valueOfInformation, waitAndSee } from "../src/index.js";
import { airConditioners, farmer, integerRecourse, markovNewsvendor } from "./models.js";

it.each([
  ["max", 1],
  ["min", -1],
])("gives the farmer's textbook figures under %s", async (sense, sign) => {
  const value = await valueOfInformation(farmer(sense));
  expect(value.stochastic.objective).toBeCloseTo(sign * 108_390, 4);
  expect(value.waitAndSee.objective).toBeCloseTo(sign * 115_406, -0.1);
  expect(value.meanValue.objective).toBeCloseTo(sign * 118_600, 4);
  expect(value.meanValuePlan.objective).toBeCloseTo(sign * 107_240, 4);
  expect(Math.round(value.evpi)).toBe(7016);
  expect(value.vss).toBeCloseTo(1150, 4);
  expect(value.jensenBound).toEqual({
    value: expect.closeTo(sign * 118_600, 4),
    kind: "deterministic",
    problem: "true",
  });
  const labels = [value.waitAndSee, value.meanValue, value.meanValuePlan].map(({ lower }) => lower.problem);
  expect(labels).toEqual(["wait-and-see", "mean-value", "mean-value plan"]);
  expect(value.notes).toEqual([]);
});

it("solves each path of a multistage problem", async () => {
  // By hand, for the demands (100, 100), (100, 300), (300, 100) and (300, 300).
  const expected = 0.16 * 30_000 + 0.24 * 55_000 + 0.24 * 55_000 + 0.36 * 95_000;
  expect(await waitAndSee(airConditioners)).toMatchObject({
    status: "optimal",
    objective: expect.closeTo(expected, 5),
    iterations: 4,
  });
});

it("takes unconditional means over a Markov chain", () => {
  const means = meanValueProblem(markovNewsvendor)
    .nodes.slice(1)
    .flatMap(({ noise }) => [...noise[0].law.values]);
  expect(means).toEqual([5, 12.5, 6.2, 16, 7.1, 14].map((mean) => expect.closeTo(mean, 12)));
});

it("takes the means of continuous laws, and keeps discounts and cycles", async () => {
  const build = (stage) => stage.cost(stage.variable("x", { min: stage.random("d", normal(4, 9)) }));
  expect((await extensive(meanValueProblem(multistage({ stages: 3, discount: 0.5 }, build)))).objective).toBeCloseTo(
    7,
    9,
  );
  const cyclic = meanValueProblem(multistage({ stages: 1, cycleTo: 0, discount: 0.5 }, build));
  expect(cyclic.traits).toMatchObject({ graph: "cyclic", finiteSupport: true });
  expect(cyclic.nodes[0].discount).toBe(0.5);
});

it("claims no Jensen bound where the mean-value optimum is none", async () => {
  const trade = multistage({ stages: 1 }, (stage) =>
    stage.cost(stage.variable("x", { min: -1, max: 1 }).times(stage.random("price", discrete([-1, 1])))),
  );
  expect(await valueOfInformation(trade)).toMatchObject({
    stochastic: { objective: -1 },
    meanValue: { objective: 0 },
    jensenBound: null,
  });
  expect([airConditioners, markovNewsvendor, integerRecourse].map(jensenApplies)).toEqual([true, false, false]);
});

it("reports an infinite VSS when the mean-value plan can fail", async () => {
  const problem = multistage({ stages: 1 }, (stage) => {
    const capacity = stage.ahead("capacity", { min: 0 });
    stage.require("serve", capacity.ge(stage.random("demand", discrete([1, 3]))));
    stage.cost(capacity);
  });
  const { evpi, vss, notes } = await valueOfInformation(problem);
  expect([evpi, vss]).toEqual([1, Infinity]);
  expect(notes.join()).toMatch(/EEV ended as infeasible[\s\S]*demand = 3/);
});

it("reports an infinite EVPI when foresight is a money machine", async () => {
  const bet = multistage({ stages: 1 }, (stage) =>
    stage.cost(stage.ahead("stake").times(stage.random("win", discrete([-1, 1])))),
  );
  expect(await valueOfInformation(bet)).toMatchObject({ evpi: Infinity, vss: 0 });
});

it("gives EVPI alone where nodes have no mean", async () => {
  const problem = policyGraph({ root: { a: 1 }, nodes: { a: { b: 0.5, c: 0.5 }, b: {}, c: {} } }, (stage, node) => {
    const x = stage.state("x", { min: 0 });
    if (node === "a") stage.cost(x.out);
    else stage.require("serve", x.in.ge(node === "b" ? 2 : 6));
  });
  expect(await valueOfInformation(problem)).toMatchObject({
    evpi: 2,
    vss: null,
    meanValue: null,
    notes: [expect.stringMatching(/different models/)],
  });
});

it("labels a sample, and refuses too many paths", async () => {
  expect((await waitAndSee(farmer(), { samples: 2 })).lower.problem).toBe("sampled wait-and-see");
  await expect(waitAndSee(airConditioners, { samples: 2000 })).rejects.toThrow(TooLargeError);
});
