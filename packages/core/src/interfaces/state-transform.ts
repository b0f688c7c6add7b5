import type { Problem } from "../problem/problem.js";
import type { Visit } from "./traversal.js";

/** A problem in a larger state space, and how to carry a run over to it. */
export interface Refinement {
  /** It has the same nodes and branches. */
  readonly problem: Problem;
  /** Rewrites the slope of an old cut of `node`, so that the cut keeps its value at every old state. */
  slope(node: number, slope: Float64Array): Float64Array;
  /** Rewrites an old outgoing state of `node`. */
  state(node: number, state: Float64Array): Float64Array;
}

/** Changes how states are represented, as binarisation and lifting do. */
export interface StateTransform {
  readonly name: string;
  /** The problem to solve instead. Its label says whether its bounds hold for the original. */
  apply(problem: Problem): Problem;
  /** May grow the state after an iteration, given the visits it made. */
  refine?(problem: Problem, visits: readonly Visit[]): Refinement | undefined;
}
