import { OPTIMALITY_GAP, type ProblemLabel, UnsupportedError } from "@recourse/core";
import type { Box } from "@recourse/sampling";

/** The recourse function at one decision and outcome, as a minimised cost with its discount. */
export interface Tangent {
  readonly value: number;
  /** A subgradient in the outcome. */
  readonly gradient: Float64Array;
  /** The second derivative along each axis, where it is known. */
  readonly curvature?: ArrayLike<number>;
}

/** A minimiser of the Jensen bound on a partition, and the recourse function there. */
export interface JensenSolution {
  /** Proved, so never above the true optimum. */
  readonly bound: number;
  readonly firstStage: Record<string, number>;
  /** c(x). */
  readonly firstCost: number;
  /** Q(x, outcome). */
  value(outcome: Float64Array): number;
  tangent(outcome: Float64Array): Tangent;
}

/** A two-stage problem whose recourse is convex in outcomes with independent components. */
export interface RecourseModel {
  readonly label: ProblemLabel;
  readonly support: Box;
  /** How messages call each component. */
  readonly symbols: readonly string[];
  /** Solves the problem with one scenario at the mean of each cell (eq. 2 and 4). */
  minimise(cells: readonly Box[]): Promise<JensenSolution>;
}

/** Refuses a recourse function that is seen to fall below a `floor` which convexity in the outcome would give it. */
export function requireAbove(value: number, floor: number): void {
  if (value >= floor - 10 * OPTIMALITY_GAP * (1 + Math.abs(value) + Math.abs(floor))) return;
  throw new UnsupportedError(
    "The recourse function is not convex in the outcome (concave, when maximising), or its gradient is wrong. " +
      "Jensen's bound needs both; replicatedBounds() needs neither.",
  );
}
