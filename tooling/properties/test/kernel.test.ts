import { CheckedLp, loadEngines, solveOnce } from "@recourse/lp-backend";
import { applyEdits, costAt, editedProgram, programs, violationAt } from "@recourse/testkit";
import { describe, expect, it } from "vitest";
import { expectClose, forAll, highs, kernel, referenceEngines } from "./setup.js";

/** The edits of each round, with the program that they lead to and its cold solution on HiGHS. */
function* solves({ program, rounds }) {
  const made = [];
  for (const edits of [[], ...rounds]) {
    made.push(...edits);
    const edited = editedProgram(program, made);
    yield { edits, edited, cold: solveOnce(edited, referenceEngines) };
  }
}

describe.each([
  ["plain", { degenerate: false, badlyScaled: false }, 60],
  ["degenerate", { degenerate: true, badlyScaled: false }, 60],
  ["badly scaled", { badlyScaled: true }, 60],
  ["larger", { rows: { min: 50, max: 150 } }, 10],
])("after random edits to %s LPs", (_, options, runs) => {
  it("the kernel, raw and checked, agrees with cold HiGHS", () =>
    forAll(programs(options), runs, async (history) => {
      const engines = await loadEngines(kernel);
      const raw = kernel.createModel(history.program);
      const checked = new CheckedLp(history.program, engines);
      let unbounded = 0;
      for (const { edits, edited, cold } of solves(history)) {
        for (const model of [raw, checked]) applyEdits(model, edits);
        expect([raw.solve(), checked.solve()]).toEqual([cold.status, cold.status]);
        if (cold.status === "unbounded") unbounded++;
        if (cold.status !== "optimal") continue;
        expect(violationAt(edited, raw.primal())).toBeUndefined();
        const values = [costAt(edited, raw.primal()).value, checked.answer.objective, checked.answer.bound];
        for (const value of values) expectClose(value, cold.objective);
      }
      // The fallback only confirms unboundedness, which has no certificate. Every other answer was the kernel's.
      expect(engines.statistics).toMatchObject({ fallbacks: unbounded, weakAnswers: 0 });
    }));

  it("warm HiGHS agrees with cold HiGHS", () =>
    forAll(programs(options), runs / 3, async (history) => {
      const warm = new CheckedLp(history.program, await loadEngines(highs));
      for (const { edits, cold } of solves(history)) {
        applyEdits(warm, edits);
        expect(warm.solve()).toBe(cold.status);
        if (cold.status === "optimal") expectClose(warm.answer.bound, cold.objective);
      }
      warm.dispose();
    }));
});
