import { checkNumber, type RiskMeasure, type RiskOption, UnsupportedError } from "@recourse/core";
import type { RunOptions } from "@recourse/lp-backend";
import type { AmbiguitySet } from "../ambiguity/ambiguity-set.js";

/** The options of `drsd`. */
export interface DrsdOptions extends RunOptions {
  /** The ambiguity set. It lies on the outcomes drawn so far, around their frequencies. */
  readonly risk: RiskOption;
  /** The most iterations. Given without `gap`, exactly so many are run. Defaults to 2000. */
  readonly iterations?: number;
  /** `tau`: stop once the model promises less than this share of the incumbent's value. Defaults to 0.001. */
  readonly gap?: number;
  /** The rule is noisy, so it is not asked before this many iterations. Defaults to 256. */
  readonly leastIterations?: number;
  /** `gamma`: a candidate becomes the incumbent if it keeps this share of the promised descent. Defaults to 0.2. */
  readonly descent?: number;
  /** Draws in each iteration. Defaults to 1. */
  readonly batch?: number;
  /** The best that the second stage's objective can be. By default it is derived from the model. */
  readonly costToGoBound?: number;
  /** Solve every drawn outcome at the final decision, for a second bound. Defaults to true. */
  readonly evaluate?: boolean;
}

/** The numeric options with their defaults. `gap` is undefined if the rule is off. */
export type DrsdSettings = Required<Pick<DrsdOptions, "iterations" | "leastIterations" | "descent" | "batch">> &
  Pick<DrsdOptions, "gap" | "costToGoBound">;

export const OPTION_NAMES: readonly string[] = [
  "risk",
  "iterations",
  "gap",
  "leastIterations",
  "descent",
  "batch",
  "costToGoBound",
  "evaluate",
];

export function settingsOf(options: DrsdOptions): DrsdSettings {
  const { gap = options.iterations === undefined ? 1e-3 : undefined, costToGoBound } = options;
  checkNumber("drsd: gap", gap ?? 0, { min: 0 });
  checkNumber("drsd: costToGoBound", costToGoBound ?? 0);
  return {
    gap,
    costToGoBound,
    iterations: checkNumber("drsd: iterations", options.iterations ?? 2000, { min: 0, integer: true }),
    leastIterations: checkNumber("drsd: leastIterations", options.leastIterations ?? 256, { min: 1, integer: true }),
    descent: checkNumber("drsd: descent", options.descent ?? 0.2, { above: 0, below: 1 }),
    batch: checkNumber("drsd: batch", options.batch ?? 1, { min: 1, integer: true }),
  };
}

/** How a set follows the sample. The set of an AVaR caps `p / q`, and mixing with a draw keeps that cap. */
export function growthOf(risk: RiskMeasure): NonNullable<AmbiguitySet["growth"]> {
  const growth = (risk as AmbiguitySet).growth ?? (risk.avarTerms && "mixed");
  if (growth) return growth;
  throw new UnsupportedError(
    `drsd cannot use ${risk.name}: it does not declare how its members carry over to a larger sample, so old cuts ` +
      "might not hold. Use a single ball, moments with a band, or momentBounds; or sample and use drLShaped.",
  );
}
