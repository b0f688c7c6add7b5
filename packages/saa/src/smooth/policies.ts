import { checkChoice, checkNumber, checkOptionNames, OptionError } from "@recourse/core";
import { wholeSize } from "../sizes.js";
import {
  type ControlGrid,
  controlProblem,
  FEWEST_STEPS,
  LEAST_GROWTH,
  MOST_STEPS,
  solveControlProblem,
} from "./control-problem.js";
import { type Estimates, seemsOptimal } from "./estimators.js";

/** What one stage does. */
export interface Control {
  /** N_k. It is rounded up, and held between 2 and `maxSamples`. */
  readonly samples: number;
  /** n_k. */
  readonly steps: number;
  /** Ends the stage sooner, once the minimiser of the quadratic model is this near. It needs a Hessian. */
  readonly distance?: number;
}

/** What is known before a stage. */
export interface StageOutlook {
  /** k, counted from 1. */
  readonly stage: number;
  /** N_(k-1). */
  readonly lastSamples: number;
  /** N*, as it was first set. */
  readonly verificationSamples: number;
  readonly maxSamples: number;
  readonly estimates: Estimates;
}

/** Chooses each stage's sample size and number of steps. */
export interface SizePolicy {
  next(outlook: StageOutlook): Control;
}

const PRESETS = {
  low: { horizon: 5, sampleSizes: 20, stepCounts: 10, states: 15 },
  medium: { horizon: 10, sampleSizes: 40, stepCounts: 20, states: 15 },
  high: { horizon: 10, sampleSizes: 40, stepCounts: 20, states: 30 },
};

/**
 * The S-SSCP policy: before each stage, a dynamic program plans the least expected work to come within ε, and its
 * first control is taken. The grid is a preset of the paper's Table 1, or changes to the low one.
 */
export function controlledSizes(resolution: "low" | "medium" | "high" | Partial<ControlGrid> = "low"): SizePolicy {
  const grid = gridOf(resolution);
  return {
    next: (outlook) =>
      seemsOptimal(outlook.estimates)
        ? { samples: LEAST_GROWTH * outlook.lastSamples, steps: FEWEST_STEPS }
        : solveControlProblem(controlProblem(outlook, grid)).control,
  };
}

function gridOf(resolution: string | Partial<ControlGrid>): ControlGrid {
  const place = "controlledSizes()";
  if (typeof resolution === "string") return PRESETS[checkChoice(place, resolution, ["low", "medium", "high"])];
  checkOptionNames(place, resolution, Object.keys(PRESETS.low));
  const read = (name: keyof ControlGrid, min: number): number =>
    checkNumber(`${place}: ${name}`, resolution[name] ?? PRESETS.low[name], { min, max: 300, integer: true });
  const states = read("states", 3);
  if (states % 3 !== 0) throw new OptionError(`${place}: states must be a multiple of 3; got ${states}.`);
  return {
    horizon: read("horizon", 0),
    sampleSizes: read("sampleSizes", 1),
    stepCounts: read("stepCounts", 2),
    states,
  };
}

/** The options of the comparison policies (§5.2). Each takes those that it names. */
export interface PolicyOptions {
  /** N₁. Defaults to N* / 1000, and for `fixedSizes` to N* / 2. */
  readonly samples?: number;
  /** n_k. Defaults to 5. */
  readonly steps?: number;
  /** The factor from one size to the next. Defaults to 1.5. */
  readonly growth?: number;
  /** K: a stage ends within K / √N_k of the quadratic model's minimiser. Defaults to 1. */
  readonly closeness?: number;
}

/** Sizes that rise evenly, to reach N* after 20 more stages. */
export function additiveSizes(options: Pick<PolicyOptions, "samples" | "steps"> = {}): SizePolicy {
  const { first, steps } = readOptions("additiveSizes()", options, ["samples", "steps"]);
  return {
    next(outlook) {
      const rise = Math.max(1, (outlook.verificationSamples - first(outlook)) / 20);
      return { samples: first(outlook) + rise * (outlook.stage - 1), steps };
    },
  };
}

/** Sizes that grow by a factor. */
export function multiplicativeSizes(options: Pick<PolicyOptions, "samples" | "steps" | "growth"> = {}): SizePolicy {
  const { grown, steps } = readOptions("multiplicativeSizes()", options, ["samples", "steps", "growth"]);
  return { next: (outlook) => ({ samples: grown(outlook), steps }) };
}

/** One size for every stage. */
export function fixedSizes(options: Pick<PolicyOptions, "samples" | "steps"> = {}): SizePolicy {
  const { steps } = readOptions("fixedSizes()", options, ["samples", "steps"]);
  return { next: ({ verificationSamples }) => ({ samples: options.samples ?? verificationSamples / 2, steps }) };
}

/** Sizes that grow by a factor, each solved as closely as its sampling error. The problem needs a Hessian. */
export function retrospectiveSizes(options: Pick<PolicyOptions, "samples" | "growth" | "closeness"> = {}): SizePolicy {
  const { grown, closeness } = readOptions("retrospectiveSizes()", options, ["samples", "growth", "closeness"]);
  return {
    next: (outlook) => ({
      samples: grown(outlook),
      steps: MOST_STEPS,
      distance: closeness / Math.sqrt(grown(outlook)),
    }),
  };
}

type Size = (outlook: StageOutlook) => number;

function readOptions(
  place: string,
  options: PolicyOptions,
  names: readonly string[],
): { first: Size; grown: Size; steps: number; closeness: number } {
  checkOptionNames(place, options, names);
  const { samples, steps = 5, growth = 1.5, closeness = 1 } = options;
  if (samples !== undefined) checkNumber(`${place}: samples`, samples, { min: 2, integer: true });
  checkNumber(`${place}: steps`, steps, { min: 1, integer: true });
  checkNumber(`${place}: growth`, growth, { above: 1 });
  checkNumber(`${place}: closeness`, closeness, { above: 0 });
  const first: Size = ({ verificationSamples }) => samples ?? Math.max(2, wholeSize(verificationSamples / 1000));
  const grown: Size = (outlook) => Math.min(outlook.maxSamples, first(outlook) * growth ** (outlook.stage - 1));
  return { first, grown, steps, closeness };
}
