import { beta, gamma, lognormal, normal, type ScalarDistribution, uniform } from "@recourse/core";

/** A continuous law of an INDEP section, given by the two numbers on a line. */
export interface ContinuousLaw {
  /** What the two numbers are, for messages. */
  readonly parameters: string;
  /** Undefined when the numbers give no such law. */
  create(first: number, second: number): ScalarDistribution | undefined;
}

const LOGNORMAL: ContinuousLaw = {
  parameters: "the mean of the logarithm, then its variance, 0 or more",
  create: (mean, variance) => (variance >= 0 ? lognormal(mean, Math.sqrt(variance)) : undefined),
};

/** By the keyword after INDEP. */
export const CONTINUOUS_LAWS: ReadonlyMap<string, ContinuousLaw> = new Map(
  Object.entries<ContinuousLaw>({
    UNIFORM: {
      parameters: "the lower end, then the upper end",
      create: (min, max) => (min <= max ? uniform(min, max) : undefined),
    },
    NORMAL: {
      parameters: "the mean, then a variance of 0 or more",
      create: (mean, variance) => (variance >= 0 ? normal(mean, Math.sqrt(variance)) : undefined),
    },
    LOGNORM: LOGNORMAL,
    LOGNORMAL,
    GAMMA: {
      parameters: "the scale, then the shape, both positive",
      create: (scale, shape) => (scale > 0 && shape > 0 ? gamma(shape, scale) : undefined),
    },
    BETA: {
      parameters: "two positive shapes",
      create: (first, second) => (first > 0 && second > 0 ? beta(first, second) : undefined),
    },
  }),
);
