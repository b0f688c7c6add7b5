import { discrete, uniform } from "@recourse/core";
import { auditPolicy, iterationLimit, restorePolicy, sddp, simulate } from "@recourse/sddp";
import { describe, expect, test } from "vitest";
import {
  chiSquare,
  drSddp,
  dualMultiCut,
  parseAmbiguity,
  radiusSweep,
  wasserstein,
  withSupport,
} from "../src/index.js";
import { inventory } from "./models.js";

const OPTIMA = [
  [0, 8.56],
  [0.25, 9.512778],
  [0.5, 10.383889],
  [1, 11.8672],
  [2, 14.5312],
  [3.4, 19],
];
const VARIANTS = ["single", "multi", "dual"].flatMap((variant) => [0, 0.95].map((beta) => ({ variant, beta })));
/** No exact evaluation may point the way: the bound must come from the sampled paths alone. */
const pathsOnly = { stop: iterationLimit(40), evaluation: "simulation", simulations: 0 };

describe("the inventory problem", () => {
  test.each(VARIANTS)("$variant with beta $beta reaches each optimum", async (options) => {
    for (const [radius, optimum] of OPTIMA) {
      const stop = iterationLimit(options.beta > 0 ? 60 : 40);
      const { lower } = await drSddp(inventory(), { risk: wasserstein(radius), ...options, ...pathsOnly, stop });
      expect(lower.value).toBeCloseTo(optimum, 6);
    }
  });

  test("lazy rows, and a maximisation", async () => {
    const costToGo = dualMultiCut({ lazy: true });
    const result = await sddp(inventory({ sense: "max" }), { risk: wasserstein(0.5), costToGo });
    expect([result.status, result.objective]).toEqual(["optimal", expect.closeTo(-10.383889, 6)]);
  });

  test("plain sddp visits the extra support", async () => {
    const problem = withSupport(inventory({ demand: discrete([1, 3]) }), [6]);
    const { lower } = await sddp(problem, { risk: wasserstein(5), ...pathsOnly, stop: iterationLimit(150) });
    expect(lower.value).toBeCloseTo(19, 6);
  });
});

test.each(["single", "multi", "dual"])("a %s policy is saved, restored and resumed", async (variant) => {
  const first = await drSddp(inventory(), { risk: wasserstein(0.5), variant, ...pathsOnly, stop: iterationLimit(2) });
  const saved = JSON.parse(JSON.stringify(first.policy.save()));
  const costs = async (policy) => (await simulate(policy, { paths: "all" })).costs;
  expect(await costs(await restorePolicy(inventory(), saved))).toEqual(await costs(first.policy));
  const resumed = await drSddp(inventory(), { risk: parseAmbiguity(saved.nodes[0].risk), variant, resume: saved });
  expect(resumed.objective).toBeCloseTo(10.383889, 6);
  await expect(drSddp(inventory(), { risk: wasserstein(0.25), variant, resume: saved })).rejects.toThrow(
    /wasserstein:0.5/,
  );
});

test("refusals and warnings", async () => {
  const risk = wasserstein(1);
  await expect(drSddp(inventory(), {})).rejects.toThrow(/needs an ambiguity set/);
  await expect(drSddp(inventory(), { risk, beta: 2 })).rejects.toThrow(/beta must be/);
  await expect(drSddp(inventory(), { risk, variant: "duel" })).rejects.toThrow(/one of single, multi, dual/);
  await expect(drSddp(inventory(), { risk: chiSquare(1), variant: "dual" })).rejects.toThrow(/no linear form/);
  const { policy } = await drSddp(inventory(), { risk, variant: "dual" });
  await expect(auditPolicy(inventory(), policy.save(), { risk })).rejects.toThrow(/Only single-cut and multi-cut/);
  expect((await drSddp(inventory(), { risk, beta: 1 })).warnings.join()).toMatch(/need not converge/);
});

describe("radiusSweep", () => {
  const problem = inventory({ demand: uniform(0, 7) });

  test("judges every radius on the same fresh paths", async () => {
    const { points, best, stopped } = await radiusSweep(problem, { samples: 3, radii: [2, 0.5], paths: 50 });
    expect([points.map(({ radius }) => radius), stopped]).toEqual([[0, 0.5, 2], null]);
    const [nominal, , widest] = points;
    const alone = await simulate(widest.result.policy, { process: "true", paths: 50 });
    expect([widest.mean, widest.simulation.problem]).toEqual([alone.mean, "true"]);
    expect(alone.costs.filter((cost) => cost <= widest.percentile90).length).toBe(45);
    expect(widest.versusNominal.difference).toBeCloseTo(widest.mean - nominal.mean, 12);
    expect(best.mean).toBe(Math.min(...points.map(({ mean }) => mean)));
  });

  test("keeps the radii done before an abort", async () => {
    const abort = new AbortController();
    const options = { samples: 3, radii: [1], paths: 10, signal: abort.signal, onRadius: () => abort.abort() };
    const { points, stopped } = await radiusSweep(problem, options);
    expect([points.length, typeof stopped]).toEqual([1, "string"]);
  });

  test("refuses to call the training outcomes out of sample", () =>
    expect(radiusSweep(inventory())).rejects.toThrow(/held out/));
});
