import { discrete, ModelError, multistage, policyGraph } from "@recourse/core";
import { describe, expect, test } from "vitest";
import {
  auditPolicy,
  avar,
  deterministicGap,
  entropic,
  iterationLimit,
  multiCut,
  sddp,
  simulate,
  singleCut,
  worstCase,
} from "../src/index.js";

/**
 * Stock costs `price` and perishes after one step, and a shortage costs 10. A second unit is sure to be needed and a
 * third rarely, so it pays to buy 2. Each step then costs `2 · price + 10 · (demand - 2)`, on average `2 · price + 1`.
 */
function perishable(stage, price, sign = 1) {
  const stock = stage.state("stock", { min: 0, max: 9, initial: 2 });
  const short = stage.variable("short", { min: 0 });
  stage.require("serve", stock.in.plus(short).ge(stage.random("demand", discrete([2, 3], [0.9, 0.1]))));
  stage.cost(stock.out.times(price).plus(short.times(10)).times(sign));
}

const loop = { stages: 1, cycleTo: 0, discount: 0.8 };
const single = multistage(loop, (stage) => perishable(stage, 4));
const switching = [
  [0.7, 0.3],
  [0.4, 0.6],
];
const chain = { states: [[3, 6]], transitions: [[[1, 0]], switching] };
// (I - 0.8 P) v = (7, 13), by Cramer's rule.
const chainValue = (0.52 * 7 + 0.24 * 13) / (0.44 * 0.52 - 0.24 * 0.32);

const cases = [
  ["one node", single, undefined, 9 / 0.2],
  ["a gain", multistage({ ...loop, sense: "max" }, (stage) => perishable(stage, 4, -1)), undefined, -9 / 0.2],
  [
    "a period",
    multistage({ ...loop, stages: 2 }, (stage, t) => perishable(stage, [4, 6][t])),
    undefined,
    (9 + 0.8 * 13) / 0.36,
  ],
  [
    "a transient start",
    multistage({ ...loop, stages: 2, cycleTo: 1 }, (stage, t) => perishable(stage, [6, 4][t])),
    undefined,
    13 + (0.8 * 9) / 0.2,
  ],
  [
    "a chain",
    multistage({ ...loop, markov: chain }, (stage) => perishable(stage, stage.markov("price")[0])),
    undefined,
    chainValue,
  ],
  [
    "lost probability",
    policyGraph({ root: { year: 1 }, nodes: { year: { year: 0.8 } } }, (stage) => perishable(stage, 4)),
    undefined,
    9 / 0.2,
  ],
  // The tail of 0.5 holds the high demand with weight 0.2, which is still too little to pay for a third unit.
  ["AVaR", single, avar(0.5), (8 + 2) / 0.2],
  // Now a third unit pays. Only the first step is short.
  ["the worst case", single, worstCase(), 10 + 12 / 0.2],
  ["the entropic measure", single, entropic(0.05), (8 + Math.log(0.9 + 0.1 * Math.exp(0.5)) / 0.05) / 0.2],
];

describe.each([singleCut(), multiCut()])("with $name", (costToGo) => {
  test.each(cases)("%s meets its closed form from both sides", async (_, problem, risk, value) => {
    const options = { costToGo, risk, evaluation: "inner" };
    const slack = 1e-9 * Math.abs(value);
    const early = await sddp(problem, { ...options, stop: iterationLimit(1) });
    expect(early.gap.relative).toBeGreaterThan(1e-4);
    const late = await sddp(problem, { ...options, stop: deterministicGap(1e-7) });
    expect(late.status).toBe("optimal");
    for (const { lower, upper, gap } of [early, late]) {
      expect(gap.kind).toBe("deterministic");
      expect(lower.value).toBeLessThanOrEqual(value + slack);
      expect(upper.value).toBeGreaterThanOrEqual(value - slack);
    }
  });
});

test.each(cases.filter(([, , risk]) => !risk))("%s is simulated without bias", async (_, problem, _risk, value) => {
  const { policy } = await sddp(problem, { stop: iterationLimit(20), simulations: 0 });
  const { interval } = await simulate(policy, { paths: 500, confidence: 0.9999 });
  expect(interval.lower).toBeLessThan(value);
  expect(interval.upper).toBeGreaterThan(value);
  expect(interval.upper - interval.lower).toBeLessThan(0.06 * Math.abs(value));
});

test("the default rule ends, and the policy passes the audit", async () => {
  const { status, lower, upper, policy } = await sddp(single);
  expect([status, upper.kind]).toEqual(["optimal", "deterministic"]);
  expect(lower.value).toBeLessThanOrEqual(45 + 1e-9);
  expect(await auditPolicy(single, policy.save())).toMatchObject({
    valid: true,
    bound: expect.closeTo(lower.value, 6),
  });
});

test("an outcome that is never feasible is reported", async () => {
  const problem = multistage(loop, (stage) => {
    perishable(stage, 4);
    stage.require("cap", stage.variable("small", { max: 1 }).ge(stage.random("need", discrete([0, 2]))));
  });
  expect(await sddp(problem)).toMatchObject({ status: "infeasible", conflicts: [{ rows: ["cap"] }] });
});

describe("costToGoBound", () => {
  // Half of a stock without limit is sold at each step.
  const problem = multistage({ ...loop, sense: "max" }, (stage) => {
    const stock = stage.state("stock", { min: 0, initial: 10 });
    stage.require("halve", stock.out.eq(stock.in.times(0.5).plus(1)));
    stage.cost(stock.in.times(0.5));
  });
  // The stock is 2 + 8 / 2^t.
  const value = 1 / 0.2 + 4 / 0.6;
  const run = (costToGoBound) => sddp(problem, { costToGoBound, stop: iterationLimit(150), simulations: 0 });

  test("is asked for where none can be derived", async () => {
    await expect(run(undefined)).rejects.toThrow(ModelError);
    await expect(run(undefined)).rejects.toThrow(/stage 0 has no best value.*costToGoBound/);
  });

  test("a true one gives the optimum, with its proviso", async () => {
    const { upper, warnings, policy } = await run(100);
    expect(upper).toMatchObject({ value: expect.closeTo(value, 6), kind: "deterministic" });
    expect(warnings).toEqual([expect.stringContaining("provided that costToGoBound")]);
    const resumed = await sddp(problem, { resume: policy.save(), stop: iterationLimit(1), simulations: 0 });
    expect(resumed.warnings).toEqual(warnings);
  });

  test("one that cuts off the truth gives only an estimate", async () => {
    const { upper, warnings } = await run(3);
    expect(upper.kind).toBe("estimate");
    expect(warnings.join()).toContain("may be cutting off the truth");
  });
});
