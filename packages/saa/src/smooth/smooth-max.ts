import { OptionError } from "@recourse/core";

/**
 * Exponential smoothing: `ln(Σ exp(precision · term)) / precision`, which exceeds the largest term by at most
 * `ln(terms.length) / precision`. Writes its derivative in each term into `weights`, if that is given.
 */
export function smoothMax(terms: ArrayLike<number>, precision: number, weights?: Float64Array | number[]): number {
  if (!(terms?.length > 0 && precision > 0 && precision < Infinity)) {
    throw new OptionError("smoothMax() needs at least one term, and a finite precision above 0.");
  }
  let largest = terms[0];
  for (let index = 1; index < terms.length; index++) largest = Math.max(largest, terms[index]);
  let total = 0;
  for (let index = 0; index < terms.length; index++) {
    const weight = Math.exp(precision * (terms[index] - largest));
    if (weights) weights[index] = weight;
    total += weight;
  }
  for (let index = 0; weights && index < terms.length; index++) weights[index] /= total;
  return largest + Math.log(total) / precision;
}
