import {
  checkChoice,
  checkNumber,
  checkOptionNames,
  continuous,
  type NumberRange,
  OptionError,
  type Problem,
  requireNeeds,
  twoStages,
  unmetNeeds,
} from "@recourse/core";
import type { SearchOptions } from "@recourse/lp-backend";
import type { Rho } from "./hedging.js";
import type { HedgingState } from "./state.js";

const FORMS = ["classic", "randomised", "adaptive", "adaptive-printed"] as const;

/** "adaptive" is our repair of Zhang, Zhang and Sen's method. "adaptive-printed" is theirs, and can stop short. */
export type HedgingForm = (typeof FORMS)[number];

/** The constants of the adaptive forms, by their names in the paper. It gives no values, so the defaults are ours. */
export interface AdaptiveParameters {
  /** The sample size at the radius `deltaMax`. Defaults to 10. */
  readonly firstSample: number;
  /** The cap on the sample size. Defaults to 2,000. */
  readonly largestSample: number;
  /** The line search's share of sufficient gain. Defaults to 0.25. */
  readonly m1: number;
  /** The share to which its slope must fall. Defaults to 0.4 times `m1`. */
  readonly m2: number;
  /** The share of a step's gain that must survive a larger sample. Defaults to 0.1. */
  readonly eta: number;
  /** The factor by which the radius changes. Defaults to 2. */
  readonly gamma: number;
  /** Radii are multiples of the multipliers' typical size. Defaults to a twentieth of `deltaMax`. */
  readonly deltaMin: number;
  /** Defaults to `deltaMax`. */
  readonly delta0: number;
  /** Defaults to 1. */
  readonly deltaMax: number;
  /** The printed form stops at directions this short, in the same unit. Defaults to 1e-4. */
  readonly epsilon: number;
}

/** The options of `progressiveHedging`. */
export interface HedgingOptions extends SearchOptions {
  /** Defaults to "classic", or to "adaptive" for two stages with over 100,000 scenarios or a continuous law. */
  readonly form?: HedgingForm;
  /** A constant penalty, for all states or for some by name. The others get one from the model's scale. */
  readonly rho?: Rho;
  /** The relative gap at which to stop. Defaults to 1e-4. */
  readonly gap?: number;
  /** Defaults to 10,000, unless `seconds` is given. */
  readonly iterations?: number;
  /** For the randomised form: the scenarios drawn between two updates of the centre. Defaults to 1. */
  readonly batch?: number;
  /** For the adaptive forms. */
  readonly adaptive?: Partial<AdaptiveParameters>;
  /** Called after each iteration, before `onProgress`. */
  readonly onIteration?: (state: HedgingState) => void;
}

/** The names that `Run` does not know. */
export const OPTION_NAMES: readonly string[] = ["gap", "iterations", "form", "rho", "batch", "adaptive", "onIteration"];

/** The checked options that shape the search. */
export interface Variant {
  readonly form: HedgingForm;
  readonly rho: Rho | undefined;
  readonly batch: number;
  /** Undefined unless the form is adaptive. */
  readonly adaptive: AdaptiveParameters | undefined;
}

const ADAPTIVE_NEEDS = [twoStages, continuous];
/** With more scenarios than this, one classic iteration takes seconds. */
const MOST_LISTED = 100_000;
const MOST_SAMPLED = 1_000_000;

/** Checks the options, and refuses a problem outside the form's class. `problem` is the sample, if one was asked for. */
export function chooseVariant(problem: Problem, options: HedgingOptions): Variant {
  const mustSample = problem.traits.scenarios > MOST_LISTED && unmetNeeds(problem, ADAPTIVE_NEEDS).length === 0;
  const prefersAdaptive = options.adaptive !== undefined || (mustSample && options.samples === undefined);
  const form = checkChoice("ph: form", options.form ?? (prefersAdaptive ? "adaptive" : "classic"), FORMS);
  const isAdaptive = form.startsWith("adaptive");
  if (options.batch !== undefined && form !== "randomised") {
    throw new OptionError(`ph: batch belongs to the form "randomised", and this is "${form}".`);
  }
  if (options.adaptive !== undefined && !isAdaptive) {
    throw new OptionError(`ph: adaptive holds the constants of the adaptive forms, and this is "${form}".`);
  }
  if (options.onIteration !== undefined && typeof options.onIteration !== "function") {
    throw new OptionError("ph: onIteration must be a function.");
  }
  if (isAdaptive) requireNeeds(problem, "The adaptive form of ph", ADAPTIVE_NEEDS);
  if (!isAdaptive || options.samples !== undefined) requireNeeds(problem, "ph");
  return {
    form,
    rho: checkRho(problem, options.rho),
    batch: checkNumber("ph: batch", options.batch ?? 1, { min: 1, integer: true }),
    adaptive: isAdaptive ? adaptiveParameters(options.adaptive ?? {}) : undefined,
  };
}

/** Checks the given constants, and fills in the others. */
export function adaptiveParameters(given: Partial<AdaptiveParameters>): AdaptiveParameters {
  const names = [
    "firstSample",
    "largestSample",
    "m1",
    "m2",
    "eta",
    "gamma",
    "deltaMin",
    "delta0",
    "deltaMax",
    "epsilon",
  ];
  checkOptionNames("ph: adaptive", given, names);
  const read = (name: keyof AdaptiveParameters, standard: number, range: NumberRange): number =>
    checkNumber(`ph: adaptive.${name}`, given[name] ?? standard, range);
  const firstSample = read("firstSample", 10, { min: 1, max: MOST_SAMPLED, integer: true });
  const m1 = read("m1", 0.25, { above: 0, below: 0.5 });
  const deltaMax = read("deltaMax", 1, { above: 0 });
  const deltaMin = read("deltaMin", 0.05 * deltaMax, { above: 0, max: deltaMax });
  return {
    firstSample,
    largestSample: read("largestSample", Math.max(2000, firstSample), { min: 1, max: MOST_SAMPLED, integer: true }),
    m1,
    m2: read("m2", 0.4 * m1, { above: 0, below: m1 }),
    eta: read("eta", 0.1, { above: 0, below: 1 }),
    gamma: read("gamma", 2, { above: 1 }),
    deltaMin,
    delta0: read("delta0", deltaMax, { min: deltaMin, max: deltaMax }),
    deltaMax,
    epsilon: read("epsilon", 1e-4, { above: 0 }),
  };
}

function checkRho({ nodes }: Problem, rho: Rho | undefined): Rho | undefined {
  if (rho === undefined) return undefined;
  if (typeof rho !== "object" || rho === null) return checkNumber("ph: rho", rho, { above: 0 });
  const states = new Set(nodes.flatMap(({ model, children }) => (children.length > 0 ? model.outgoing.names : [])));
  checkOptionNames("ph: rho, which is keyed by state,", rho, [...states]);
  for (const [name, value] of Object.entries(rho)) checkNumber(`ph: rho of "${name}"`, value, { above: 0 });
  return rho;
}
