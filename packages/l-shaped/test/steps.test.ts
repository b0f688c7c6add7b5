import { expect, test } from "vitest";
import { lShaped } from "../src/index.js";
import { ring } from "./models.js";

test.each([
  ["level", "single"],
  ["regularised", "single"],
  ["trust-region", "multi"],
])("%s needs fewer iterations than plain steps, with %s cuts", async (stabilisation, cuts) => {
  const [problem, options] = [ring(15), { samples: 10, gap: 1e-3, cuts }];
  const plain = await lShaped(problem, { ...options, stabilisation: "none" });
  const stable = await lShaped(problem, { ...options, stabilisation });
  expect(stable.gap.relative).toBeLessThanOrEqual(1e-3);
  expect(stable.iterations).toBeLessThan(0.7 * plain.iterations);
});
