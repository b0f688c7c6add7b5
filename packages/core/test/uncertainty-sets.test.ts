import { expect, test } from "vitest";
import {
  box,
  branchesOf,
  budget,
  discrete,
  fingerprint,
  METHOD_NEEDS,
  multistage,
  normal,
  polytope,
  requireNeeds,
  vertices,
} from "../src/index.js";

const over = (set, stages = 2) =>
  multistage({ stages }, (stage, t) => {
    if (t > 0) stage.cost(stage.variable("bought", { min: stage.randoms("demand", set)[0] }));
  });

test("sets are plain data with a trait of their own", () => {
  const problem = over(box([0, 1], 2));
  expect(structuredClone(problem).nodes[1].noise[0].law).toEqual(box([0, 1], [2, 2]));
  expect(problem.traits).toMatchObject({ uncertaintySets: true, finiteSupport: false, scenarios: Infinity });
  expect(over(discrete([1, 2])).traits.uncertaintySets).toBe(false);
});

test("every number of a set reaches the fingerprint", () => {
  const sets = [
    ...[box(0, 1), box(0, 2), box(-1, 1)],
    ...[budget([0], 1, 1), budget([1], 1, 1), budget([0], 2, 1), budget([0], 1, 0.5)],
    ...[polytope([[1], [-1]], [1, 0]), polytope([[2], [-1]], [1, 0]), polytope([[1], [-1]], [1, 1])],
    ...[vertices([0, 1]), vertices([0, 2]), discrete([0, 1])],
  ];
  expect(new Set(sets.map((set) => fingerprint(over(set)))).size).toBe(sets.length);
});

test.each([
  [() => box([0, 3], [1, 2]), /empty, because entry 1 runs from 3 down to 2/],
  [() => box(0, Infinity), /upper: entry 0 is Infinity, so the set is unbounded/],
  [() => box([0, 0], [1, 1, 1]), /expected 2 numbers; got 3/],
  [() => box(0), /upper: expected 1 numbers; got none/],
  [() => budget([0, 0], 1, -1), /empty, because the limit is negative/],
  [() => budget([0, 0], [1, -1], 1), /empty, because a deviation is negative/],
  [() => polytope([], []), /needs an array of rows/],
  [() => polytope([[1, 0], [1]], [1, 1]), /row 1: expected 2 numbers/],
  [() => vertices([]), /the set is empty/],
  [() => vertices([[0, 1], 2]), /point 1: expected 2 numbers/],
])("a malformed set is refused with the cause: %#", (make, message) => {
  expect(make).toThrow(message);
});

test("every other method refuses a set, and names rddp", () => {
  const problem = over(box(0, 1));
  for (const method of Object.keys(METHOD_NEEDS).filter((name) => name !== "rddp")) {
    expect(() => requireNeeds(problem, method)).toThrow(
      /"demand\[0\]" in stage 1 is bound to an uncertainty set.*fit: rddp\./,
    );
  }
  expect(() => requireNeeds(problem, "a downstream method", [])).toThrow(/rddp/);
  expect(() => branchesOf(problem, problem.nodes[0])).toThrow(/rddp/);
  expect(() => requireNeeds(problem, "rddp")).not.toThrow();
});

test("rddp takes a finite support, but is not offered for a problem with probabilities", () => {
  const finite = over(discrete([1, 2]), 3);
  expect(() => requireNeeds(finite, "rddp")).not.toThrow();
  expect(() => requireNeeds(finite, "l-shaped")).toThrow(/Methods that fit: (?!.*rddp)/);
  expect(() => requireNeeds(over(normal(0, 1)), "rddp")).toThrow(/bind it to a set such as box/);
});
