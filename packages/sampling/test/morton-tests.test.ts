import { OptionError } from "@recourse/core";
import { expect, test } from "vitest";
import { createStream, mortonTests, summarise } from "../src/index.js";

/** Morton's §4: the share of runs that none of the first tests stops, while the true gap is `gap`. */
function survival({ tests, p, gap, runs }) {
  const stream = createStream(1, `coverage ${tests} ${gap}`);
  let survivors = 0;
  for (let run = 0; run < runs; run++) {
    const rule = mortonTests({ epsilon: 1 / 3, deviation: 1, p });
    let stopped = false;
    while (!stopped && rule.count < tests) {
      const draws = new Float64Array(rule.nextSize()).map(() => gap + Math.sqrt(3) * (2 * stream.next() - 1));
      stopped = rule.judge(summarise(draws)) !== undefined;
    }
    if (!stopped) survivors++;
  }
  return survivors / runs;
}

// The exact probabilities behind Table 3, which prints 0.994 and 0.995 from 1,000 runs.
test.each([
  { tests: 10, p: 0.4, gap: 1 / 3, runs: 3000, exact: 0.9879 },
  { tests: 100, p: 0.155, gap: 1 / 3, runs: 400, exact: 0.9908 },
  { tests: 10, p: 0.4, gap: 2 / 3, runs: 300, exact: 1 },
])("$tests tests at a gap of $gap cover $exact", (experiment) => {
  const { exact, runs } = experiment;
  expect(Math.abs(survival(experiment) - exact)).toBeLessThanOrEqual(3 * Math.sqrt((exact * (1 - exact)) / runs));
});

test("a pre-test uses up nothing, and a pass certifies the precision", () => {
  const rule = mortonTests({ precision: 0.5, tolerance: 0.25 });
  expect([rule.wouldPass(0.25), rule.wouldPass(0.3), rule.count]).toEqual([true, false, 0]);
  expect(() => rule.judge({ count: rule.nextSize() - 1, mean: 0, deviation: 1 })).toThrow(OptionError);
  expect(rule.judge({ count: rule.nextSize(), mean: 1, deviation: 4 })).toBeUndefined();
  expect(rule.judge({ count: rule.nextSize(), mean: 0, deviation: 4 })).toBe(2.25);
  expect(rule.count).toBe(2);
});

test.each([{}, { epsilon: 1 }, { precision: 1, epsilon: 1, deviation: 1 }, { epsilon: 1, deviation: 1, tolerance: 1 }])(
  "%j is refused",
  (options) => expect(() => mortonTests(options)).toThrow(OptionError),
);
