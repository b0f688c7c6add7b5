import type { Bound, ProblemLabel } from "@recourse/core";
import { halfWidth, type Summary } from "./summary.js";

/** Differences below this share of a cost are round-off. */
export const ROUND_OFF = 1e-9;

/**
 * Whether a deviation is more than the round-off in costs of the given size, plus any error known besides. A cost near
 * zero may be what is left of larger terms, so its size counts as at least 1.
 */
export function hasSpread(deviation: number, cost: number, knownError = 0): boolean {
  return deviation > ROUND_OFF * Math.max(1, Math.abs(cost)) + knownError;
}

/**
 * Student's bound on the mean of independent costs. Without spread beyond `knownError` they say nothing about what was
 * not drawn, so it is only an estimate.
 */
export function meanBound(
  side: "lower" | "upper",
  costs: Summary,
  confidence: number,
  problem: ProblemLabel,
  knownError = 0,
): Bound {
  if (!hasSpread(costs.deviation, costs.mean, knownError)) return { value: costs.mean, kind: "estimate", problem };
  const margin = (side === "upper" ? 1 : -1) * halfWidth(costs, confidence);
  return { value: costs.mean + margin, kind: "statistical", problem, confidence };
}
