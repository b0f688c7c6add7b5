import { discrete, multistage, normal, TooLargeError } from "@recourse/core";
import { loadEngines, solveOnce } from "@recourse/lp-backend";
import { expect, it } from "vitest";
import { extensiveForm, extensiveSize } from "../src/index.js";
import { airConditioners, entropic, farmer, markovNewsvendor, mixture } from "./models.js";

const counts = (form) => ({
  rows: form.rowNames.length,
  columns: form.columnNames.length,
  entries: form.matrix.values.length,
});

it("counts what it builds", () => {
  expect(extensiveSize(airConditioners)).toMatchObject({ nodes: 7, rows: 7, columns: 22, entries: 28, fits: true });
  for (const problem of [airConditioners, markovNewsvendor, farmer()]) {
    expect(extensiveSize(problem)).toMatchObject(counts(extensiveForm(problem)));
    const options = { risk: mixture(0.5, 0.3) };
    const size = extensiveSize(problem, options);
    for (const [name, count] of Object.entries(counts(extensiveForm(problem, options))))
      expect(count).toBeLessThanOrEqual(size[name]);
  }
});

it("counts without unfolding, and refuses what would not fit", () => {
  const chain = (stages, law) =>
    multistage({ stages }, (stage) => stage.variable("x", { min: stage.random("d", law) }));
  const huge = chain(100, discrete([1, 2]));
  expect(extensiveSize(huge)).toMatchObject({ nodes: 2 ** 101, fits: false });
  expect(() => extensiveForm(huge)).toThrow(TooLargeError);
  expect(extensiveSize(chain(2, normal(0, 1)))).toMatchObject({ nodes: Infinity, bytes: Infinity, fits: false });
});

it("is a minimisation with distinct names, plain in the first stage", async () => {
  const engines = await loadEngines();
  const form = extensiveForm(farmer());
  expect(solveOnce(form, engines).objective).toBeCloseTo(-108_390, 5);
  expect(form.columnNames.slice(3, 7)).toEqual(["acres[0]", "acres[1]", "acres[2]", "buy[0]@1"]);
  expect(form.rowNames.slice(0, 2)).toEqual(["land", "wheat@1"]);
  const averse = extensiveForm(markovNewsvendor, { risk: mixture(0.5, 0.6) });
  expect(solveOnce(averse, engines).objective).toBeCloseTo(-91.6, 8);
  for (const names of [averse.columnNames, averse.rowNames]) expect(new Set(names).size).toBe(names.length);
});

it("does not export a relaxation", () => {
  expect(() => extensiveForm(farmer(), { risk: entropic(1) })).toThrow(/entropic has no linear form/);
});
