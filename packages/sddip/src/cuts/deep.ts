import {
  type CutFamily,
  checkChoice,
  checkFlag,
  checkNumber,
  type LinearCut,
  OptionError,
  type Work,
} from "@recourse/core";
import { innerProduct } from "@recourse/lp-backend";
import { CutSearch } from "./cut-search.js";
import { axis, type Direction, type MultiplierSet, unitBall } from "./multipliers.js";
import { entriesOf, normalised, restricted } from "./normalised.js";
import { checkCutOptions, DUAL_OPTIONS, type DualOptions } from "./options.js";
import { widthsOf } from "./states.js";
import type { Trial } from "./trial.js";

/** The norm on `(pi, pi0)`. `l1inf` is the mean of l1 and linf. `weighted` is l1 with weights that cancel all units. */
export type DeepNorm = "l1" | "l2" | "linf" | "l1inf" | "weighted";

/** The options of `deepCuts`. */
export interface DeepOptions extends DualOptions {
  /** Defaults to "l1". */
  readonly norm?: DeepNorm;
  /** The weight on each state's multiplier in the norm. Defaults to 1, or under `weighted` to the state's range. */
  readonly weights?: ArrayLike<number>;
  /** The weight on `pi0`. Defaults to 1, or under `weighted` to about the range of the child's value. */
  readonly costWeight?: number;
  /** Among the deepest cuts, take the one of least Euclidean norm. */
  readonly leastNorm?: boolean;
  /** Keeps `pi` in the span of this many of the latest Benders slopes. The cuts are then no longer tight. */
  readonly span?: number;
}

const DEEP_NORMS: readonly DeepNorm[] = ["l1", "l2", "linf", "l1inf", "weighted"];

/** A point that is nearer to the epigraph than this share of its units counts as inside. */
const LEAST_DEPTH = 1e-7;

/**
 * Deep Lagrangian cuts: the most violated among those whose coefficients have norm 1. Each touches the child's convex
 * envelope where that is nearest to the trial point in the dual norm (Füllner, Sun and Rebennack, "A new framework to
 * generate Lagrangian cuts in multistage stochastic mixed-integer programming"). They need multi-cut.
 */
export function deepCuts(options: DeepOptions = {}): CutFamily {
  checkCutOptions("deepCuts()", options, [...DUAL_OPTIONS, "norm", "weights", "costWeight", "leastNorm", "span"]);
  const { weights = [], costWeight = 1, leastNorm = false, span } = options;
  const norm = checkChoice("deepCuts(): norm", options.norm ?? "l1", DEEP_NORMS);
  if (typeof weights !== "object" || weights?.length === undefined) {
    throw new OptionError("deepCuts(): weights must be an array with one number for each state.");
  }
  for (const weight of Array.from(weights)) checkNumber("deepCuts(): each weight", weight, { above: 0 });
  checkNumber("deepCuts(): costWeight", costWeight, { above: 0 });
  checkFlag("deepCuts(): leastNorm", leastNorm);
  if (span !== undefined) checkNumber("deepCuts(): span", span, { min: 1, integer: true });
  return normalised({
    name: `deep:${norm}`,
    tight: span === undefined ? "binary" : "continuous",
    options,
    isRestricted: span !== undefined,
    separate: (trial, theta) => deepest(trial, theta, norm, options),
  });
}

function* deepest(trial: Trial, theta: number, norm: DeepNorm, options: DeepOptions): Work<LinearCut> {
  const isUnitFree = norm === "weighted";
  const weights = weightsOf(trial, isUnitFree, options);
  const costWeight = options.costWeight ?? (isUnitFree ? trial.scale : 1);
  const axes = entriesOf(trial).map((entry) => axis(entry, 1 / weights[entry]));
  const costAxis = axis(trial.state.length, 1 / costWeight);
  const leastDepth = LEAST_DEPTH * Math.min(1, trial.scale / costWeight);
  const set =
    norm === "l2" ? wholeSpace(axes, costAxis, leastDepth) : unitBall(isUnitFree ? "l1" : norm, axes, costAxis);
  const search = new CutSearch(trial, restricted(set, trial, options.span), theta);
  const origin = new Float64Array(search.start.length);
  if (norm === "l2") {
    // The shortest multipliers with a violation of 1 point the same way as the deepest (their Lemma 3.19).
    if (search.planes.length === 0) search.evaluate(search.start);
    const { multipliers, bound } = yield* search.solver({}).nearestInSteps(origin, 1);
    const own = multipliers.subarray(0, set.variables.length);
    const length = Math.sqrt(innerProduct(own, own));
    return search.cutOf({ multipliers: multipliers.map((value) => value / length), bound: bound / length });
  }
  const solver = search.solver({ absoluteTolerance: 0.01 * leastDepth });
  const best = yield* solver.maximiseInSteps({ worthwhile: leastDepth });
  const shortest =
    options.leastNorm && best.status === "optimal" && best.bound > 0
      ? yield* solver.nearestInSteps(origin, best.bound)
      : best;
  return search.cutOf(shortest.status === "optimal" ? shortest : best);
}

/** Multipliers beyond these limits would belong to a cut that is too shallow to count. */
function wholeSpace(axes: readonly Direction[], costAxis: Direction, leastDepth: number): MultiplierSet {
  const upper = 1 / leastDepth;
  const variables = axes.map((direction) => ({ direction, lower: -upper, upper }));
  return { variables: [...variables, { direction: costAxis, lower: 0, upper, start: 1 }], rows: [], fixedPi0: 0 };
}

function weightsOf({ request, state }: Trial, isUnitFree: boolean, { weights }: DeepOptions): ArrayLike<number> {
  if (weights === undefined) return isUnitFree ? widthsOf(request.domain) : state.map(() => 1);
  if (weights.length === state.length) return weights;
  throw new OptionError(
    `deepCuts(): weights has ${weights.length} values, but ${request.node.name} has ${state.length} states.`,
  );
}
