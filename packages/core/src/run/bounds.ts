import type { ProblemLabel, Sense } from "../problem/problem.js";
import { OPTIMALITY_GAP } from "./result.js";

/** A bound on an optimal value, which says how far it can be trusted and which problem it bounds. */
export interface Bound {
  readonly value: number;
  /** Proved up to the solver's tolerances, true with probability `confidence`, or only a guess. */
  readonly kind: "deterministic" | "statistical" | "estimate";
  readonly problem: ProblemLabel;
  /** One-sided. Present exactly when the bound is statistical. */
  readonly confidence?: number;
}

/** The distance between two bounds on one problem. */
export interface Gap {
  readonly absolute: number;
  /** See `relativeDistance`. */
  readonly relative: number;
  readonly kind: "deterministic" | "statistical";
  readonly confidence?: number;
}

/** Both bounds in the user's sense. One that is not known is null. */
export interface Bounds {
  readonly lower: Bound | null;
  readonly upper: Bound | null;
  /** Null unless both are true bounds on the same problem. */
  readonly gap: Gap | null;
}

/** A deterministic bound, or null if `value` is infinite. */
export function provenBound(value: number, problem: ProblemLabel): Bound | null {
  return Number.isFinite(value) ? { value, kind: "deterministic", problem } : null;
}

/** How far `upper` exceeds `lower`, as a share of the larger of their sizes. Sizes below 1e-3 count as 1e-3. */
export function relativeDistance(lower: number, upper: number): number {
  if (!Number.isFinite(upper - lower)) return Infinity;
  return Math.max(0, upper - lower) / Math.max(Math.abs(lower), Math.abs(upper), 1e-3);
}

/** Whether a lower bound exceeds a value by more than round-off, which near zero is not relative to either. */
export function overstates(lower: number, value: number): boolean {
  return lower - value > OPTIMALITY_GAP * Math.max(1, Math.abs(lower));
}

/** Turns bounds on the minimised cost into bounds in the user's sense. This is the one flip on the way out. */
export function reportBounds(sense: Sense, costLower: Bound | null, costUpper: Bound | null): Bounds {
  const negated = (bound: Bound | null): Bound | null => bound && { ...bound, value: 0 - bound.value };
  const [lower, upper] = sense === "min" ? [costLower, costUpper] : [negated(costUpper), negated(costLower)];
  return { lower, upper, gap: gapBetween(lower, upper) };
}

function gapBetween(lower: Bound | null, upper: Bound | null): Gap | null {
  if (!lower || !upper || lower.problem !== upper.problem) return null;
  if (lower.kind === "estimate" || upper.kind === "estimate") return null;
  const size = {
    absolute: Math.max(0, upper.value - lower.value),
    relative: relativeDistance(lower.value, upper.value),
  };
  if (lower.kind === "deterministic" && upper.kind === "deterministic") return { ...size, kind: "deterministic" };
  // Bonferroni: either bound may fail.
  return { ...size, kind: "statistical", confidence: (lower.confidence ?? 1) - (1 - (upper.confidence ?? 1)) };
}
