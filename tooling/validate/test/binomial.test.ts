import { expect, test } from "vitest";
import { isPlausibleCount } from "../src/binomial.js";

test("a count is judged by its exact tail", () => {
  // Of 20 fair coins, at most 1 head has probability 21 / 2^20 = 2.0e-5, and at most 2 has 211 / 2^20 = 2.0e-4.
  expect([1, 2, 18, 19].map((heads) => isPlausibleCount(heads, 20, 0.5))).toEqual([false, true, true, false]);
  expect([0, 1].map((count) => isPlausibleCount(count, 1000, 0))).toEqual([true, false]);
  expect([950, 990].map((count) => isPlausibleCount(count, 1000, 0.9936))).toEqual([false, true]);
});
