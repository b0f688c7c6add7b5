import { discrete, multistage, sum, uniform } from "@recourse/core";
import { expect, test } from "vitest";
import { drLShaped, w1Reformulation, wasserstein, wInfinityReformulation, withSupport } from "../src/index.js";
import { inventory, newsvendor } from "./models.js";

const demand = discrete([10, 20], [0.9, 0.1]);

// A radius of 1 doubles the chance of 20. That is not worth ordering for, so 10 + 0.2 · 4 · 10 is paid.
test.each(["multi", "single", "dual"])("drLShaped, %s", async (variant) => {
  const result = await drLShaped(newsvendor(demand), { risk: wasserstein(1), variant });
  expect(result).toMatchObject({ status: "optimal", method: "dr-l-shaped", objective: expect.closeTo(18, 8) });
  expect(result.firstStage.order).toBeCloseTo(10, 8);
});

test("the W1 reformulation", async () => {
  expect((await w1Reformulation(newsvendor(demand), { radius: 1 })).objective).toBeCloseTo(18, 8);
});

test("W-infinity raises every demand where the cost is monotone", async () => {
  const { objective, policy } = await wInfinityReformulation(newsvendor(demand), { radius: 1 });
  expect([objective, policy.problem.traits.scenarios]).toEqual([expect.closeTo(11 + 0.1 * 4 * 10, 8), 2]);
});

// The order evens out 4 · (11 - x) and 2 · (x - 9).
test("W-infinity takes the worse corner where it is not", async () => {
  const { objective } = await wInfinityReformulation(newsvendor(demand, { exact: true }), { radius: 1 });
  expect(objective).toBeCloseTo(31 / 3 + 0.9 * (8 / 3) + 0.1 * 4 * (21 - 31 / 3), 8);
});

test("refusals", async () => {
  const wide = multistage({ stages: 2 }, (stage, t) => {
    if (t === 0) return;
    const levels = stage.variables("level", 20);
    const targets = stage.randoms("target", discrete([levels.map(() => 0), levels.map(() => 1)]));
    for (const [index, level] of levels.entries()) stage.require(`hit${index}`, level.eq(targets[index]));
    stage.cost(sum(levels));
  });
  await expect(wInfinityReformulation(wide, { radius: 1 })).rejects.toThrow(/2\^20 corners/);
  await expect(wInfinityReformulation(wide, { radius: -1 })).rejects.toThrow(/radius must be/);
  await expect(drLShaped(inventory(), { risk: wasserstein(1), variant: "single" })).rejects.toThrow(/3 stages/);
  await expect(drLShaped(wide, {})).rejects.toThrow(/needs an ambiguity set/);
  const risk = wasserstein(1);
  await expect(drLShaped(newsvendor(uniform(0, 1)), { risk })).rejects.toThrow(/^dr-l-shaped .* set samples/);
  await expect(drLShaped(wide, { risk, variant: "dual", costToGo: {} })).rejects.toThrow(/"dual", has no option/);
  await expect(drLShaped(withSupport(newsvendor(demand), [30]), { risk, samples: 5 })).rejects.toThrow(/never draw/);
});
