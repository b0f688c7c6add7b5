import { multistage, realise } from "@recourse/core";
import { expect, it, onTestFinished, vi } from "vitest";
import * as real from "../src/kernel/refactorise.js";

const MODULE = "../src/kernel/refactorise.js";

/** The package with `refactorise` replaced. Test files share their modules, so it is loaded afresh and then forgotten. */
function packageWith(refactorise) {
  vi.resetModules();
  vi.doMock(MODULE, () => ({ ...real, refactorise }));
  onTestFinished(() => {
    vi.doUnmock(MODULE);
    vi.resetModules();
  });
  return import("../src/index.js");
}

it("a solve that keeps refactorising gives up early, and the fallback answers", async () => {
  // An inverse that never counts as fresh keeps the dual simplex from trusting a proof of infeasibility.
  const refactorise = vi.fn((tableau) => {
    real.refactorise(tableau);
    tableau.age = 1;
  });
  const { CheckedLp, loadBackend, loadEngines } = await packageWith(refactorise);
  const { nodes } = multistage({ stages: 1 }, (stage) => {
    const [x, y] = ["x", "y"].map((name) => stage.variable(name, { min: 0 }));
    stage.require("much", x.plus(y).ge(3));
    stage.require("little", x.plus(y.times(2)).le(1));
    stage.cost(x.plus(y));
  });
  const engines = await loadEngines(await loadBackend({ engine: "auto" }));
  const lp = new CheckedLp(realise(nodes[0].model, []), engines);
  expect(lp.solve()).toBe("infeasible");
  lp.dispose();
  expect(engines.statistics.fallbacks).toBe(1);
  // Each of three attempts would otherwise run to the limit of over 1,000 pivots.
  expect(refactorise.mock.calls.length).toBeGreaterThanOrEqual(3 * 60);
  expect(refactorise.mock.calls.length).toBeLessThan(200);
});
