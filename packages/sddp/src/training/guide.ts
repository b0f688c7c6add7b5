import type { CutFamily, Traversal } from "@recourse/core";
import type { Approximation } from "@recourse/lp-backend";

/**
 * Upper models that grow beside the cuts during one run. They give a deterministic upper bound at every iteration, and
 * may steer the run to where the two models differ most. All values are minimised costs.
 */
export interface Guide {
  /** Replaces the option of this name. It can update the upper models after each visit that it yields. */
  readonly traversal?: Traversal;
  /** Replaces the option of this name. */
  readonly cuts?: CutFamily;
  /** Counts the updates that lowered an upper model. An iteration with one is not idle. */
  readonly changes: number;
  /** Asked after each iteration. Infinity while there is none. */
  upperBound(): number;
  /** A further lower bound, from a guide that knows first outcomes which the problem does not list. */
  lowerBound?(): number;
  dispose(): void;
}

/** Makes a run's guide from its lower model. */
export type GuideFactory = (approximation: Approximation) => Guide;
