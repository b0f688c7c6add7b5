import type { StateDomain } from "../problem/graph.js";
import type { Branch } from "../problem/outcomes.js";
import type { PolicyNode } from "../problem/problem.js";
import type { Program } from "../problem/program.js";
import type { LpLimits } from "./lp-backend.js";

/** `pi·x + pi0·theta >= rhs`, where `theta` is the value of one child or of all. With `pi0 = 0` it cuts off states. */
export interface LinearCut {
  readonly kind: "linear";
  /** An index into the children, or "all" for the node's whole cost-to-go before its discount. */
  readonly child: number | "all";
  readonly pi: Float64Array;
  readonly pi0: number;
  readonly rhs: number;
}

/** Every kind of cut, by name. A package that brings a `CostToGo` for another kind adds it by declaration merging. */
export interface CutKinds {
  linear: LinearCut;
}

/** Any cut. */
export type Cut = CutKinds[keyof CutKinds];

/**
 * An affine function `value + slope·(x - state)` from a child's LP relaxation. If `feasible`, it lies below the
 * child's value everywhere; `value` is -Infinity while nothing is proved. Otherwise it is positive at `state` and at
 * most zero wherever the child is feasible.
 */
export interface Linearisation {
  readonly feasible: boolean;
  readonly value: number;
  readonly slope: Float64Array;
}

/** What a solve with integrality showed. Both numbers are Infinity when it is infeasible. */
export interface ExactValue {
  /** Proved, so fit for a cut's intercept. */
  readonly bound: number;
  /** The best solution found. */
  readonly incumbent: number;
}

/** The minimum of `pi·z + pi0·cost` over a child's feasible set, with its incoming copy `z` released. */
export interface Support extends ExactValue {
  /** The feasible points found. */
  readonly points: readonly { readonly copy: Float64Array; readonly cost: number }[];
}

/** Answers questions about one child under its current cuts. */
export interface ChildOracle {
  /** Cached for the latest state. The slope is valid until the next call with another state. */
  relaxed(state: Float64Array): Linearisation;
  exact(state: Float64Array, limits?: LpLimits): ExactValue;
  support(pi: Float64Array, pi0: number, copyDomain: StateDomain, limits?: LpLimits): Support;
  /** A copy of the child's program with every cut as a row. The stage model's columns and rows come first. */
  scratch(): Program;
}

/** One branch as a cut family sees it. Its probability is 0 if it only follows a node that shares these solves. */
export interface Child extends Branch {
  readonly oracle: ChildOracle;
  /** Kept for the whole run. Use the family as the key. */
  readonly memory: Map<unknown, unknown>;
}

/** The trial point at which cuts are wanted. */
export interface CutRequest {
  readonly iteration: number;
  readonly node: PolicyNode;
  readonly state: Float64Array;
  readonly domain: StateDomain;
  readonly children: readonly Child[];
  /** The children's indices with similar outcomes next to each other: the cheapest order in which to solve them. */
  readonly solveOrder: Int32Array;
  /** What the node's cuts so far say of one child at `state`, or of all. -Infinity where they say nothing. */
  trialCostToGo(child: number | "all"): number;
}

/** Turns the children's oracles into cuts. Schedules and alternation are families that call other families. */
export interface CutFamily {
  readonly name: string;
  /** Where the cuts reach the children's values: on LP children only, also at binary states, or at every state. */
  readonly tight: "continuous" | "binary" | "always" | "never";
  generate(request: CutRequest): readonly Cut[];
}
