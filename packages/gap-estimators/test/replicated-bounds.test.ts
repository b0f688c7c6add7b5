import { discrete, multistage, uniform } from "@recourse/core";
import { monteCarlo } from "@recourse/sampling";
import { sddp } from "@recourse/sddp";
import { expect, it } from "vitest";
import { replicatedBounds } from "../src/index.js";
import { exact, inventory, mean, mustServe, newsvendor, newsvendorCost, recording, variance } from "./models.js";

const small = { solver: exact, samples: 19, screeningSamples: 53, batchSamples: 101 };

it("bounds the optimum by Student's margin on the sampled optima, and the candidate on fresh batches", async () => {
  const solver = recording(exact);
  const result = await replicatedBounds(newsvendor(), { ...small, solver });
  const optima = solver.calls.map((call) => call.result.objective);
  // The 0.975 quantile with 9 degrees of freedom, from tables.
  expect(result.lower.value).toBeCloseTo(mean(optima) - 2.262157 * Math.sqrt(variance(optima) / 10), 7);
  expect(result.lower).toMatchObject({ kind: "statistical", problem: "true", confidence: 0.975 });
  expect(result.objective).toBeCloseTo(newsvendorCost(result.firstStage.x), 2);
  expect(result.interval.absolute).toBeGreaterThanOrEqual(result.gap.absolute);
  expect(result.gap.confidence).toBeCloseTo(0.95, 12);
  expect(result.certified).toBe(true);
});

it("mirrors a maximisation, and narrows under the Latin hypercube", async () => {
  const costs = await replicatedBounds(newsvendor(), small);
  const gains = await replicatedBounds(newsvendor(uniform(0, 1), "max"), small);
  expect([gains.lower.value, gains.upper.value]).toEqual([-costs.upper.value, -costs.lower.value]);
  const plain = await replicatedBounds(newsvendor(), { ...small, sampler: monteCarlo });
  expect(plain.interval.absolute).toBeGreaterThan(3 * costs.interval.absolute);
});

it("returns a policy beyond two stages", async () => {
  const result = await replicatedBounds(inventory, { ...small, solver: sddp, samples: 3, confidence: 0.9999 });
  expect(result.lower.value).toBeLessThan(11.5);
  expect(result.upper).toMatchObject({ kind: "deterministic", value: expect.closeTo(11.5, 8) });
  expect(result.policy.decide({ stage: 0 }).variables.buy).toBeCloseTo(7, 6);
  await expect(replicatedBounds(inventory, { ...small, samples: 3 })).rejects.toThrow(/returned none/);
});

it("keeps only the lower bound where no candidate is always feasible", async () => {
  const result = await replicatedBounds(mustServe(uniform(0, 1)), { ...small, batchSamples: 2000 });
  expect(result).toMatchObject({ certified: false, upper: null, lower: { kind: "statistical" }, status: "limit" });
  expect(result.reason).toMatch(/penalised slack/);
});

it("reports an infeasible model, and solves a small one exactly", async () => {
  const impossible = await replicatedBounds(mustServe(uniform(1, 2), 1), small);
  expect(impossible).toMatchObject({ status: "infeasible", certified: false, objective: null });
  const sure = await replicatedBounds(newsvendor(discrete([2, 3])), small);
  expect(sure).toMatchObject({ status: "optimal", objective: 3, certified: true });
});

it("does not certify without variance, and refuses a cycle", async () => {
  const rare = await replicatedBounds(newsvendor(uniform(-1, 1e-9)), small);
  expect(rare).toMatchObject({ certified: false, gap: null, lower: { kind: "estimate" } });
  const cycle = multistage({ stages: 1, cycleTo: 0, discount: 0.9 }, (stage) => stage.cost(1));
  await expect(replicatedBounds(cycle, small)).rejects.toThrow(/cyclic/);
});
