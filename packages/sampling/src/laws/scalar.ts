import type { ScalarDistribution } from "@recourse/core";
import {
  betaLogit,
  betaTail,
  gammaPoint,
  gammaTail,
  normalPoint,
  normalTail,
  type Side,
} from "../statistics/special.js";

type LawOf<Kind> = Extract<ScalarDistribution, { kind: Kind }>;

/** The mean of a named law. */
export function scalarMean(law: ScalarDistribution): number {
  switch (law.kind) {
    case "uniform":
      return (law.min + law.max) / 2;
    case "normal":
    case "poisson":
      return law.mean;
    case "lognormal":
      return Math.exp(law.mean + law.deviation ** 2 / 2);
    case "gamma":
      return law.shape * law.scale;
    case "beta":
      return law.alpha / (law.alpha + law.beta);
    case "triangular":
      return (law.min + law.mode + law.max) / 3;
  }
}

/** `P(X <= x)` or `P(X > x)`, for a law that is not a single point. */
export function scalarTail(law: ScalarDistribution, x: number, side: Side): number {
  switch (law.kind) {
    case "uniform":
      return clamp((side === "below" ? x - law.min : law.max - x) / (law.max - law.min), 0, 1);
    case "normal":
      return normalTail((x - law.mean) / law.deviation, side);
    case "lognormal":
      return normalTail((Math.log(Math.max(x, 0)) - law.mean) / law.deviation, side);
    case "gamma":
      return gammaTail(law.shape, x / law.scale, side);
    case "beta":
      return betaTail(law.alpha, law.beta, Math.log(clamp(x, 0, 1) / clamp(1 - x, 0, 1)), side);
    case "triangular":
      return side === "below" ? triangularCdf(law, x) : triangularCdf(mirrored(law), -x);
    case "poisson":
      return poissonTail(law.mean, Math.floor(x), side);
  }
}

/** The inverse of `scalarTail`, for `p` strictly between 0 and 1. */
export function scalarPoint(law: ScalarDistribution, p: number, side: Side): number {
  switch (law.kind) {
    case "uniform":
      return side === "below" ? law.min + p * (law.max - law.min) : law.max - p * (law.max - law.min);
    case "normal":
      return law.mean + law.deviation * normalPoint(p, side);
    case "lognormal":
      return Math.exp(law.mean + law.deviation * normalPoint(p, side));
    case "gamma":
      if (law.shape === 1) return -law.scale * (side === "below" ? Math.log1p(-p) : Math.log(p));
      return law.scale * gammaPoint(law.shape, p, side);
    case "beta":
      return 1 / (1 + Math.exp(-betaLogit(law.alpha, law.beta, p, side)));
    case "triangular":
      return side === "below" ? triangularQuantile(law, p) : -triangularQuantile(mirrored(law), p);
    case "poisson":
      return poissonPoint(law.mean, p, side);
  }
}

/** The number of `[lower, upper]` that is nearest to `value`. */
export function clamp(value: number, lower: number, upper: number): number {
  return Math.min(Math.max(value, lower), upper);
}

function mirrored(law: LawOf<"triangular">): LawOf<"triangular"> {
  return { ...law, min: -law.max, mode: -law.mode, max: -law.min };
}

function triangularCdf({ min, mode, max }: LawOf<"triangular">, x: number): number {
  if (x <= min) return 0;
  if (x >= max) return 1;
  if (x <= mode) return (x - min) ** 2 / ((max - min) * (mode - min));
  return 1 - (max - x) ** 2 / ((max - min) * (max - mode));
}

function triangularQuantile({ min, mode, max }: LawOf<"triangular">, p: number): number {
  if (p * (max - min) <= mode - min) return min + Math.sqrt(p * (max - min) * (mode - min));
  return max - Math.sqrt((1 - p) * (max - min) * (max - mode));
}

/** At most `count` arrivals by a time means that the next one comes after it. */
function poissonTail(mean: number, count: number, side: Side): number {
  if (count < 0 || count === Infinity) return count < 0 === (side === "below") ? 0 : 1;
  return gammaTail(count + 1, mean, side === "below" ? "above" : "below");
}

/** Walks from the Cornish-Fisher guess, which is rarely more than one off. */
function poissonPoint(mean: number, p: number, side: Side): number {
  if (p > 0.5) return poissonPoint(mean, 1 - p, side === "below" ? "above" : "below");
  const reaches = (count: number): boolean =>
    side === "below" ? poissonTail(mean, count, side) >= p : poissonTail(mean, count, side) <= p;
  const z = normalPoint(p, side);
  let count = Math.max(0, Math.round(mean + z * Math.sqrt(mean) + (z * z - 1) / 6));
  while (count > 0 && reaches(count - 1)) count--;
  while (!reaches(count)) count++;
  return count;
}
