import { project } from "@recourse/lp-backend";
import { createStream } from "@recourse/sampling";
import { expect, test } from "vitest";

const dot = (first, second) => first.reduce((total, entry, index) => total + entry * second[index], 0);
const firstViolated = (halfspaces) => (point) =>
  halfspaces.find(({ normal, limit }) => dot(normal, point) > limit + 1e-10);

test("projects on a polyhedron built around a known projection", () => {
  const stream = createStream(1, "projection");
  const vector = (length) => Float64Array.from({ length }, () => 2 * stream.next() - 1);
  for (let trial = 0; trial < 200; trial++) {
    const dimension = 1 + (trial % 9);
    const nearest = vector(dimension);
    let centre = nearest;
    // The centre lies in the cone of the binding normals, which are often more than the dimension.
    const halfspaces = Array.from({ length: 3 * dimension }, () => {
      const [normal, binds] = [vector(dimension), stream.next() < 0.35];
      const multiplier = binds ? 3 * stream.next() : 0;
      centre = centre.map((entry, index) => entry + multiplier * normal[index]);
      return { normal, limit: dot(normal, nearest) + (binds ? 0 : stream.next()) };
    });
    for (const [index, entry] of project(centre, firstViolated(halfspaces)).entries()) {
      expect(entry).toBeCloseTo(nearest[index], 7);
    }
  }
});

test("finds no projection on an empty set", () => {
  const halfspaces = [
    { normal: Float64Array.of(1, 1), limit: -1 },
    { normal: Float64Array.of(-1, 0), limit: 0 },
    { normal: Float64Array.of(0, -1), limit: 0 },
  ];
  expect(project(Float64Array.of(3, 4), firstViolated(halfspaces))).toBeUndefined();
});
