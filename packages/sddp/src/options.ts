import {
  type CostToGo,
  type CutFamily,
  checkChoice,
  checkNumber,
  checkPlugin,
  checkSolveOptions,
  OptionError,
  type RiskOption,
  type SavedPolicy,
  type StateTransform,
  type StoppingRule,
  type Traversal,
  type ValueFunction,
} from "@recourse/core";
import type { RunOptions } from "@recourse/lp-backend";
import type { CutSelection } from "./cuts/selection.js";
import type { CheckpointOptions } from "./saved/checkpoints.js";
import { checkSaved } from "./saved/shape.js";
import type { GuideFactory } from "./training/guide.js";

/** The options of `sddp`. All have defaults. */
export interface SddpOptions extends RunOptions {
  /** One rule, or several of which any may stop the run. Defaults to `defaultRule()`. */
  readonly stop?: StoppingRule | readonly StoppingRule[];
  /** Defaults to the expectation. */
  readonly risk?: RiskOption;
  /** Defaults to `bendersCuts()`. */
  readonly cuts?: CutFamily;
  /** `singleCut()`, the default, or `multiCut()`. */
  readonly costToGo?: CostToGo;
  /** Defaults to `sampledPaths()`. */
  readonly traversal?: Traversal;
  /**
   * Trains in other states, such as `binarise()` or `lift()` of `@recourse/sddip`. The result speaks the problem's own.
   * Cuts given as `valueFunctions` are then in the problem's own states too, and are left as they are.
   */
  readonly transform?: StateTransform;
  /** Upper models that replace the evaluations "auto" and "inner", as in robust dual dynamic programming. */
  readonly guide?: GuideFactory;
  /**
   * The `valueFunctions` of an earlier result, to which this run adds in place. The caller vouches that they lie below
   * this problem's, as they do after a penalty was raised or a relaxation tightened.
   */
  readonly valueFunctions?: readonly ValueFunction[];
  /** By default every cut stays in force. */
  readonly selection?: CutSelection;
  /**
   * Where the upper bound comes from. "auto", the default, takes the policy's exact value on a tree of up to 100,000
   * nodes; on a larger one it simulates, or under risk takes the inner approximation.
   */
  readonly evaluation?: "auto" | "exact" | "inner" | "simulation";
  /** Paths in the final simulation. Defaults to 2000; 0 skips every final evaluation. */
  readonly simulations?: number;
  /** The most time for all that follows training. A simulation then uses the paths it has done. By default no limit. */
  readonly evaluationSeconds?: number;
  /** Of the final simulation and the default rule, one-sided. Defaults to 0.95. */
  readonly confidence?: number;
  /**
   * The best that the objective from any node onwards can be. Used only in a cyclic graph from which no such bound can
   * be derived.
   */
  readonly costToGoBound?: number;
  readonly checkpoint?: CheckpointOptions;
  /** Goes on from a saved policy, with its seed, sample, risk measures and cost-to-go model. */
  readonly resume?: SavedPolicy;
}

const OWN_NAMES = [
  ...["stop", "risk", "cuts", "costToGo", "traversal", "guide", "valueFunctions", "selection", "seconds"],
  ...["evaluation", "simulations", "confidence", "costToGoBound", "checkpoint", "resume"],
  ...["transform", "evaluationSeconds"],
];

/** Refuses anything unknown or out of range, and returns the seed. */
export function checkSddpOptions(options: SddpOptions): number {
  const seed = checkSolveOptions("sddp", options, OWN_NAMES);
  const { resume, samples } = options;
  checkPlugin("sddp: cuts", options.cuts, "generate", "bendersCuts()");
  checkPlugin("sddp: costToGo", options.costToGo, "initial", "multiCut()");
  checkPlugin("sddp: traversal", options.traversal, "visits", "sampledPaths({ paths: 4 })");
  checkPlugin("sddp: transform", options.transform, "apply", "lift() of @recourse/sddip");
  checkNumber("sddp: evaluationSeconds", options.evaluationSeconds ?? 0, { min: 0 });
  checkChoice("sddp: evaluation", options.evaluation ?? "auto", ["auto", "exact", "inner", "simulation"]);
  checkNumber("sddp: simulations", options.simulations ?? 0, { min: 0, integer: true });
  checkNumber("sddp: confidence", options.confidence ?? 0.95, { above: 0, below: 1 });
  checkNumber("sddp: costToGoBound", options.costToGoBound ?? 0);
  if (options.guide !== undefined && typeof options.guide !== "function") {
    throw new OptionError("sddp: guide must be a function that makes a run's upper models.");
  }
  if (options.guide && options.transform) {
    throw new OptionError("sddp: a guide's upper models cannot follow a transform's states. Leave one of them out.");
  }
  if (resume === undefined) return seed;
  if (options.valueFunctions) throw new OptionError("sddp: resume brings its own cuts. Leave valueFunctions out.");
  checkSaved(resume);
  if ((options.seed ?? resume.seed) === resume.seed && (samples ?? resume.samples) === resume.samples)
    return resume.seed;
  throw new OptionError(
    `The saved run has seed ${resume.seed} and ${resume.samples ?? "no"} samples, and resuming keeps both. Leave those options out.`,
  );
}
