import {
  checkChoice,
  checkFlag,
  checkNumber,
  checkVector,
  OptionError,
  type Problem,
  type RiskOption,
} from "@recourse/core";
import { type GuidedOptions, largestCost } from "@recourse/sddp";

/** The options of `ddp`. All have defaults. */
export interface DdpOptions extends GuidedOptions {
  /** An ambiguity set or any other risk measure. Defaults to the expectation. */
  readonly risk?: RiskOption;
  /** Defaults to "consecutive" (CDDP). The other (NDDP) turns at any stage whose gap is small enough. */
  readonly order?: "consecutive" | "non-consecutive";
  /** Whether the consecutive order solves each stage again on its way back. Defaults to true. */
  readonly reevaluate?: boolean;
  /** For the non-consecutive order, each stage's share of the gap, falling from 1 to 0. By default it falls evenly. */
  readonly thresholds?: readonly number[];
  /**
   * For the non-consecutive order, the share of the first stage's gap that each iteration aims for, while that exceeds
   * the final gap. Defaults to 0.25. With 0, every iteration aims for the final gap, as in the paper.
   */
  readonly reduction?: number;
  /**
   * How an outcome is over-estimated. "upper-stage", the default, solves its stage under the upper model.
   * "lower-decision" prices the decision of the cuts with it, as the paper's Algorithm 1 does.
   */
  readonly oracle?: "upper-stage" | "lower-decision";
  /**
   * The first bound on the size of a cut's slopes. Defaults to the largest cost coefficient times the number of stages.
   * With Infinity, duals are free and infeasible states get feasibility cuts.
   */
  readonly dualBound?: number;
  /** How often a dual bound that is too small may grow by a factor of √10. Defaults to 8. */
  readonly raises?: number;
  /** Whether to prove the upper bound for the problem itself, and not only for the regularised one. Defaults to true. */
  readonly certify?: boolean;
  /** Stop after about this many oracle calls. The walk back to the first stage comes on top. */
  readonly oracleCalls?: number;
}

/** The options with their defaults. */
export type DdpSettings = Required<Omit<DdpOptions, keyof GuidedOptions | "risk">>;

/** Besides those of every run. */
export const OPTION_NAMES: readonly string[] = [
  ...["gap", "iterations", "risk", "order", "reevaluate", "thresholds", "reduction", "oracle"],
  ...["dualBound", "raises", "certify", "oracleCalls"],
];

/** Refuses anything out of range, and fills in the defaults. */
export function settingsOf(problem: Problem, options: DdpOptions): DdpSettings {
  const { stages } = problem.traits;
  const {
    reevaluate = true,
    certify = true,
    dualBound = stages * largestCost(problem),
    oracleCalls = Infinity,
  } = options;
  const order = checkChoice("ddp: order", options.order ?? "consecutive", ["consecutive", "non-consecutive"]);
  for (const [name, flag] of Object.entries({ reevaluate, certify })) {
    checkFlag(`ddp: ${name}`, flag);
  }
  const strays = order === "consecutive" ? (["thresholds", "reduction"] as const) : (["reevaluate"] as const);
  const stray = strays.find((name) => options[name] !== undefined);
  if (stray) throw new OptionError(`ddp: ${stray} does not apply to the order "${order}". Leave it out.`);
  const oracle = checkChoice("ddp: oracle", options.oracle ?? "upper-stage", ["upper-stage", "lower-decision"]);
  const reduction = checkNumber("ddp: reduction", options.reduction ?? 0.25, { min: 0, max: 1 });
  if (dualBound !== Infinity) checkNumber("ddp: dualBound", dualBound, { above: 0 });
  if (oracleCalls !== Infinity) checkNumber("ddp: oracleCalls", oracleCalls, { min: 0, integer: true });
  const raises = checkNumber("ddp: raises", options.raises ?? 8, { min: 0, integer: true });
  const evenly = Array.from({ length: stages }, (_, stage) => 1 - stage / Math.max(1, stages - 1));
  const thresholds = options.thresholds === undefined ? evenly : checkThresholds(options.thresholds, stages);
  return { order, oracle, reduction, reevaluate, thresholds, dualBound, raises, certify, oracleCalls };
}

function checkThresholds(shares: readonly number[], stages: number): readonly number[] {
  checkVector("ddp: thresholds, one for each stage", shares, stages);
  if (
    shares[0] === 1 &&
    shares.at(-1) === 0 &&
    shares.every((share, stage) => stage === 0 || share < shares[stage - 1])
  )
    return shares;
  throw new OptionError(`ddp: thresholds must fall strictly from 1 to 0; got ${shares.join(", ")}.`);
}
