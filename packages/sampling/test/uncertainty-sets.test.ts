import { box, multistage } from "@recourse/core";
import { expect, test } from "vitest";
import { createStream, draw, drawPath, meanOutcome, sampleProblem, sampleTree, supportBox } from "../src/index.js";

const problem = multistage({ stages: 1 }, (stage) => stage.cost(stage.random("demand", box(1, 3))));
const stream = createStream(1, "sets");

test.each([
  ["draw", () => draw(box(1, 3), stream)],
  ["drawPath", () => drawPath(problem, stream)],
  ["meanOutcome", () => meanOutcome(problem.nodes[0])],
  ["sampleProblem", () => sampleProblem(problem, { samples: 3 })],
  ["sampleTree", () => sampleTree(problem, { branches: 3 })],
  ["supportBox", () => supportBox(problem.nodes[0])],
])("%s refuses a set, and names rddp", (_, call) => {
  expect(call).toThrow(/is bound to an uncertainty set.*rddp/);
});
