import type { Bound, ProblemLabel } from "@recourse/core";
import { halfWidth, type Summary } from "@recourse/sampling";

/** Differences below this share of a cost are round-off. */
export const ROUND_OFF = 1e-9;

/** Why a sample without spread proves nothing. */
export const NO_SPREAD: string =
  "the sample shows no variance, so it says nothing about the outcomes that were not drawn. Take more samples, or " +
  "solve the problem exactly.";

/**
 * Whether a deviation is more than the round-off in costs of the given size, plus any error known besides. A cost near
 * zero may be what is left of larger terms, so its size counts as at least 1.
 */
export function hasSpread(deviation: number, cost: number, knownError = 0): boolean {
  return deviation > ROUND_OFF * Math.max(1, Math.abs(cost)) + knownError;
}

/** A figure that bounds nothing. */
export function guess(value: number, problem: ProblemLabel): Bound {
  return { value, kind: "estimate", problem };
}

/** Student's bound on the mean of independent costs. Without spread beyond `knownError` it is only an estimate. */
export function meanBound(
  side: "lower" | "upper",
  costs: Summary,
  confidence: number,
  problem: ProblemLabel,
  knownError = 0,
): Bound {
  if (!hasSpread(costs.deviation, costs.mean, knownError)) return guess(costs.mean, problem);
  const margin = (side === "upper" ? 1 : -1) * halfWidth(costs, confidence);
  return { value: costs.mean + margin, kind: "statistical", problem, confidence };
}

/** A number to four digits, for messages. */
export function figure(value: number): string {
  return String(Number(value.toPrecision(4)));
}

/** The plain mean. */
export function average(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0) / values.length;
}
