import { SolverError } from "@recourse/core";

/** Undefined if no engine can verify an answer. A search can do without any one solve, at the price of a weaker cut. */
export function unlessTroubled<Value>(solve: () => Value): Value | undefined {
  try {
    return solve();
  } catch (error) {
    if (error instanceof SolverError) return undefined;
    throw error;
  }
}
