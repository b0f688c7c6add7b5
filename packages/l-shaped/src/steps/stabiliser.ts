import type { Point } from "@recourse/lp-backend";

/** A decision that has been evaluated on every scenario. */
export interface Incumbent extends Point {
  /** Of both stages. */
  readonly value: number;
}

/** A decision to evaluate. */
export interface Trial extends Point {
  /** The descent target: once its value is known to exceed this, the rest of the evaluation is of little use. */
  readonly target: number;
}

/** Chooses trial points near good ones, where the minimiser of the cuts would jump about. It proves nothing. */
export interface Stabiliser {
  /** Both bounds are finite. Undefined when it has no step; the master's minimiser then takes its place. */
  propose(best: Incumbent, lower: number): Trial | undefined;
  /** Learns the value of the trial that it proposed last, or a lower estimate above its target. */
  observe(trial: Trial, value: number): void;
  dispose?(): void;
}

/** A first step length, in proportion to the decision that it starts from. */
export function firstRadius({ state }: Point): number {
  return 0.1 * state.reduce((largest, value) => Math.max(largest, Math.abs(value)), 0) || 1;
}
