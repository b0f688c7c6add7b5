import type { Row } from "@recourse/core";
import type { AffineFunction, Engines } from "@recourse/lp-backend";

/** What one solve of a Lagrangian relaxation shows. */
export interface DualEvaluation {
  /** Proved to lie at or below the dual function at these multipliers. Infinity if the relaxation is infeasible. */
  readonly bound: number;
  /** Affine functions of the multipliers that lie above the dual function: one for each feasible point found. */
  readonly planes: readonly AffineFunction[];
}

/** A concave function of some multipliers, and the polyhedron on which to maximise it. */
export interface DualProblem {
  evaluate(multipliers: Float64Array): DualEvaluation;
  /** It must lie in the polyhedron. */
  readonly start: Float64Array;
  /** Limits on the multipliers, which may be infinite. */
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly rows?: readonly Row[];
  /**
   * How far each multiplier without a limit is expected to lie from `start`. Defaults to 1. The search keeps to this
   * box, and widens it up to a millionfold while that helps.
   */
  readonly reach?: Float64Array;
  /** Planes that are known already. */
  readonly planes?: readonly AffineFunction[];
}

/** Multipliers, and the value that the dual function is proved to have there at least. It gives a valid cut. */
export interface DualPoint {
  readonly multipliers: Float64Array;
  readonly bound: number;
}

/** What is known beforehand about a maximum, and what is wanted of it. */
export interface DualGoal {
  /** A point that need not be evaluated again. It replaces the start. */
  readonly known?: DualPoint;
  /** The function does not exceed this. */
  readonly ceiling?: number;
  /** Set if the function is expected to reach `ceiling`. Steps then aim at it, and need no LP. */
  readonly attained?: boolean;
  /** Stop once the maximum is shown to be no higher than this. */
  readonly worthwhile?: number;
  /** Maximise the function plus `tilt·multipliers` instead, where the function itself is at least `floor`. */
  readonly secondary?: { readonly tilt: Float64Array; readonly floor: number };
}

/** How the next multipliers are chosen. */
export type DualMethod = "level" | "kelley" | "subgradient";

/** How a `DualSolver` works, and when it stops. */
export interface DualSettings {
  readonly engines: Engines;
  /** Defaults to "level". */
  readonly method?: DualMethod;
  /** The most evaluations in one search. Defaults to 200. */
  readonly iterations?: number;
  /** The gap, as a share of the upper bound, at which a search ends. Defaults to 1e-6. */
  readonly tolerance?: number;
  /** A gap that is always small enough. Defaults to 1e-9. */
  readonly absoluteTolerance?: number;
  /** A search ends when this reaches zero. */
  readonly secondsLeft?: () => number;
}

/** The best point of a search. Its bound is -Infinity if nothing was proved. */
export interface DualResult extends DualPoint {
  /** `limit` stands for iterations, time or numerical trouble, and `unbounded` for a rise beyond the widest box. */
  readonly status: "optimal" | "limit" | "unbounded";
}
