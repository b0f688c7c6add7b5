import { extensive } from "@recourse/extensive";
import { createStream, draw, summarise } from "@recourse/sampling";
import { expect, test } from "vitest";
import { cascade } from "../src/index.js";

test("the inflows have the means of their truncated lognormal laws", () => {
  const { nodes } = cascade({ stages: 12 }).source;
  for (const [month, expected] of [
    [1, 3.0942],
    [3, 9.9445],
    [9, 6.9282],
    [11, 3.2158],
  ]) {
    const stream = createStream(month, "inflows");
    const { mean, deviation, count } = summarise(
      Array.from({ length: 4000 }, () => draw(nodes[month].noise[0].law, stream)[2]),
    );
    expect(Math.abs(mean - expected)).toBeLessThan((4 * deviation) / Math.sqrt(count));
  }
});

test("one reservoir makes 50 at most, and the other 67 cost 8 · 67 - 130", async () => {
  expect((await extensive(cascade({ stages: 1, reservoirs: 1, storage: 70 }))).objective).toBeCloseTo(406, 8);
});
