import { expect, it } from "vitest";
import { provenBound, relativeDistance, reportBounds } from "../src/index.js";

const statistical = (value, confidence) => ({ value, kind: "statistical", problem: "true", confidence });

it("swaps and negates the bounds of a maximisation, each with its labels", () => {
  const { lower, upper, gap } = reportBounds("max", provenBound(-10, "true"), statistical(-8, 0.95));
  expect(lower).toEqual(statistical(8, 0.95));
  expect(upper).toEqual({ value: 10, kind: "deterministic", problem: "true" });
  expect(gap).toEqual({ absolute: 2, relative: 0.2, kind: "statistical", confidence: expect.closeTo(0.95, 12) });
  expect(reportBounds("max", provenBound(0, "true"), null)).toMatchObject({
    lower: null,
    upper: { value: 0 },
    gap: null,
  });
});

it("lets either of two statistical bounds fail", () => {
  expect(reportBounds("min", statistical(1, 0.95), statistical(2, 0.9)).gap.confidence).toBeCloseTo(0.85, 12);
});

it("has no gap between two problems, to an estimate or to infinity", () => {
  const lower = provenBound(1, "true");
  for (const upper of [provenBound(2, "sampled"), { ...lower, kind: "estimate" }, provenBound(Infinity, "true")]) {
    expect(reportBounds("min", lower, upper).gap).toBeNull();
  }
});

it("measures distance near zero and across it", () => {
  expect([
    relativeDistance(0, 0),
    relativeDistance(-1, 1),
    relativeDistance(2, 1),
    relativeDistance(-Infinity, 1),
  ]).toEqual([0, 2, 0, Infinity]);
  // An optimum of zero must be provable despite round-off.
  expect(relativeDistance(-1e-10, 0)).toBeCloseTo(1e-7, 12);
});
