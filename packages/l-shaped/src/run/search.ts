import type { Policy, Problem, RunClock, Work } from "@recourse/core";
import type { Engines } from "@recourse/lp-backend";

/** Decisions in the user's names, and the policy that takes them. */
export interface Solution {
  readonly firstStage: Record<string, number>;
  readonly policy: Policy;
}

/** A method that closes in on the optimum from both sides. All values are minimised costs. */
export interface Search {
  readonly lower: number;
  /** The value of the best solution so far. */
  readonly upper: number;
  /** Whether further iterations would change nothing. */
  readonly stalled: boolean;
  /** May throw `NoOptimum`. */
  iterate(): Work<void>;
  /** The solution whose value is `upper`, once that is finite. */
  solution(): Solution;
  dispose(): void;
}

/** What a search works with. */
export interface Setting {
  /** After any sampling. */
  readonly problem: Problem;
  readonly engines: Engines;
  readonly clock: RunClock;
  readonly gap: number;
  readonly seed: number;
}
