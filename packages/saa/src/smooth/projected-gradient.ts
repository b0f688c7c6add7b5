import { ModelError, type Work } from "@recourse/core";
import { innerProduct } from "@recourse/lp-backend";
import type { Summary } from "@recourse/sampling";
import { distanceToModelMinimiser } from "./newton-distance.js";
import type { Control } from "./policies.js";
import type { SmoothModel } from "./problem.js";
import type { SampleAverage } from "./sample-average.js";

// Armijo's α and β (§5).
const SUFFICIENT = 0.5;
const BACKTRACK = 0.8;
/** Changes below this share of the costs are round-off. */
const ROUND_OFF = 1e-14;
/** A slope above this share of the costs promises a descent that round-off cannot hide. */
const CLEAR_SLOPE = 1e-4;

/** A point, and F's summary there. */
interface Valued {
  readonly point: Float64Array;
  readonly costs: Summary;
}

/** The end of a stage's steps. */
export interface Descent extends Valued {
  /** f_N at the start and after each step. */
  readonly values: readonly number[];
}

/** The projected gradient method with Armijo's rule. */
export class ProjectedGradient {
  private readonly model: SmoothModel;
  /** The last step length was `BACKTRACK` to this power. */
  private power = 0;

  constructor(model: SmoothModel) {
    this.model = model;
  }

  /** Takes the control's steps, or fewer where the sample is solved to round-off. */
  *descend(average: SampleAverage, start: Float64Array, { steps, distance }: Control): Work<Descent> {
    let current: Valued = { point: start, costs: yield* average.value(start) };
    const values = [current.costs.mean];
    for (let step = 0; step < steps; step++) {
      const gradient = yield* average.gradient(current.point);
      if (distance !== undefined && step > 0) {
        const hessian = yield* average.hessian(current.point);
        if (distanceToModelMinimiser(this.model, current.point, gradient, hessian) <= distance) break;
      }
      const next = yield* this.step(average, current, gradient);
      if (next === undefined) break;
      current = next;
      values.push(current.costs.mean);
    }
    return { ...current, values };
  }

  /**
   * The search starts from the last length and not from 1. Where f_N is convex the lengths that pass form an interval,
   * so it finds the same step, and the method still has no memory.
   */
  private *step(average: SampleAverage, { point, costs }: Valued, gradient: Float64Array): Work<Valued | undefined> {
    const target = this.model.project(point.map((value, entry) => value - gradient[entry]));
    const direction = target.map((value, entry) => value - point[entry]);
    const promise = -innerProduct(gradient, direction);
    const size = Math.abs(costs.mean) + costs.deviation;
    const isVisible = (power: number): boolean => BACKTRACK ** power * promise > ROUND_OFF * size;
    function* attempt(power: number): Work<Valued | undefined> {
      const length = BACKTRACK ** power;
      const trial = point.map((value, entry) => value + length * direction[entry]);
      const there = yield* average.value(trial);
      return costs.mean - there.mean >= SUFFICIENT * length * promise ? { point: trial, costs: there } : undefined;
    }
    if (!isVisible(0)) return undefined;
    let power = isVisible(this.power) ? this.power : 0;
    let accepted = yield* attempt(power);
    for (; accepted && power > 0; power--) {
      const longer = yield* attempt(power - 1);
      if (longer === undefined) break;
      accepted = longer;
    }
    while (accepted === undefined && isVisible(++power)) accepted = yield* attempt(power);
    if (accepted) this.power = power;
    else if (promise > CLEAR_SLOPE * (1 + size)) throw noDescent();
    return accepted;
  }
}

function noDescent(): ModelError {
  return new ModelError(
    "No step along the gradient improves the sample average as the gradient promises. Test gradient() with " +
      "gradientError(), replace any kink by smoothMax(), and scale the variables to similar sizes.",
  );
}
