import { box } from "@recourse/core";
import { expect, test } from "vitest";
import { rddp } from "../src/index.js";
import { cappedOrders, inventory, total } from "./fixtures.js";

test.each(["vertices", "milp"])("a restart solves what remains under the search %s", async (search) => {
  const { restart } = await rddp(cappedOrders(box(1, 3)), { search });
  // The last stage needs one unit in stock: two are ordered at 3, one is held, and two more may be ordered at 0.5.
  const rest = await restart({ stage: 1, state: { stock: 0 }, observed: { demand: 1 } });
  expect(rest).toMatchObject({ status: "optimal", objective: expect.closeTo(7.5), firstStage: { order: 2 } });
  expect(total(rest.worstCasePath)).toBeCloseTo(7.5);
  const last = { stage: 2, state: { stock: 1 }, observed: { demand: 2.5 } };
  expect(rest.policy.decide(last).variables.order).toBeCloseTo(1.5);
  expect((await rest.restart(last)).objective).toBeCloseTo(0.75);
  expect((await restart({ stage: 1, state: { stock: 0 }, observed: { demand: 2 } })).status).toBe("infeasible");
});

test("a restart goes on from the models of its run, and leaves them as they were", async () => {
  const early = await rddp(inventory(4), { gap: 1e-7, iterations: 2 });
  const resume = (iterations) => early.restart({ stage: 0 }, { iterations });
  const solved = await resume(100);
  expect(solved.objective).toBeCloseTo(12.1375, 6);
  expect((await resume(0)).lower.value).toBeCloseTo(early.lower.value, 9);
  expect(await solved.restart({ stage: 0 })).toMatchObject({ status: "optimal", iterations: 1 });
});

test("a restart refuses what it cannot use", async () => {
  const { restart } = await rddp(cappedOrders());
  await expect(restart({ stage: 1, state: { stock: 2 } })).rejects.toThrow(/give a value for "demand"/);
  await expect(restart({ stage: 1, observed: { demand: 2 } })).rejects.toThrow(/give a value for "stock"/);
  await expect(restart({ stage: 0 }, { upperModel: "hull" })).rejects.toThrow(/no option "upperModel"/);
  const infeasible = await rddp(cappedOrders(box(1, 3), [2, 2, 1]));
  await expect(infeasible.restart({ stage: 0 })).rejects.toThrow(/no models to restart from/);
});
