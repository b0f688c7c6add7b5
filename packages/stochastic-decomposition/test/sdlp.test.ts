import { discrete, multistage, uniform } from "@recourse/core";
import { expect, it } from "vitest";
import { sdlp } from "../src/index.js";
import { diamond, inventory, kink, newsvendor } from "./fixtures.js";

it("finds the inventory's first order of 3, and a policy that costs 8.56", async () => {
  const result = await sdlp(inventory(), { iterations: 200 });
  expect(result).toMatchObject({
    status: "limit",
    lower: { kind: "estimate" },
    upper: { kind: "deterministic" },
    gap: null,
  });
  expect(result.firstStage.order).toBeCloseTo(3, 1);
  expect(result.upper.value).toBeCloseTo(8.56, 2);
  // A path's cost has a deviation near 4, so this is three standard errors.
  expect(Math.abs(result.lower.value - 8.56)).toBeLessThan(0.85);
  const situation = { stage: 2, state: { stock: 1 }, observed: { demand: 3.5 } };
  for (const policy of [result.policy, result.basicPolicy])
    expect(policy.decide(situation).variables.order).toBeCloseTo(2.5, 9);
});

it("reaches 0.5 on the kink, where the printed cut stalls at a cost of 1", async () => {
  const full = await sdlp(kink(), { iterations: 60 });
  expect([full.firstStage.u, full.lower.value, full.upper.value]).toEqual(
    [1, 0.5, 0.5].map((value) => expect.closeTo(value, 4)),
  );
  const printed = await sdlp(kink(), { iterations: 60, cuts: "printed", centre: "basic" });
  expect([printed.firstStage.u, printed.lower.value, printed.upper.value]).toEqual(
    [0, 0, 1].map((value) => expect.closeTo(value, 4)),
  );
});

it("solves a few LPs in an iteration, however many outcomes there are", async () => {
  const options = { iterations: 100, cuts: "printed", centre: "basic", settling: 0, simulations: 0 };
  const { statistics, warnings } = await sdlp(inventory(uniform(1, 6)), options);
  // Two for each stage in the backward pass, two to freeze the policy, and some while no stored basis is feasible.
  expect(statistics.solves).toBeLessThan(6 * 100 + 40);
  expect(warnings).toEqual([expect.stringMatching(/finite support/)]);
});

it("has the limit of two-stage SD, also in a maximisation under continuous noise", async () => {
  const { firstStage, lower, upper } = await sdlp(newsvendor(), { iterations: 200, confidence: 0.999 });
  expect(3 * firstStage.order - firstStage.order ** 2 / 40).toBeGreaterThan(0.98 * 90);
  expect([lower.kind, upper.kind, lower.value < 90]).toEqual(["statistical", "estimate", true]);
});

it("keeps its scale over many stages", async () => {
  const { lower, upper } = await sdlp(inventory(discrete([2]), 20), { iterations: 10 });
  // Each stage orders its demand.
  expect([lower.value, upper.value]).toEqual([expect.closeTo(39, 4), expect.closeTo(39, 4)]);
});

it("leaves a policy when it is aborted", async () => {
  const controller = new AbortController();
  const onProgress = ({ iterations }) => iterations === 5 && controller.abort();
  const { status, policy, firstStage } = await sdlp(inventory(), { signal: controller.signal, onProgress });
  expect(status).toBe("interrupted");
  expect(policy.decide({ stage: 0 }).variables).toEqual(firstStage);
});

it("refuses random costs, Markov noise, an infeasible stage and bad options", async () => {
  const markov = { states: [[0], [0, 1]], transitions: [[[1]], [[0.5, 0.5]]] };
  const chained = multistage({ stages: 2, markov }, (stage) => stage.cost(stage.markov(["regime"])[0]));
  await expect(sdlp(diamond())).rejects.toThrow(/costs are random/);
  await expect(sdlp(chained)).rejects.toThrow(/Markov/);
  await expect(sdlp(inventory(discrete([1, 30])))).rejects.toThrow(/complete recourse.*balance/s);
  await expect(sdlp(inventory(), { stageCostBound: 100 })).rejects.toThrow(/stageCostBound is 100/);
  for (const options of [{ sigma: 0.5 }, { descent: 0 }, { cuts: "all" }, { iterations: -1 }]) {
    await expect(sdlp(inventory(), options)).rejects.toMatchObject({ code: "option" });
  }
});
