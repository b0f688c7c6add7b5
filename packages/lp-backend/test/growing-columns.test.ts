import { ProgramDraft } from "@recourse/core";
import { expect, test } from "vitest";
import { CheckedLp, loadEngines } from "../src/index.js";

test.each([1, 2, 3, 7])("a program may gain %i columns between any two solves", async (batch) => {
  const draft = new ProgramDraft();
  draft.addRow({ columns: [], values: [], lower: 1, upper: 1 });
  const lp = new CheckedLp(draft.finish(), await loadEngines());
  for (let column = 0; column < 60; column++) {
    lp.addColumn({ cost: -column, lower: 0, upper: Infinity });
    lp.setCoefficient(0, column, 1);
    if (column % batch !== 0 && column < 20) continue;
    expect(lp.solve()).toBe("optimal");
    expect(lp.answer.bound).toBeCloseTo(-column, 9);
  }
});
