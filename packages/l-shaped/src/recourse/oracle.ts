import type { Work } from "@recourse/core";
import { type AffineFunction, innerProduct } from "@recourse/lp-backend";
import type { Tangent } from "./subproblems.js";

/** What is known of the discounted recourse cost at a state. */
export interface Evaluation {
  /** Infinity where a scenario is infeasible, and -Infinity where all are feasible and one is unbounded. */
  readonly value: number;
  /** Whether `value` is what checked solutions of all scenarios cost. Otherwise it is only a lower estimate. */
  readonly exact: boolean;
  /** Where `value` is exact: the standard deviation of the scenarios' discounted costs. */
  readonly deviation?: number;
}

/** Evaluates the second stage, and gives the model the cuts that it finds. */
export interface Oracle {
  /** May stop as soon as the value is known to exceed `target`. */
  evaluate(state: Float64Array, target: number): Work<Evaluation>;
  /** Gives cuts from the dual pools alone. */
  estimate(state: Float64Array): Work<void>;
}

/** The evaluation of a state that some scenario cannot follow. */
export const INFEASIBLE: Evaluation = { value: Infinity, exact: false };

/** Scenarios between two chances to pause. */
export const STRIDE = 64;

/** The standard deviation, from the first two moments. Cancellation blurs it by about 1e-8 of the mean. */
export function deviationFrom(mean: number, meanSquare: number): number {
  return Math.sqrt(Math.max(0, meanSquare - mean * mean));
}

/** A probability-weighted sum of tangents at one state. */
export class TangentSum {
  mass = 0;
  bound = 0;
  cost = 0;
  squaredCost = 0;
  readonly slope: Float64Array;

  constructor(dimension: number) {
    this.slope = new Float64Array(dimension);
  }

  clear(): void {
    this.mass = this.bound = this.cost = this.squaredCost = 0;
    this.slope.fill(0);
  }

  add(weight: number, tangent: Pick<Tangent, "bound" | "cost" | "slope">): void {
    const { slope } = this;
    this.mass += weight;
    this.bound += weight * tangent.bound;
    this.cost += weight * tangent.cost;
    this.squaredCost += weight * tangent.cost * tangent.cost;
    for (let entry = 0; entry < slope.length; entry++) slope[entry] += weight * tangent.slope[entry];
  }

  /** The sum divided by `mass`, as a cut. */
  cutAt(state: Float64Array, mass: number = this.mass): AffineFunction {
    const slope = this.slope.slice();
    for (let entry = 0; entry < slope.length; entry++) slope[entry] /= mass;
    return { intercept: this.bound / mass - innerProduct(slope, state), slope };
  }
}
