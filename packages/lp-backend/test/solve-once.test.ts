import { discrete, dot, multistage, realise } from "@recourse/core";
import { expect, it } from "vitest";
import { loadBackend, loadEngines, solveOnce } from "../src/index.js";

const engines = await loadEngines(await loadBackend({ engine: "highs" }));
const solved = (build, outcome = []) =>
  solveOnce(realise(multistage({ stages: 1 }, build).nodes[0].model, outcome), engines);

it("solves a program without columns", () => {
  expect(solved((stage) => stage.cost(3))).toMatchObject({ status: "optimal", objective: 3, bound: 3 });
  const impossible = (stage) => stage.require("never", stage.random("d", discrete([1])).le(0));
  expect(solved(impossible, [1]).status).toBe("infeasible");
});

it.each([
  [0, 2.19, 2],
  [0, 0.3 / 0.1, 3],
  [2.2, 2.8, undefined],
])("keeps an integer between %f and %f whole", (min, max, best) => {
  const { status, bound, objective } = solved((stage) => {
    const [x, slack] = [stage.variable("x", { min, max, integer: true }), stage.variable("slack", { min: 0 })];
    stage.require("wish", x.plus(slack).eq(7.5));
    stage.cost(dot([1, 2], [x, slack]));
  });
  if (best === undefined) expect(status).toBe("infeasible");
  else expect([bound, objective]).toEqual([15 - best, 15 - best]);
});

it("refuses an unknown engine or option", async () => {
  await expect(loadBackend({ engine: "gurobi" })).rejects.toThrow(/engine must be one of auto, highs, kernel/);
  await expect(loadBackend({ engin: "highs" })).rejects.toThrow(/Did you mean "engine"/);
});
