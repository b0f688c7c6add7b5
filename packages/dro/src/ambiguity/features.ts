import { type Branch, TooLargeError } from "@recourse/core";

/** A function of the outcome, by its value on each branch, and the limits on its mean. */
export interface Feature {
  /** Says which it is, in messages. */
  readonly label: string;
  readonly values: Float64Array;
  readonly min: number;
  readonly max: number;
}

const MOST_FEATURE_VALUES = 20_000_000;

/** The mean of one number for each branch, under the model's own probabilities. */
export function nominalMean(values: Float64Array, branches: readonly Branch[]): number {
  let total = 0;
  for (let branch = 0; branch < values.length; branch++) total += branches[branch].probability * values[branch];
  return total;
}

/** The same of their absolute values. */
export function nominalSize(values: Float64Array, branches: readonly Branch[]): number {
  let total = 0;
  for (let branch = 0; branch < values.length; branch++)
    total += branches[branch].probability * Math.abs(values[branch]);
  return total;
}

/** The powers of each component up to `order`, and with `cross` all their products of that degree or less. */
export function monomials(
  name: string,
  components: readonly Float64Array[],
  order: number,
  cross: boolean,
): Float64Array[] {
  let level = components.map((values, last) => ({ values, last }));
  const all = [...components];
  for (let degree = 2; degree <= order; degree++) {
    level = level.flatMap(({ values, last }) =>
      components.slice(last, cross ? undefined : last + 1).map((factor, offset) => {
        const product = values.slice();
        for (let branch = 0; branch < product.length; branch++) product[branch] *= factor[branch];
        if (all.push(product) * product.length <= MOST_FEATURE_VALUES) return { values: product, last: last + offset };
        throw new TooLargeError(
          `${name} has over ${all.length} moments on ${product.length} outcomes. Lower the order, or leave out cross moments.`,
        );
      }),
    );
  }
  return all;
}
