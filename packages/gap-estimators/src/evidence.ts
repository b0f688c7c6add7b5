import type { Bound, ProblemLabel } from "@recourse/core";

/** Why a sample without spread proves nothing. */
export const NO_SPREAD: string =
  "the sample shows no variance, so it says nothing about the outcomes that were not drawn. Take more samples, or " +
  "solve the problem exactly.";

/** A figure that bounds nothing. */
export function guess(value: number, problem: ProblemLabel): Bound {
  return { value, kind: "estimate", problem };
}

/** The plain mean. */
export function average(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0) / values.length;
}
