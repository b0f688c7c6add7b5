import { checkVector, finishNow } from "@recourse/core";
import { createStream } from "@recourse/sampling";
import { compileSmooth, type SmoothProblem } from "./problem.js";
import { SampleAverage } from "./sample-average.js";

const OUTCOMES = 16;
/** Balances truncation and round-off in a central difference. */
const STEP = Math.cbrt(Number.EPSILON);

/**
 * Compares the problem's gradient with central differences of its value, on a few outcomes. Returns the largest
 * difference as a share of the largest derivative: above 1e-4 or so, the gradient is wrong. Take a point where the
 * gradient is not near zero, and where the value is defined a little to each side. It defaults to the start.
 */
export function gradientError(problem: SmoothProblem, point?: ArrayLike<number>): number {
  const model = compileSmooth("gradientError()", problem);
  if (point !== undefined) checkVector("gradientError(): point", point, model.start.length);
  const centre = Float64Array.from(point ?? model.start);
  const average = new SampleAverage(model, OUTCOMES, createStream(1, "gradient check"));
  let [error, size] = [0, 0];
  for (const [entry, claimed] of finishNow(average.gradient(centre)).entries()) {
    const step = STEP * Math.max(1, Math.abs(centre[entry]));
    const valueAt = (shift: number): number => finishNow(average.value(centre.with(entry, centre[entry] + shift))).mean;
    const measured = (valueAt(step) - valueAt(-step)) / (2 * step);
    error = Math.max(error, Math.abs(claimed - measured));
    size = Math.max(size, Math.abs(claimed), Math.abs(measured));
  }
  return size === 0 ? 0 : error / size;
}
