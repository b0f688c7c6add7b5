import { box, budget, discrete, multistage, polytope, vertices } from "@recourse/core";
import { expect, test } from "vitest";
import { affineRules, robustExtensive, robustNestedBenders, robustSddp } from "../src/index.js";
import { cappedOrders, inventory, OPTIMA, tangents } from "./fixtures.js";

test.each(OPTIMA)("every comparison agrees with the optimum of %i stages", async (stages, optimum) => {
  const problem = inventory(stages);
  for (const method of [robustExtensive, robustNestedBenders]) {
    expect(await method(problem)).toMatchObject({ status: "optimal", objective: expect.closeTo(optimum, 6) });
  }
  expect(await robustSddp(problem)).toMatchObject({
    status: "limit",
    lower: { value: expect.closeTo(optimum, 6) },
    upper: null,
  });
  const affine = await affineRules(problem);
  expect(affine).toMatchObject({ status: "converged", lower: null, upper: { kind: "deterministic" } });
  expect(affine.objective).toBeGreaterThan(optimum + 0.1);
});

test.each([
  ["a budget", budget([0, 0], 1, 2)],
  [
    "a polytope",
    polytope(
      [
        [1, 0],
        [-1, 0],
        [0, 1],
        [0, -1],
      ],
      [1, 1, 1, 1],
    ),
  ],
  [
    "a vertex list",
    vertices([
      [-1, -1],
      [-1, 1],
      [1, -1],
      [1, 1],
    ]),
  ],
])("affine rules are the same with the box as %s", async (_, set) => {
  expect((await affineRules(inventory(3, set))).objective).toBeCloseTo((await affineRules(inventory(3))).objective, 6);
});

test("affine rules are optimal on a simplex, also on a flat one", async () => {
  // Bertsimas and Goyal, "On the power and limitations of affine policies in two-stage adaptive optimization".
  for (const points of [
    [
      [-1, -1],
      [1, 0],
      [0, 1],
    ],
    [
      [-1, 1],
      [1, -0.5],
    ],
  ]) {
    const problem = inventory(2, vertices(points));
    expect((await affineRules(problem)).objective).toBeCloseTo((await robustExtensive(problem)).objective, 6);
  }
});

test("a shorter memory costs more, and no memory may be infeasible", async () => {
  const [fixed, short, full] = await Promise.all([0, 1, 3].map((memory) => affineRules(cappedOrders(), { memory })));
  expect(fixed).toMatchObject({ status: "limit", objective: null, reason: expect.stringMatching(/No affine rule/) });
  expect(() => fixed.decide([{}])).toThrow(/no rules/);
  expect(short.objective).toBeGreaterThan(full.objective);
  expect(full.decide([{}])).toEqual([full.firstStage]);
  expect(() => full.decide([{}, {}])).toThrow(/give a value for "demand"/);
});

test("the comparisons refuse what they would get wrong", async () => {
  await expect(affineRules(tangents(discrete([0, 3])))).rejects.toThrow(/would not be affine/);
  await expect(robustExtensive(tangents())).rejects.toThrow(/need not be at a vertex/);
  await expect(robustSddp(inventory(2), { risk: {} })).rejects.toThrow(/always takes the worst case/);
  const whole = multistage({ stages: 1 }, (stage) =>
    stage.require("match", stage.variable("x", { integer: true }).eq(stage.random("d", box(0, 1)))),
  );
  await expect(robustExtensive(whole)).rejects.toThrow(/with integer variables/);
});
