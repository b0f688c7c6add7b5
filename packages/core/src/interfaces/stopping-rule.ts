import type { Bound } from "../run/bounds.js";

/** Costs on fresh paths under cuts that no longer change. */
export interface FrozenPolicy {
  /**
   * The cost of each of `count` independent paths; Infinity where the policy has no feasible decision. One `sample`
   * name gives the same paths to every policy, and never a path that training used.
   */
  pathCosts(count: number, sample: string): Promise<Float64Array>;
}

/** A running method as a stopping rule sees it. All values are minimised costs. */
export interface RunView {
  /** Iterations since this run started or resumed. */
  readonly iterations: number;
  readonly seconds: number;
  /** A deterministic lower bound; -Infinity until there is one. */
  readonly lower: number;
  /** Stage problems solved for training, so that a rule can keep its own work in proportion. */
  readonly trainingSolves: number;
  /** Stage problems that one simulated path solves, on average. */
  readonly pathLength: number;
  /** Iterations since any cut raised the model. */
  readonly idleIterations: number;
  /** Whether the mean of path costs estimates the objective. */
  readonly riskNeutral: boolean;
  /** Whether `upperBound` is the exact value of the current policy. */
  readonly exact: boolean;
  /** Stage problems that `upperBound` would solve. */
  readonly upperBoundSolves: number;
  /** Computes a deterministic upper bound; Infinity when there is none yet. */
  upperBound(): Promise<number>;
  freeze(): FrozenPolicy;
}

/** Why a run ends. */
export interface Verdict {
  /** `converged` when the rule's criterion on the gap is met, and `limit` when nothing is claimed. */
  readonly status: "converged" | "limit";
  /** One sentence that says what was shown. */
  readonly reason: string;
  /** A statistical upper bound that the rule established, as a minimised cost. */
  readonly upper?: Omit<Bound, "problem">;
}

/** Called after each iteration. */
export type StoppingTest = (run: RunView) => Verdict | undefined | Promise<Verdict | undefined>;

/** Decides when to stop. */
export interface StoppingRule {
  readonly name: string;
  /** A time after which the method also breaks off the work in hand. */
  readonly seconds?: number;
  /** Returns a test with fresh memory, so one rule serves many runs. It may refuse the run by throwing. */
  start(run: RunView): StoppingTest;
}
