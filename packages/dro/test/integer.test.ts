import { discrete, dot, multistage, realise, stateDomain } from "@recourse/core";
import { loadEngines } from "@recourse/lp-backend";
import { expect, test } from "vitest";
import { cuttingSurface, driLShaped, totalVariation, wasserstein } from "../src/index.js";
import { CutBook } from "../src/integer/cut-book.js";
import { ParametricRelaxation } from "../src/integer/parametric-relaxation.js";
import { newsvendor } from "./models.js";

const DEPOTS = { costs: [3, 4, 2], sizes: [3, 5, 2] };
const TRUCKS = { costs: [5, 7, 10], sizes: [3, 5, 8] };
const DEMANDS = [4, 7, 9, 13];

function depots(demands = DEMANDS) {
  return multistage({ stages: 2 }, (stage, t) => {
    const open = stage.states("open", 3, { binary: true });
    if (t === 0)
      return stage.cost(
        dot(
          DEPOTS.costs,
          open.map((depot) => depot.out),
        ),
      );
    const hired = stage.variables("hired", 3, { binary: true });
    const capacity = dot(
      DEPOTS.sizes,
      open.map((depot) => depot.in),
    ).plus(dot(TRUCKS.sizes, hired));
    stage.require("cover", capacity.ge(stage.random("demand", discrete(demands))));
    stage.cost(dot(TRUCKS.costs, hired));
  });
}

const CHOICES = [...Array(8).keys()].map((bits) => [bits & 1, (bits >> 1) & 1, bits >> 2]);
const total = (amounts, choice) => amounts.reduce((sum, amount, index) => sum + amount * choice[index], 0);
const covers = (open, hired, demand) => total(DEPOTS.sizes, open) + total(TRUCKS.sizes, hired) >= demand;

/** By enumeration. A total variation of 0.4 moves 0.2 from the lowest demand to the highest. */
function optimum(demands = DEMANDS) {
  const recourse = (open, demand) =>
    Math.min(...CHOICES.filter((hired) => covers(open, hired, demand)).map((hired) => total(TRUCKS.costs, hired)));
  return Math.min(
    ...CHOICES.map(
      (open) =>
        total(DEPOTS.costs, open) +
        total(
          [0.05, 0.25, 0.25, 0.45],
          demands.map((demand) => recourse(open, demand)),
        ),
    ),
  );
}

const risk = totalVariation(0.4);

test.each([
  {},
  { master: "resolve" },
  { cuts: "single", warmStart: false },
  { cuts: 2 },
  { consolidate: 1, reactivate: 0 },
  { consolidate: 1, cuts: 2, warmStart: false },
  { liftAndProject: 1 },
])("driLShaped with %j", async (options) => {
  for (const demands of [DEMANDS, [4, 7, 9, 23]]) {
    const result = await driLShaped(depots(demands), { risk, ...options });
    expect([result.status, result.objective]).toEqual(["optimal", expect.closeTo(optimum(demands), 7)]);
  }
});

test("lift-and-project cuts alone reach the optimum", async () => {
  const { objective, work } = await driLShaped(depots(), { risk, liftAndProject: 100 });
  expect([objective, work.milps]).toEqual([expect.closeTo(optimum(), 6), 0]);
  expect(work.parametricCuts).toBeGreaterThan(0);
});

test("a parametric cut excludes its fractional point, and no whole one at any state", async () => {
  const [first, { model }] = depots().nodes;
  const relaxation = new ParametricRelaxation(model, Float64Array.of(9), stateDomain([first]), await loadEngines());
  const slack = ({ columns, values, lower }, point) =>
    total(
      values,
      columns.map((column) => point[column]),
    ) - lower;
  for (const state of CHOICES) {
    relaxation.stage.setState(Float64Array.from(state));
    for (let round = 0; round < 5; round++) {
      relaxation.stage.solve({ relax: true });
      const point = relaxation.stage.lp.answer.primal.slice();
      if (relaxation.tighten()) expect(slack(relaxation.cuts.at(-1), point)).toBeLessThan(0);
    }
  }
  expect(relaxation.cuts.length).toBeGreaterThan(3);
  for (const open of CHOICES) {
    for (const hired of CHOICES.filter((choice) => covers(open, choice, 9))) {
      const point = realise(model, [9]).lower;
      for (const [index, column] of model.incoming.columns.entries()) point[column] = open[index];
      for (const [index, level] of hired.entries()) point[model.columnNames.indexOf(`hired[${index}]`)] = level;
      for (const cut of relaxation.cuts) expect(slack(cut, point)).toBeGreaterThan(-1e-12);
    }
  }
});

test("the cutting surface asks the set less often", async () => {
  const surface = await cuttingSurface(depots(), { risk });
  const direct = await driLShaped(depots(), { risk, master: "resolve" });
  expect([surface.status, surface.objective]).toEqual(["optimal", expect.closeTo(optimum(), 7)]);
  expect(surface.work.separations).toBeLessThan(direct.work.separations);
});

test("consolidation keeps a round's aggregate, and reactivation brings its cuts back", () => {
  const domain = { lower: Float64Array.of(0), upper: Float64Array.of(1) };
  const book = new CutBook({ domain, weight: 1 }, Float64Array.of(0, 0), 0, { consolidate: 1 });
  const even = { weights: Float64Array.of(0.5, 0.5), penalty: 0 };
  const line = (intercept, slope) => ({ intercept, slope: Float64Array.of(slope) });
  const [left, right] = [Float64Array.of(0), Float64Array.of(1)];
  book.addRound([line(8, -8), line(0, 0)], even, left);
  book.addRound([line(0, 1), line(2, 4)], even, right);
  expect(book.valueAt(left)).toBe(5);
  book.consolidate(right);
  expect([book.valueAt(left), book.reactivate(right)]).toEqual([4, false]);
  expect([book.reactivate(left), book.valueAt(left)]).toEqual([true, 5]);
});

test("refusals, and a problem without a solution", async () => {
  for (const solve of [driLShaped, cuttingSurface]) {
    await expect(solve(newsvendor(discrete([1, 2])), { risk })).rejects.toThrow(
      /"order" enters a later stage and is not binary/,
    );
    expect((await solve(depots([4, 40]), { risk: wasserstein(1) })).status).toBe("infeasible");
  }
  await expect(driLShaped(depots(), { risk, master: "tree", cuts: "single" })).rejects.toThrow(/Leave cuts out/);
  await expect(driLShaped(depots(), { risk, cuts: 0 })).rejects.toThrow(/cuts must be/);
});
