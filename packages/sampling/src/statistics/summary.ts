import { checkNumber, OptionError } from "@recourse/core";
import { studentQuantile } from "./quantiles.js";

/** A sample's size, mean and standard deviation. */
export interface Summary {
  readonly count: number;
  readonly mean: number;
  /** With divisor `count - 1`; 0 for a single value. Infinite when a value is. */
  readonly deviation: number;
}

/** Summarises a sample in two passes, so that a large mean does not drown a small spread. */
export function summarise(values: ArrayLike<number>): Summary {
  const count = values?.length;
  if (!(count > 0)) throw new OptionError("summarise() needs an array of at least one number.");
  let total = 0;
  for (let index = 0; index < count; index++) {
    total += values[index];
    if (typeof total === "number" && !Number.isNaN(total)) continue;
    throw new OptionError(`summarise(): the values have no mean, since entry ${index} is ${values[index]}.`);
  }
  const roughMean = total / count;
  if (!Number.isFinite(roughMean)) return { count, mean: roughMean, deviation: Infinity };
  let residual = 0;
  let squares = 0;
  for (let index = 0; index < count; index++) {
    const difference = values[index] - roughMean;
    residual += difference;
    squares += difference * difference;
  }
  const variance = count > 1 ? Math.max(0, squares - (residual / count) * residual) / (count - 1) : 0;
  return { count, mean: roughMean + residual / count, deviation: Math.sqrt(variance) };
}

/**
 * The one-sided Student margin `t · s / √n`: the true mean is below `mean + halfWidth` at this confidence. For a
 * two-sided interval at level `c`, pass `(1 + c) / 2`. One value says nothing of the spread, so its margin is infinite.
 */
export function halfWidth({ count, deviation }: Summary, confidence: number): number {
  checkNumber("confidence", confidence, { above: 0, below: 1 });
  if (count < 2 || deviation === Infinity) return Infinity;
  return (studentQuantile(confidence, count - 1) * deviation) / Math.sqrt(count);
}
