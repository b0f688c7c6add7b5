import { checkNumber, checkVector } from "@recourse/core";

const MOST_ROUNDS = 10_000;
/** Keeps a rate inside (0, 1). */
const MARGIN = 1e-9;

/**
 * The rate at which a method's values fall to their limit (Subroutine B): the limit that a rate implies (eq. 37) and
 * the rate that a regression gives for that limit (eq. 38) take turns. It has false fixed points, so `guess` matters.
 * Values count up to the first that does not fall; with fewer than three of them the guess is returned.
 */
export function estimateRate(values: ArrayLike<number>, guess: number, tolerance = 1e-4): number {
  checkVector("estimateRate(): values", values, values?.length ?? 0);
  checkNumber("estimateRate(): guess", guess, { above: 0, below: 1 });
  checkNumber("estimateRate(): tolerance", tolerance, { above: 0 });
  const heights = heightsAboveLast(fallingStart(Array.from(values)));
  const steps = heights.length - 1;
  let rate = guess;
  for (let round = 0; steps >= 2 && round < MOST_ROUNDS; round++) {
    const depth = remainingDescents(heights, rate).reduce((total, descent) => total + descent) / steps;
    const slope = heights.reduce(
      (total, height, step) => total + slopeWeight(step, steps) * Math.log(height + depth),
      0,
    );
    const previous = rate;
    rate = Math.min(1 - MARGIN, Math.max(MARGIN, Math.exp(slope)));
    if (Math.abs(rate - previous) < tolerance) break;
  }
  return rate;
}

/** m̂ of eq. 43. It is at most the sample's optimum if the values fall at least as fast as `rate` (Lemma 1). */
export function extrapolateOptimum(values: readonly number[], rate: number): number {
  const descents = remainingDescents(heightsAboveLast(values), rate);
  return values[values.length - 1] - descents.reduce((most, descent) => Math.max(most, descent), 0);
}

/**
 * How much further the values would fall if their descents kept shrinking as they did from the first to the last. It
 * needs no guess at the rate. One step shows no trend, and gives 0.
 */
export function projectedDescent(values: readonly number[]): number {
  const steps = values.length - 1;
  if (steps < 2) return 0;
  const [first, last] = [values[0] - values[1], values[steps - 1] - values[steps]];
  const ratio = (last / first) ** (1 / (steps - 1));
  return ratio < 1 ? (last * ratio) / (1 - ratio) : Infinity;
}

/** The weight of one observation in the least-squares slope (eq. 42). */
export function slopeWeight(step: number, steps: number): number {
  return (12 * (step - steps / 2)) / (steps * (steps + 1) * (steps + 2));
}

/** How far below the last value the limit lies, as each earlier value sees it. This form has no cancellation. */
function remainingDescents(heights: readonly number[], rate: number): number[] {
  const steps = heights.length - 1;
  return heights.slice(0, steps).map((height, step) => height / Math.expm1((step - steps) * Math.log(rate)));
}

function heightsAboveLast(values: readonly number[]): number[] {
  return values.map((value) => value - values[values.length - 1]);
}

function fallingStart(values: readonly number[]): readonly number[] {
  const end = values.findIndex((value, step) => step > 0 && value >= values[step - 1]);
  return end < 0 ? values : values.slice(0, end);
}
