import { discrete, multistage } from "@recourse/core";
import { expect, test } from "vitest";
import { nestedBenders } from "../src/index.js";

/** Buy at rising prices, after seeing each demand. By enumeration the optimum is 11.5, with 7 bought at first. */
const inventory = (most = Infinity) =>
  multistage({ stages: 3 }, (stage, t) => {
    const stock = stage.state("stock", { min: 0, initial: 0 });
    const bought = stage.variable("bought", { min: 0, max: most });
    const demand = t === 0 ? 0 : stage.random("demand", discrete(t === 1 ? [2, 6] : [1, 5]));
    stage.require("balance", stock.out.eq(stock.in.plus(bought).minus(demand)));
    stage.cost(bought.times([1, 1.5, 2.5][t]).plus(stock.out.times(t < 2 ? 0.2 : 0)));
  });

test("solves the three-stage inventory", async () => {
  const result = await nestedBenders(inventory());
  expect(result).toMatchObject({ status: "optimal", method: "nested-benders" });
  expect(result.objective).toBeCloseTo(11.5, 9);
  expect(result.firstStage.bought).toBeCloseTo(7, 9);
  expect(result.policy.decide({ stage: 2, state: { stock: 0.5 }, observed: { demand: 3 } }).cost).toBeCloseTo(6.25, 9);
});

test("a run that is cut short has both bounds", async () => {
  const { status, lower, upper } = await nestedBenders(inventory(), { iterations: 1 });
  expect(status).toBe("limit");
  expect(lower.value).toBeLessThan(11.5);
  // Without cuts nothing is bought ahead: 1.5 · 4 + 2.5 · 3.
  expect(upper.value).toBeCloseTo(13.5, 9);
});

test("traces infeasibility to the last stage", async () => {
  const { status, conflicts } = await nestedBenders(inventory(3));
  expect(status).toBe("infeasible");
  expect(conflicts.map(({ outcome }) => outcome)).toEqual([{}, { demand: 6 }, { demand: 5 }]);
});

test("refuses a cyclic graph", async () => {
  const endless = multistage({ stages: 1, cycleTo: 0, discount: 0.5 }, (stage) => stage.cost(1));
  await expect(nestedBenders(endless)).rejects.toThrow(/cyclic.*sddp/);
});
