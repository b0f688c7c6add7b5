import {
  type CostToGo,
  type CutFamily,
  checkNumber,
  checkPlugin,
  checkSolveOptions,
  OptionError,
  type StateTransform,
} from "@recourse/core";
import type { SddpOptions } from "@recourse/sddp";

/** The options of `sddip`. All have defaults, and those not listed here are as in `sddp`. */
export interface SddipOptions extends Omit<SddpOptions, "transform" | "guide" | "evaluationSeconds"> {
  /** By default Benders cuts, in alternation with a family that is tight for the states. */
  readonly cuts?: CutFamily;
  /** By default `lift({ lazy: true })`, where the cuts are tight at binary states and the states are not binary. */
  readonly transform?: StateTransform | "none";
  /** By default `multiCut()`, unless a node has very many branches. */
  readonly costToGo?: CostToGo;
  /**
   * Sampled paths in each iteration; 1 by default. "all" is nested Benders: each iteration solves the whole tree, and
   * has an exact upper bound.
   */
  readonly paths?: number | "all";
  /** Start from the cuts of the LP relaxation. Defaults to true unless `cuts` is given. */
  readonly warmUp?: boolean;
  /** Stop at this relative gap, as under `relativeGap`. */
  readonly gap?: number;
  /** Stop after this many iterations. Without `gap` or `stop`, exactly these are run. */
  readonly iterations?: number;
  /** For the whole run. The last tenth, and at least a second, is kept for the final evaluation. */
  readonly seconds?: number;
}

const OWN_NAMES = [
  ...["cuts", "transform", "costToGo", "paths", "warmUp", "gap", "iterations", "seconds", "stop", "risk", "traversal"],
  ...[
    "valueFunctions",
    "selection",
    "evaluation",
    "simulations",
    "confidence",
    "costToGoBound",
    "checkpoint",
    "resume",
  ],
];

/** Refuses what is unknown, and what the driver reads before `sddp` has checked it. */
export function checkSddipOptions(options: SddipOptions): void {
  checkSolveOptions("sddip", options, OWN_NAMES);
  const { paths, transform, warmUp, evaluation = "auto" } = options;
  checkPlugin("sddip: cuts", options.cuts, "generate", "lagrangianCuts()");
  checkPlugin("sddip: costToGo", options.costToGo, "initial", "multiCut()");
  checkPlugin(
    'sddip: transform, unless it is "none",',
    transform === "none" ? undefined : transform,
    "apply",
    "lift()",
  );
  if (paths !== "all") checkNumber('sddip: paths, unless it is "all",', paths ?? 1, { min: 1, integer: true });
  checkNumber("sddip: gap", options.gap ?? 0, { min: 0 });
  checkNumber("sddip: iterations", options.iterations ?? 0, { min: 0, integer: true });
  checkNumber("sddip: seconds", options.seconds ?? 1, { above: 0 });
  if (warmUp !== undefined && typeof warmUp !== "boolean")
    throw new OptionError("sddip: warmUp must be true or false.");
  if (paths !== undefined && options.traversal) throw new OptionError("sddip: give paths or traversal, not both.");
  if (paths === "all" && evaluation !== "auto" && evaluation !== "exact") {
    throw new OptionError('sddip: with paths "all" the evaluation is exact. Leave that option out.');
  }
  const start = (["resume", "valueFunctions", "costToGoBound"] as const).find((name) => options[name] !== undefined);
  if (warmUp && start) throw new OptionError(`sddip: warmUp and ${start} both set the first cuts. Leave one out.`);
}
