import { multistage } from "@recourse/core";
import { expect, test } from "vitest";
import { Run, runSearch, searchSetting } from "../src/index.js";

async function resultOf(lower, upper) {
  const problem = multistage({ stages: 1 }, (stage) => stage.cost(stage.variable("x", { min: 0 })));
  const run = await Run.start("fixed", problem, {}, []);
  const search = { lower, upper, stalled: true, solution: () => ({ firstStage: {} }), dispose() {} };
  return runSearch(run, search, { setting: searchSetting(run, problem, {}) });
}

test("bounds that cross by round-off prove optimality", async () => {
  expect(await resultOf(5 + 1e-9, 5)).toMatchObject({ status: "optimal", lower: { value: 5 } });
});

test("a bound above a feasible value is withdrawn", async () => {
  expect(await resultOf(5.1, 5)).toMatchObject({ status: "limit", lower: null, upper: { value: 5 } });
});
