import type { Program } from "@recourse/core";
import type { Engines } from "../backend.js";
import type { Answer } from "./certificate.js";
import { CheckedLp, type CheckedSolveOptions, type CheckedStatus } from "./checked-lp.js";

/** Solves a program with all checks, and frees its model. */
export function solveOnce(
  program: Program,
  engines: Engines,
  options?: CheckedSolveOptions,
): Answer & { status: CheckedStatus } {
  const lp = new CheckedLp(program, engines);
  try {
    const status = lp.solve(options);
    const { primal, objective, bound, multipliers, reducedCosts } = lp.answer;
    return { status, primal, objective, bound, multipliers, reducedCosts };
  } finally {
    lp.dispose();
  }
}
