import type { Gap, Policy, Result, SampleSolver, SolveOptions } from "@recourse/core";
import type { Summary } from "@recourse/sampling";

/** What every procedure takes. */
export interface ProcedureOptions extends Omit<SolveOptions, "samples"> {
  /** Of the interval on the gap. Defaults to 0.95. */
  readonly confidence?: number;
  /** A time limit. A run that reaches it is not certified. */
  readonly seconds?: number;
}

/** What every procedure that solves finite problems takes. */
export interface SolverOptions extends ProcedureOptions {
  /** Such as `lShaped`, `extensive` or `sddp`. It must optimise the expectation and prove a bound. */
  readonly solver: SampleSolver;
}

/** What every procedure returns: a solver's result, and a statement on how good its candidate is. */
export interface Assessment extends Result {
  /** Whether the procedure's guarantee holds. If not, `reason` says why. */
  readonly certified: boolean;
  /**
   * The candidate's optimality gap lies between 0 and `interval.absolute`. Null unless certified. It is usually far
   * narrower than `gap`, the distance between `lower` and `upper`, because their errors cancel in it.
   */
  readonly interval: Gap | null;
  /** The last point estimate of the gap, the deviation of one observation, and their number. */
  readonly estimate: Summary | null;
  /** The candidate, where it is a policy. */
  readonly policy?: Policy;
}
