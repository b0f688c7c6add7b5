import { normalQuantile, type Summary } from "@recourse/sampling";
import type { Tolerance } from "../tolerance.js";
import type { Descent } from "./projected-gradient.js";
import { estimateRate, extrapolateOptimum } from "./rate.js";

/** The parameters of the control problem, as minimised costs. */
export interface Estimates {
  /** p_f, of the current point's expected cost. */
  readonly cost: number;
  /** p*. */
  readonly optimum: number;
  /** p_θ, of the inner method's linear rate. */
  readonly rate: number;
  /** p_σ, of the standard deviation of F at the optimum. */
  readonly deviation: number;
  /** p_w, the work of one step for each outcome. */
  readonly stepWork: number;
  /** p_w*, the work of verification for each outcome. */
  readonly verificationWork: number;
  /** ε. */
  readonly epsilon: number;
}

/** What a stage showed, and the work that it took. */
export interface Observation {
  readonly descent: Descent;
  readonly descentWork: number;
  /** F at the last point, on fresh outcomes (Subroutine D). */
  readonly verification: Summary;
  readonly verificationWork: number;
}

/** α_θ: the weight of the latest stage in the rate. */
const SMOOTHING = 1 / 3;

/** The subroutines of §4.1 and §4.2, which turn what the stages showed into `Estimates`. */
export class Estimator {
  estimates: Estimates;
  /** f̂* of eq. 44, without the caution that `estimates` may add. */
  optimum = 0;
  /** The outcomes of all stages. */
  private total = 0;
  private readonly tolerance: Tolerance;

  /** Subroutine 0, from F at the start. Its p* is too crude to scale a relative ε, so the mean does that. */
  constructor({ mean, deviation, count }: Summary, rate: number, tolerance: Tolerance) {
    this.tolerance = tolerance;
    this.estimates = {
      cost: mean + deviation / Math.sqrt(count),
      optimum: Math.min(0, mean - 1),
      ...{ rate, deviation, stepWork: 3, verificationWork: 1, epsilon: tolerance(mean) },
    };
  }

  /** Subroutines A, B, C, E and F. */
  observe({ descent: { values, costs }, descentWork, verification, verificationWork }: Observation): void {
    const { deviation, count: size } = costs;
    const rate = SMOOTHING * estimateRate(values, this.estimates.rate) + (1 - SMOOTHING) * this.estimates.rate;
    this.total += size;
    this.optimum += (size / this.total) * (extrapolateOptimum(values, rate) - this.optimum);
    const epsilon = this.tolerance(this.optimum);
    // Estimates that already call the point good enough each move by a standard error, so that the plan goes on.
    const caution = this.optimum + epsilon < verification.mean ? 0 : deviation;
    this.estimates = {
      cost: verification.mean + caution / Math.sqrt(verification.count),
      optimum: this.optimum - caution / Math.sqrt(this.total),
      stepWork: descentWork / (size * Math.max(1, values.length - 1)),
      verificationWork: verificationWork / verification.count,
      ...{ rate, deviation, epsilon },
    };
  }

  /** The end of the interval on the gap (eq. 54). Where the means cross, only the margin is believed. */
  width(verification: Summary, confidence: number): number {
    const error = this.estimates.deviation * Math.sqrt(1 / verification.count + 1 / this.total);
    return Math.max(0, verification.mean - this.optimum) + normalQuantile(confidence) * error;
  }
}

/** The status of Subroutine F. It does not stop a run. */
export function seemsOptimal({ cost, optimum, epsilon }: Estimates): boolean {
  return cost <= optimum + epsilon;
}
