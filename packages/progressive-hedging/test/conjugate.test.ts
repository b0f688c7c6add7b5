import { innerProduct } from "@recourse/lp-backend";
import { expect, it } from "vitest";
import { minimumNorm, WolfeSearch } from "../src/forms/conjugate.js";
import { Region } from "../src/forms/region.js";
import { adaptiveParameters } from "../src/options.js";

const parameters = adaptiveParameters({});
const nr = (direction, gradient) => [
  ...minimumNorm(Float64Array.from(direction), Float64Array.from(gradient), innerProduct),
];

it("finds the shortest combination of two directions", () => {
  expect(nr([1, 0], [0, 1])).toEqual([0.5, 0.5]);
  expect(nr([2, 0], [1, 0])).toEqual([1, 0]);
  expect(nr([1, 0], [2, 0])).toEqual([1, 0]);
  expect(nr([3, 4], [3, 4])).toEqual([3, 4]);
});

it("loses the zero mean when each scenario has its own weight, and keeps it with one", () => {
  const direction = [1, 1, -2];
  const gradient = [2, -0.5, -1.5];
  expect(direction.flatMap((entry, scenario) => nr([entry], [gradient[scenario]]))).toEqual([1, 0, -1.5]);
  expect(nr(direction, gradient).reduce((total, entry) => total + entry)).toBeCloseTo(0, 12);
});

/** Searches the dual `t - t² / (2 peak)` along a direction of length 1. */
function searchParabola(peak, radius) {
  const search = new WolfeSearch(1, radius, parameters);
  while (search.trial !== undefined)
    search.observe(search.trial - search.trial ** 2 / (2 * peak), 1 - search.trial / peak);
  return search.step;
}

it.each([0.01, 0.7, 5, 300])("takes a step in both L and R when the peak is at %d", (peak) => {
  expect(searchParabola(peak, 1000)).toBeGreaterThanOrEqual(0.9 * peak);
  expect(searchParabola(peak, 1000)).toBeLessThanOrEqual(1.5 * peak);
});

it("stops at the radius, and takes no step where none gains", () => {
  expect(searchParabola(300, 11)).toBe(11);
  expect(searchParabola(300, 0.25)).toBe(0.25);
  expect(searchParabola(1e-12, 1)).toBe(0);
});

it("keeps the radius within its limits, and asks for 16 times the sample at half of it", () => {
  const region = new Region(parameters);
  expect([region.judge(1, 1), region.radius, region.sampleSize]).toEqual([true, 1, 10]);
  expect([region.judge(0.09, 1), region.radius, region.sampleSize]).toEqual([false, 0.5, 160]);
  for (let failures = 0; failures < 9; failures++) region.judge(0, 0);
  expect([region.radius, region.sampleSize]).toEqual([0.05, 2000]);
  expect([region.judge(0.11, 1), region.radius]).toEqual([true, 0.1]);
});
