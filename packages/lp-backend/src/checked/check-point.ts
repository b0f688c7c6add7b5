import type { Program } from "@recourse/core";
import { Certificate } from "./certificate.js";
import { LiveProgram } from "./live-program.js";

/** A feasible point of a program, and its cost. */
export interface CheckedPoint {
  readonly primal: Float64Array;
  readonly objective: number;
}

/**
 * Returns the test that engines' answers must pass, for points from elsewhere. It moves a point into its bounds,
 * rounds its integers if `whole` is set, and gives nothing if a row then fails.
 */
export function pointChecker(program: Program): (point: Float64Array, whole: boolean) => CheckedPoint | undefined {
  const certificate = new Certificate(new LiveProgram(program));
  return (point, whole) =>
    certificate.takePoint(point, whole)
      ? { primal: certificate.primal.slice(0, program.cost.length), objective: certificate.objective }
      : undefined;
}
