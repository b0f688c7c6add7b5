import {
  allOf,
  boundStall,
  defaultRule,
  deterministicGap,
  iterationLimit,
  mortonRule,
  multiCut,
  policyStall,
  relativeGap,
  sampledPaths,
  singleCut,
  statisticalGap,
  timeLimit,
} from "@recourse/sddp";
import { checkCostToGo, checkRiskMeasure, checkStoppingRule, checkTraversal } from "@recourse/testkit";
import { describe, test } from "vitest";
import { RISKS } from "./sddp-support.js";

const measures = Object.values(RISKS)
  .map((make) => make(1))
  .filter((risk) => typeof risk !== "function");

describe.each(measures)("$name", (risk) => {
  test("is a convex risk measure", () => checkRiskMeasure(risk));
  test.each([singleCut(), multiCut()])("$name models it", (model) => checkCostToGo(model, { risk, runs: 20 }));
});

test.each([
  iterationLimit(5),
  timeLimit(5),
  boundStall({ iterations: 5 }),
  deterministicGap(0.01),
  statisticalGap(0.01),
  relativeGap(0.01),
  mortonRule({ precision: 0.5 }),
  policyStall({ every: 5, paths: 20 }),
  allOf(iterationLimit(20), statisticalGap(0.01)),
  defaultRule(),
])("$name is a stopping rule", (rule) => checkStoppingRule(rule, { runs: 12 }));

test.each([{}, { paths: 3, regularise: { penalty: 1 } }])("sampledPaths(%j) is a traversal", (options) =>
  checkTraversal(sampledPaths(options)),
);
