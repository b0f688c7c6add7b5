import { box, branchesOf, budget, discrete, multistage, polytope } from "@recourse/core";
import { expect, test } from "vitest";
import { vertexProblem } from "../src/index.js";

async function listed(set, options) {
  const problem = multistage({ stages: 1 }, (stage) => void stage.randoms("xi", set));
  const points = branchesOf(await vertexProblem(problem, options)).map(({ values }) => values);
  return points.map((point) => Array.from(point, (level) => Number(level.toFixed(9)) + 0).join()).sort();
}

const signs = (length) =>
  Array.from({ length: 2 ** length }, (_, bits) =>
    Array.from({ length }, (_, entry) => ((bits >> entry) & 1 ? 1 : -1)),
  );
const units = (length) =>
  Array.from({ length: 2 * length }, (_, row) =>
    Array.from({ length }, (_, entry) => (entry === row >> 1 ? 1 - 2 * (row & 1) : 0)),
  );

test("a box has a vertex for each choice of ends that differ", async () => {
  expect(await listed(box([0, 5, 1], [1, 5, 2]))).toEqual(["0,5,1", "0,5,2", "1,5,1", "1,5,2"]);
});

test.each([
  [0, 1],
  [0.5, 8],
  [1, 8],
  [1.5, 48],
  [2, 24],
  [3.25, 64],
  [4, 16],
  [9, 16],
])("a budget of %d in four dimensions has the %i vertices of its inequalities", async (limit, count) => {
  const own = await listed(budget([0, 0, 0, 0], 1, limit));
  expect(own).toHaveLength(count);
  expect(await listed(polytope([...units(4), ...signs(4)], [...Array(8).fill(1), ...Array(16).fill(limit)]))).toEqual(
    own,
  );
});

test("a polytope may be flat, badly scaled or stated twice", async () => {
  const rows = [
    [1e6, 1, 1],
    [-1e6, -1, -1],
    [-1, 0, 0],
    [0, -1, 0],
    [0, 0, -1],
    [0, 0, -3],
    [0, 0, 0],
  ];
  expect(await listed(polytope(rows, [1, -1, 0, 0, 0, 0, 1]))).toEqual(["0,0,1", "0,1,0", "0.000001,0,0"]);
});

test("a finite law of one number keeps its two ends", async () => {
  expect(await listed(discrete([4, 1, 7, 2]))).toEqual(["1", "7"]);
});

test("too many vertices are refused before they are listed", async () => {
  await expect(listed(box(Array(200).fill(0), 1))).rejects.toThrow(/box in 200 dimensions/);
  await expect(listed(polytope(units(6), Array(12).fill(1)), { mostVertices: 63 })).rejects.toMatchObject({
    code: "too-large",
  });
  expect(await listed(polytope(units(6), Array(12).fill(1)), { mostVertices: 64 })).toHaveLength(64);
});
