import type { AdaptiveParameters } from "../options.js";

/** An inner product on directions. */
export type Inner = (first: Float64Array, second: Float64Array) => number;

const MOST_TRIALS = 20;

/** `Nr` of (7) and (8): the shortest convex combination of the last direction and the gradient. */
export function minimumNorm(direction: Float64Array, gradient: Float64Array, inner: Inner): Float64Array {
  const difference = gradient.map((value, entry) => value - direction[entry]);
  const square = inner(difference, difference);
  const share = square > 0 ? Math.min(1, Math.max(0, inner(gradient, difference) / square)) : 0;
  return gradient.map((value, entry) => (share === 1 ? direction[entry] : value - share * difference[entry]));
}

/**
 * The search of (10) for a step along `d`, within the radius. It doubles the step while the gain is sufficient (L) and
 * the slope still steep (R fails), and bisects once L has failed. The caller tries `trial` and reports back.
 */
export class WolfeSearch {
  /** The step to try next; undefined once the search is over. */
  trial: number | undefined;
  /** The last step that met L, or 0. */
  step = 0;
  private readonly parameters: Pick<AdaptiveParameters, "m1" | "m2">;
  private readonly square: number;
  private readonly longest: number;
  private tooLong = Infinity;
  private trials = 0;

  /** `length` is that of `d`. The step 1 is that of the classic method. */
  constructor(length: number, radius: number, parameters: Pick<AdaptiveParameters, "m1" | "m2">) {
    this.parameters = parameters;
    this.square = length ** 2;
    this.longest = radius / length;
    this.trial = length > 0 ? Math.min(1, this.longest) : undefined;
  }

  /** Takes the dual's gain at the trial step and its slope along `d` there. Returns whether the step met L. */
  observe(gain: number, slope: number): boolean {
    const { m1, m2 } = this.parameters;
    const trial = this.trial as number;
    const isSufficient = gain >= m1 * trial * this.square;
    if (isSufficient) this.step = trial;
    else this.tooLong = trial;
    const isDone = isSufficient && (slope <= m2 * this.square || trial >= this.longest);
    const next = this.tooLong < Infinity ? (this.step + this.tooLong) / 2 : Math.min(2 * trial, this.longest);
    this.trial = isDone || ++this.trials === MOST_TRIALS ? undefined : next;
    return isSufficient;
  }
}
