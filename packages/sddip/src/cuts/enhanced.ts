import { type CutFamily, type CutRequest, checkNumber, type LinearCut, OptionError, type Work } from "@recourse/core";
import type { DualResult } from "../dual/problem.js";
import { childwise } from "./family.js";
import { dualCuts, type LagrangianDual } from "./lagrangian-dual.js";
import { checkCutOptions, DUAL_OPTIONS, type DualOptions } from "./options.js";
import { midpoint } from "./states.js";
import type { Trial } from "./trial.js";

/** The options of `squareMinimisationCuts`. */
export interface EnhancedOptions extends DualOptions {
  /** How far below the dual's optimum the cut may lie at the trial state, in units of cost. Defaults to 0. */
  readonly epsilon?: number;
}

/** The options of `paretoCuts`. */
export interface ParetoOptions extends EnhancedOptions {
  /** The state at which the cut is to be highest, strictly inside the domain. Defaults to the domain's midpoint. */
  readonly core?: ArrayLike<number> | ((request: CutRequest) => ArrayLike<number>);
}

/** Marks a child that is infeasible around the midpoint. */
const MIDPOINT_FAILS = Symbol("midpoint fails");

/**
 * Pareto-optimal Lagrangian cuts: among the dual's optima, the one that is highest at a core point (Yang and Yang,
 * "Globally converging algorithm for multistage stochastic mixed-integer programs via enhanced Lagrangian cuts").
 */
export function paretoCuts(options: ParetoOptions = {}): CutFamily {
  checkCutOptions("paretoCuts()", options, [...DUAL_OPTIONS, "epsilon", "core"]);
  const { core } = options;
  if (core !== undefined && typeof core !== "function" && (typeof core !== "object" || core?.length === undefined)) {
    throw new OptionError(
      "paretoCuts(): core must be an array with one number for each state, or a function that gives one.",
    );
  }
  return enhanced("pareto", "paretoCuts()", options, function* (trial, dual, epsilon) {
    const first = yield* dual.maximise();
    if (first.status === "unbounded" || first.bound === -Infinity) return first;
    const point = core === undefined ? defaultCore(trial) : checkedCore(core, trial.request);
    const tilt = dual.search.ratesOf(trial.state.map((value, entry) => value - point[entry]));
    const second = yield* dual.solver.maximiseInSteps({
      known: first,
      secondary: { tilt, floor: first.bound - epsilon },
    });
    if (second.status !== "unbounded") return second;
    trial.child.memory.set(MIDPOINT_FAILS, true);
    return first;
  });
}

/** Square-minimisation cuts: among the dual's optima, the flattest in the Euclidean norm (Yang and Yang). */
export function squareMinimisationCuts(options: EnhancedOptions = {}): CutFamily {
  checkCutOptions("squareMinimisationCuts()", options, [...DUAL_OPTIONS, "epsilon"]);
  return enhanced("square-minimisation", "squareMinimisationCuts()", options, function* (trial, dual, epsilon) {
    const first = dual.hasNoGap ? undefined : yield* dual.maximise();
    if (first && (first.status === "unbounded" || first.bound === -Infinity)) return first;
    const origin = new Float64Array(dual.search.start.length);
    const flattest = yield* dual.solver.nearestInSteps(origin, (first ?? trial.value).bound - epsilon);
    return flattest.status === "optimal" ? flattest : (first ?? (yield* dual.maximise()));
  });
}

function enhanced(
  name: string,
  place: string,
  options: EnhancedOptions,
  choose: (trial: Trial, dual: LagrangianDual, epsilon: number) => Work<DualResult>,
): CutFamily {
  const epsilon = checkNumber(`${place}: epsilon`, options.epsilon ?? 0, { min: 0 });
  const cutsOn = (trial: Trial): Work<LinearCut[]> => dualCuts(trial, (dual) => choose(trial, dual, epsilon), epsilon);
  return childwise({ name, tight: epsilon > 0 ? "never" : "binary", needs: { states: "bounded" }, options, cutsOn });
}

/** Where the midpoint lies outside the child's feasible hull no cut is highest, but the known points' mean lies inside. */
function defaultCore({ request, child, knowledge }: Trial): Float64Array {
  const middle = midpoint(request.domain);
  const points = child.memory.has(MIDPOINT_FAILS) ? knowledge.points : [];
  if (points.length === 0) return middle;
  return middle.map((_, entry) => points.reduce((total, { copy }) => total + copy[entry], 0) / points.length);
}

function checkedCore(given: NonNullable<ParetoOptions["core"]>, request: CutRequest): Float64Array {
  const core = Float64Array.from(typeof given === "function" ? given(request) : given);
  const { lower, upper, partitions = [] } = request.domain;
  const { name, model } = request.node;
  const { names } = model.outgoing;
  const refuse = (fault: string): never => {
    throw new OptionError(`paretoCuts(): the core point at ${name} ${fault}.`);
  };
  if (core.length !== names.length) refuse(`has ${core.length} values for ${names.length} states`);
  for (const [entry, value] of core.entries()) {
    const isInside = lower[entry] === upper[entry] || (value > lower[entry] && value < upper[entry]);
    const isSoleIndicator = partitions.some(({ indicators }) => indicators.length === 1 && indicators[0] === entry);
    if (isInside || isSoleIndicator) continue;
    refuse(
      `gives "${names[entry]}" the value ${value}. Choose one strictly between ${lower[entry]} and ${upper[entry]}`,
    );
  }
  for (const { state, indicators } of partitions) {
    const total = Array.from(indicators).reduce((sum, indicator) => sum + core[indicator], 0);
    if (Math.abs(total - 1) > 1e-9)
      refuse(`has indicators of "${names[state]}" that sum to ${total}. Make them sum to 1`);
  }
  return core;
}
