import { createPolicy, discrete, multistage } from "@recourse/core";
import { expect, it } from "vitest";
import { checkPolicy, exactPolicyValue, trueCost, trueCostToGo } from "../src/index.js";

/** Stock costs 1; a shortfall costs 4, and may be at most 2. */
const shop = (sense) =>
  multistage({ stages: 2, discount: 0.5, sense }, (stage, t) => {
    const sign = sense === "min" ? 1 : -1;
    if (t === 0) return stage.cost(stage.state("stock", { min: 0 }).out.times(sign));
    const short = stage.variable("short", { min: 0, max: 2 });
    stage.require(
      "serve",
      short.plus(stage.incoming("stock")).ge(stage.random("demand", discrete([1, 4], [0.75, 0.25]))),
    );
    stage.cost(short.times(4 * sign));
  });

const worstCase = {
  name: "worst",
  avarTerms: [{ weight: 1, tail: 0 }],
  weigh(values, _, weights) {
    weights.fill(0)[values.indexOf(Math.max(...values))] = 1;
    return 0;
  },
};

function stocking(stock, tamper = (action) => action) {
  const act = (node, [held], [demand]) => {
    if (node === 0)
      return tamper({ primal: Float64Array.of(stock, 0), state: Float64Array.of(stock), cost: stock, costToGo: 0 });
    const short = Math.max(0, demand - held);
    return short > 2
      ? undefined
      : { primal: Float64Array.of(short, held), state: new Float64Array(), cost: 4 * short, costToGo: 0 };
  };
  return createPolicy(shop("min"), () => ({ act, close() {} }));
}

it.each(["min", "max"])("gives the discounted, minimised cost-to-go under %s", async (sense) => {
  const problem = shop(sense);
  expect(await trueCostToGo(problem, 0, [3])).toBeCloseTo(0.5, 9);
  expect(await trueCostToGo(problem, 0, [3], { risk: worstCase })).toBeCloseTo(2, 9);
  expect(await trueCostToGo(problem, 0, [1])).toBe(Infinity);
  expect(await trueCostToGo(problem, 1, [])).toBe(0);
  expect(await trueCost(problem)).toBeCloseTo(3, 9);
});

it("values a policy", () => {
  expect(exactPolicyValue(stocking(3))).toBe(3.5);
  expect(exactPolicyValue(stocking(3), { risk: worstCase })).toBe(5);
  expect(exactPolicyValue(stocking(1))).toBe(Infinity);
  checkPolicy(stocking(3));
});

it("catches a policy that cheats", () => {
  expect(() => exactPolicyValue(stocking(-1))).toThrow(/stage 0.*column stock is -1/);
  expect(() => exactPolicyValue(stocking(3, (action) => ({ ...action, cost: 2 })))).toThrow(/misstates its cost/);
  expect(() => exactPolicyValue(stocking(3, (action) => ({ ...action, state: Float64Array.of(9) })))).toThrow(
    /misstates "stock"/,
  );
  const honest = stocking(3);
  const ignoresDemand = {
    ...honest,
    open: () => ({ act: (node, state) => honest.open().act(node, state, [0]), close() {} }),
  };
  expect(() => exactPolicyValue(ignoresDemand)).toThrow(/row serve/);
});

it("catches a policy that remembers, or decides otherwise by name", () => {
  let stock = 3;
  const drifting = stocking(3, () => stocking(stock++).open().act(0, [], []));
  expect(() => checkPolicy(drifting)).toThrow(/depends on earlier actions/);
  expect(() => checkPolicy({ ...stocking(3), decide: stocking(4).decide })).toThrow(/decide\(\) differs/);
});
