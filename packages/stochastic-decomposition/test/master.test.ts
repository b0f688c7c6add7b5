import { FirstStage, loadEngines } from "@recourse/lp-backend";
import { expect, it } from "vitest";
import { AgedCuts, ProximalMaster } from "../src/index.js";
import { newsvendor } from "./fixtures.js";

const engines = await loadEngines();

/** With the order's cost, the objective is max(-3 order, 2 order - 100). Its minimum is at 20. */
function masterAt(order, sigma) {
  const first = new FirstStage(newsvendor());
  const model = new AgedCuts(1);
  model.meanFloor = -100;
  model.add({ intercept: 0, slope: Float64Array.of(-5) }, undefined);
  return {
    first,
    model,
    master: new ProximalMaster(
      first,
      first.check(
        first.program.cost.map((cost) => (cost === 0 ? 0 : order)),
        false,
      ),
      engines,
      { sigma },
    ),
  };
}

it("takes the proximal step, with its multipliers", () => {
  const short = masterAt(10, 1);
  expect(short.master.propose(short.model)).toEqual(new Map([[0, 1]]));
  expect(short.master.candidate.state[0]).toBeCloseTo(13, 1);
  // At the kink, -3 m + 2 (1 - m) + 0.1 · 10 = 0.
  const long = masterAt(10, 0.1);
  expect(long.master.propose(long.model).get(0)).toBeCloseTo(0.6, 2);
  expect(long.master.candidate.state[0]).toBeCloseTo(20, 6);
});

it("is an LP without a weight", () => {
  const { master, model } = masterAt(10, 0);
  master.propose(model);
  expect([master.candidate.state[0], master.predicted]).toEqual([expect.closeTo(20), expect.closeTo(-30)]);
});

it.each([
  [1, 0],
  [3, 1],
])("after %i failures of the QP has replaced %i steps, and still descends", (failures, replaced) => {
  const { first, master, model } = masterAt(10, 1);
  const check = first.check.bind(first);
  let calls = 0;
  first.check = (...given) => (++calls > failures ? check(...given) : undefined);
  master.propose(model);
  expect(master.replacedSteps).toBe(replaced);
  expect(master.candidate.state[0]).toBeGreaterThan(10);
  expect(master.judge(model)).toBe(true);
});

it("stays, and raises its weight, when the descent does not survive", () => {
  const { master, model } = masterAt(10, 1);
  master.propose(model);
  model.add({ intercept: -50, slope: Float64Array.of(0) }, undefined);
  expect(master.judge(model)).toBe(false);
  expect([master.incumbent.state[0], master.sigma]).toEqual([10, 1 / 0.95]);
});
