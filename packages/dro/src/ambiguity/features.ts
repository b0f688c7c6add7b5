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
  return values.reduce((total, value, branch) => total + branches[branch].probability * value, 0);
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
        const product = values.map((value, branch) => value * factor[branch]);
        if (all.push(product) * product.length <= MOST_FEATURE_VALUES) return { values: product, last: last + offset };
        throw new TooLargeError(
          `${name} has over ${all.length} moments on ${product.length} outcomes. Lower the order, or leave out cross moments.`,
        );
      }),
    );
  }
  return all;
}
