import { fingerprint, multistage, OptionError, stateDomain } from "@recourse/core";
import { loadBackend, loadEngines, solveOnce } from "@recourse/lp-backend";
import fc from "fast-check";
import { expect, it } from "vitest";
import { editedProgram, problemFrom, problemRecipes, problems, programs, statesIn, trueCost } from "../src/index.js";

const sample = (arbitrary, numRuns) => fc.sample(arbitrary, { seed: 1, numRuns });

it.each([
  [
    { graph: "linear", firstStageNoise: false },
    { graph: "linear", deterministicFirstStage: true },
  ],
  [
    { graph: "markov", firstStageNoise: true },
    { graph: "markov", deterministicFirstStage: false },
  ],
  [
    { graph: "tree", stages: 2, firstStageNoise: false },
    { graph: "tree", stages: 2, deterministicFirstStage: true },
  ],
  [
    { graph: "general", stages: 4 },
    { graph: "general", stages: 4, integer: false, quadratic: false },
  ],
  [
    { randomCosts: true, randomBounds: false, randomRecourse: true, randomTechnology: false },
    { randomCosts: true, randomBounds: false, fixedRecourse: false, fixedTechnology: true },
  ],
  [
    { randomCosts: false, randomBounds: true, randomRecourse: false, randomTechnology: true },
    { randomCosts: false, randomBounds: true, fixedRecourse: true, fixedTechnology: false },
  ],
  [
    { stages: 2, integer: true, quadratic: true },
    { integerRecourse: true, quadratic: true },
  ],
  [{ stages: 2, binaryStates: true }, { integerStates: true }],
])("forces %j", (options, traits) => {
  for (const problem of sample(problems(options), 12)) expect(problem.traits).toMatchObject(traits);
});

it("refuses options that cannot be met", () => {
  expect(() => problems({ graph: "general", stages: 2 })).toThrow(OptionError);
  expect(() => problems({ integers: true })).toThrow(/Did you mean "integer"/);
});

it("has a finite optimum under complete recourse, even without state limits", async () => {
  for (const problem of sample(problems({ completeRecourse: true, unboundedStates: true, stages: { max: 3 } }), 25)) {
    expect(stateDomain(problem.nodes).upper).toContain(Infinity);
    expect(Number.isFinite(await trueCost(problem))).toBe(true);
  }
});

it("is often but not always feasible without it", async () => {
  const costs = await Promise.all(
    sample(problems({ completeRecourse: false, stages: { max: 3 } }), 60).map((problem) => trueCost(problem)),
  );
  expect(costs.filter(Number.isFinite).length).toBeGreaterThan(36);
  expect(costs).toContain(Infinity);
  expect(costs).not.toContain(-Infinity);
});

it("shrinks, and prints the call that rebuilds the problem", () => {
  const { counterexample } = fc.check(
    fc.property(problems(), ({ traits }) => traits.stages < 2),
    { seed: 1 },
  );
  const recipe = JSON.parse(fc.stringify(counterexample[0]).match(/^problemFrom\((.*)\)$/)[1]);
  expect(recipe).toMatchObject({ stages: 2, states: 1, graph: "linear", badlyScaled: false });
  expect(fingerprint(problemFrom(recipe))).toBe(fingerprint(counterexample[0]));
  expect(Object.keys(recipe)).toEqual(Object.keys(sample(problemRecipes(), 1)[0]));
});

it("draws states inside a domain", () => {
  const { nodes } = multistage({ stages: 1 }, (stage) => {
    stage.state("whole", { min: 0.5, max: 3.5, integer: true });
    stage.state("open", { min: 100 });
  });
  const states = sample(statesIn(stateDomain(nodes)), 100);
  expect(new Set(states.map(([whole]) => whole))).toEqual(new Set([1, 2, 3]));
  const open = states.map((state) => state[1]);
  expect([Math.min(...open), Math.max(...open)]).toEqual([100, 120]);
});

it("edits programs in every way and into every status", async () => {
  const engines = await loadEngines(await loadBackend({ engine: "highs" }));
  const histories = sample(programs(), 80);
  expect(new Set(histories.flatMap(({ rounds }) => rounds.flat().map(([method]) => method))).size).toBe(7);
  const statuses = histories.map(
    ({ program, rounds }) => solveOnce(editedProgram(program, rounds.flat()), engines).status,
  );
  expect(new Set(statuses)).toEqual(new Set(["optimal", "infeasible", "unbounded"]));
  expect(statuses.filter((status) => status === "optimal").length).toBeGreaterThan(40);
});
