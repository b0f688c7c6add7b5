import { checkChoice, checkNumber, checkOptionNames, OptionError } from "@recourse/core";
import { normalTail, zeta } from "./special.js";

/** Which of Morton's schedules to follow ("Stopping Rules for a Class of Sampling-Based ... Algorithms"). */
export interface MortonOptions {
  /** Sizes grow with `(ln k)²` (eq. 8, the default) or with `ln k` (eq. 5, for normal estimates only). */
  readonly kind?: "log-squared" | "log";
  /** The chance of a wrong stop, over all tests together. Defaults to 0.05. */
  readonly alpha?: number;
  /** The growth rate: above 0 for log-squared, above 1 for log. Defaults to 0.155 and 1.24, which suit 100 tests. */
  readonly p?: number;
  /** Instead of `p`: a guess at the number of tests. The `p` with the least total sample is then taken (§2.2). */
  readonly tests?: number;
}

/** Sample sizes under which a confidence level survives any number of tests. */
export interface MortonSchedule {
  readonly p: number;
  readonly beta: number;
  /** The size for test number `test`, counted from 1, where `varianceRatio` is `(σ / ε)²`. At least 1. */
  size(test: number, varianceRatio: number): number;
}

interface Growth {
  readonly defaultP: number;
  /** `p` must exceed this. */
  readonly leastP: number;
  term(test: number): number;
  /** The logarithm of `Σ exp(-p · term(k))`. */
  logSeries(p: number): number;
}

const GROWTH: Record<NonNullable<MortonOptions["kind"]>, Growth> = {
  "log-squared": { defaultP: 0.155, leastP: 0, term: (test) => Math.log(test) ** 2, logSeries: logPhi },
  log: { defaultP: 1.24, leastP: 1, term: Math.log, logSeries: (p) => Math.log(zeta(p)) },
};

/** The schedule `size = ⌈(σ/ε)² (β + 2 p (ln k)²)⌉`, or the same with `ln k`. */
export function mortonSchedule(options: MortonOptions = {}): MortonSchedule {
  const place = "mortonSchedule()";
  checkOptionNames(place, options, ["kind", "alpha", "p", "tests"]);
  const growth = GROWTH[checkChoice(`${place}: kind`, options.kind ?? "log-squared", ["log-squared", "log"])];
  const alpha = checkNumber(`${place}: alpha`, options.alpha ?? 0.05, { above: 0, below: 1 });
  if (options.p !== undefined && options.tests !== undefined) {
    throw new OptionError(`${place} takes p or tests, not both.`);
  }
  const p =
    options.tests === undefined
      ? checkNumber(`${place}: p`, options.p ?? growth.defaultP, { above: growth.leastP })
      : cheapestP(growth, alpha, checkNumber(`${place}: tests`, options.tests, { min: 1, max: 1e7, integer: true }));
  const beta = betaOf(growth, alpha, p);
  return {
    p,
    beta,
    size(test, varianceRatio) {
      checkNumber("The number of a test", test, { min: 1, integer: true });
      checkNumber("The variance ratio", varianceRatio, { min: 0 });
      // A ratio derived from a wanted size must give that size back, and not one more through round-off.
      return Math.max(1, Math.ceil(varianceRatio * (beta + 2 * p * growth.term(test)) * (1 - 1e-14)));
    },
  };
}

/** `φ(p) = Σ exp(-p (ln k)²)` over `k >= 1`, for `p > 0`. */
export function mortonPhi(p: number): number {
  return Math.exp(logPhi(checkNumber("mortonPhi(): p", p, { above: 0 })));
}

/** `ζ(p) = Σ k^-p` over `k >= 1`, for `p > 1`. */
export function mortonZeta(p: number): number {
  return zeta(checkNumber("mortonZeta(): p", p, { above: 1 }));
}

function betaOf(growth: Growth, alpha: number, p: number): number {
  return Math.max(2 * (growth.logSeries(p) - Math.log(Math.sqrt(2 * Math.PI) * alpha)), 1);
}

const SUMMED_TERMS = 1000;

/** The series converges too slowly to sum. Its remainder is the integral of Proposition 5, by Euler and Maclaurin. */
function logPhi(p: number): number {
  let head = 0;
  for (let k = SUMMED_TERMS; k >= 1; k--) head += Math.exp(-p * Math.log(k) ** 2);
  const beyond = (k: number): number => normalTail(Math.sqrt(2 * p) * (Math.log(k) - 1 / (2 * p)), "above");
  const logFactor = Math.log(Math.PI / p) / 2 + 1 / (4 * p);
  const from = SUMMED_TERMS + 0.5;
  const slope = ((-2 * p * Math.log(from)) / from) * Math.exp(-p * Math.log(from) ** 2);
  return logFactor + Math.log((head + slope / 24) * Math.exp(-logFactor) + beyond(from));
}

/** Minimises the convex total `W(p)` by ternary search. With one test `W` only falls, and the search ends at its cap. */
function cheapestP(growth: Growth, alpha: number, tests: number): number {
  let terms = 0;
  for (let test = 1; test <= tests; test++) terms += growth.term(test);
  const work = (p: number): number => tests * betaOf(growth, alpha, p) + 2 * p * terms;
  let low = growth.leastP;
  let high = growth.leastP + 10;
  while (high - low > 1e-7) {
    const third = (high - low) / 3;
    if (work(low + third) <= work(high - third)) high -= third;
    else low += third;
  }
  return (low + high) / 2;
}
