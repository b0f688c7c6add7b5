import {
  checkChoice,
  checkOptionNames,
  checkPlugin,
  checkVector,
  type Distribution,
  ModelError,
  type Sense,
  type Stream,
  senseSign,
  UnsupportedError,
} from "@recourse/core";
import { jointDrawer } from "@recourse/sampling";
import type { FeasibleSet } from "./feasible-sets.js";

/** Writes its numbers into `into`, which starts as zeros, or returns them as an array. */
export type Derivative = (point: Float64Array, outcome: Float64Array, into: Float64Array) => unknown;

/** Optimise `E F(x, ω)` over a convex set, with `F` smooth in `x`. The callbacks must not change `point`. */
export interface SmoothProblem {
  /** Defaults to "min". */
  readonly sense?: Sense;
  /** A feasible point. */
  readonly start: ArrayLike<number>;
  /** Of the variables. Defaults to `x[0]`, `x[1]`, and so on. */
  readonly names?: readonly string[];
  /** Independent laws, whose components stand side by side in an outcome. */
  readonly noise: Distribution | readonly Distribution[];
  /** Defaults to all points. */
  readonly feasible?: FeasibleSet;
  /** F. */
  readonly value: (point: Float64Array, outcome: Float64Array) => number;
  /** Of F in the point. */
  readonly gradient: Derivative;
  /** Row after row. Only `retrospectiveSizes` needs it. */
  readonly hessian?: Derivative;
}

/** A checked problem. */
export interface SmoothModel extends Pick<SmoothProblem, "value" | "gradient" | "hessian"> {
  readonly sense: Sense;
  /** Turns the callbacks' numbers into minimised costs. */
  readonly sign: 1 | -1;
  readonly start: Float64Array;
  readonly names: readonly string[];
  readonly outcomeSize: number;
  draw(stream: Stream, values: Float64Array, start: number): void;
  project(point: Float64Array): Float64Array;
}

/** The start may miss the set by this share of its size. */
const TOLERANCE = 1e-7;

/** Refuses a problem that is not well formed, or outside the class. */
export function compileSmooth(place: string, problem: SmoothProblem): SmoothModel {
  checkClass(place, problem);
  const { value, gradient, hessian, feasible, noise } = problem;
  const sense = checkChoice(`${place}: sense`, problem.sense ?? "min", ["min", "max"]);
  const laws: readonly Distribution[] = Array.isArray(noise) ? noise : [noise];
  if (laws.length === 0 || laws.some((law) => typeof law?.kind !== "string")) {
    throw new ModelError(`${place}: noise must be a distribution such as normal(0, 1), or an array of them.`);
  }
  checkVector(`${place}: start`, problem.start, problem.start?.length ?? 0);
  const given = Float64Array.from(problem.start);
  const project = (point: Float64Array): Float64Array => {
    const nearest = feasible ? feasible.project(point) : point;
    checkVector(`${place}: the projection`, nearest, point.length);
    return Float64Array.from(nearest);
  };
  const [start, names] = [project(given), namesOf(place, problem)];
  const outside = given.findIndex((entry, index) => Math.abs(entry - start[index]) > TOLERANCE * (1 + Math.abs(entry)));
  if (outside >= 0) {
    const moves = `${names[outside]} is ${given[outside]}, and ${start[outside]} at the nearest feasible point`;
    throw new ModelError(`${place}: start is not feasible: ${moves}. Start from feasible.project(start).`);
  }
  return {
    ...{ sense, sign: senseSign(sense), start, names, value, gradient, hessian, project },
    outcomeSize: laws.reduce((total, law) => total + law.dimension, 0),
    draw: jointDrawer(laws, (component) => `${place}: noise component ${component}`),
  };
}

function checkClass(place: string, problem: SmoothProblem): void {
  const has = (field: string): boolean => typeof problem === "object" && problem !== null && field in problem;
  if (has("nodes")) {
    throw new UnsupportedError(`${place} takes callbacks. A linear recourse is not smooth: use adaptiveSaa().`);
  }
  if (has("integer")) throw new UnsupportedError(`${place} takes gradient steps, so no variable can be integer.`);
  const fields = ["sense", "start", "names", "noise", "feasible", "value", "gradient", "hessian"];
  checkOptionNames(`${place}: the problem`, problem, fields);
  checkPlugin(`${place}: feasible`, problem.feasible, "project", "simplex()");
  for (const name of ["value", "gradient", ...(problem.hessian === undefined ? [] : ["hessian"])]) {
    if (typeof Reflect.get(problem, name) === "function") continue;
    throw new ModelError(`${place}: the problem needs ${name} as a function of the point and the outcome.`);
  }
}

function namesOf(place: string, { names, start }: SmoothProblem): readonly string[] {
  if (names === undefined) return Array.from(start, (_, index) => `x[${index}]`);
  const areText = Array.isArray(names) && names.every((name) => typeof name === "string");
  if (areText && names.length === start.length && new Set(names).size === names.length) return names;
  throw new ModelError(`${place}: names must be ${start.length} different strings, one for each entry of start.`);
}
