import type { StateDomain } from "../problem/graph.js";
import type { Branch } from "../problem/outcomes.js";
import type { PolicyNode } from "../problem/problem.js";
import type { Program } from "../problem/program.js";
import type { Work } from "../run/clock.js";
import type { LpBackend, LpLimits, SolverStatistics } from "./lp-backend.js";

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

/** Where the copy of a child's incoming state may range. Cuts made with it hold there. */
export interface CopyDomain extends StateDomain {
  /** Further limits: the copy must be the given columns of a point of this program, whose costs do not count. */
  readonly within?: { readonly program: Program; readonly columns: Int32Array };
}

/** A feasible solution of a child. */
export interface ChildPoint {
  /** Its incoming state. */
  readonly copy: Float64Array;
  /** Its cost, with the child's own cost-to-go as the cuts then stood. */
  readonly cost: number;
  /** Its cost without the cost-to-go, and its outgoing state. With these it can be priced under later cuts. */
  readonly decision?: { readonly stageCost: number; readonly state: Float64Array };
}

/** How to solve for a `Support`. */
export interface SupportOptions extends LpLimits {
  /** Ignore all integrality. */
  readonly relax?: boolean;
}

/** The minimum of `pi·z + pi0·cost` over a child's feasible set, with its incoming copy `z` released. */
export interface Support extends ExactValue {
  /** The feasible points found, the best first. */
  readonly points: readonly ChildPoint[];
}

/** Answers questions about one child under its current cuts. */
export interface ChildOracle {
  /** Cached for the latest state. The slope is valid until the next call with another state. */
  relaxed(state: Float64Array): Linearisation;
  exact(state: Float64Array, limits?: LpLimits): ExactValue;
  support(pi: Float64Array, pi0: number, copyDomain: CopyDomain, options?: SupportOptions): Support;
  /**
   * A copy of the child's program with every cut as a row. The stage model's columns and rows come first. The incoming
   * state ranges over `copyDomain`, or else over the model's own bounds.
   */
  scratch(copyDomain?: CopyDomain): Program;
}

/** One branch as a cut family sees it. Its probability is 0 if it only follows a node that shares these solves. */
export interface Child extends Branch {
  readonly oracle: ChildOracle;
  /** Kept for the whole run. Use the family as the key. */
  readonly memory: Map<unknown, unknown>;
  /** The columns that hold the incoming state in the oracle's `scratch` program. */
  readonly copyColumns: Int32Array;
  /** Grows whenever the child gains a cut. Bounds found earlier still hold then, but costs go stale. */
  revision(): number;
  /** What an earlier point costs under the current cuts. Infinity if they exclude it, or if that cannot be told. */
  reprice(point: ChildPoint): number;
}

/** The trial point at which cuts are wanted. */
export interface CutRequest {
  readonly iteration: number;
  /** The states' names are `node.model.outgoing.names`. */
  readonly node: PolicyNode;
  /** It may be fractional where the domain is whole, as in a branch and cut. */
  readonly state: Float64Array;
  /** Holds the outgoing states of every node that shares these children. Cuts must be valid on all of it. */
  readonly domain: StateDomain;
  readonly children: readonly Child[];
  /** The children's indices with similar outcomes next to each other: the cheapest order in which to solve them. */
  readonly solveOrder: Int32Array;
  /** What the node's cuts so far say of one child at `state`, or of all. -Infinity where they say nothing. */
  trialCostToGo(child: number | "all"): number;
  /** Whether the node keeps a cost-to-go for each child. Otherwise the children's cuts are averaged. */
  isMultiCut(): boolean;
  /** The node's risk measure of one value for each child: the counterpart of `trialCostToGo("all")`. */
  aggregate(values: Float64Array): number;
  /** `domain`, narrowed by those of the node's own rows that hold under every outcome. */
  parentDomain(): CopyDomain;
  /** What remains of the run's time limit; Infinity without one. */
  secondsLeft(): number;
  /** What the run solves on. Pass it to `CheckedLp` or `solveOnce` for a family's own programs. */
  readonly engines: {
    readonly backend: LpBackend;
    readonly fallback: LpBackend;
    readonly statistics: SolverStatistics;
  };
  /** Children that another family has already cut off. A family may leave them out. */
  readonly served?: ReadonlySet<number>;
}

/** What a family cannot work without. Its `generate` refuses other requests, and drivers may look ahead. */
export interface CutNeeds {
  /** A cost-to-go for each child, as under `multiCut()`. */
  readonly multiCut?: boolean;
  /** Finite limits on every state, or binary states only. */
  readonly states?: "bounded" | "binary";
}

/** Makes the cuts for a request. */
export interface CutGenerator {
  (request: CutRequest): readonly Cut[];
  /**
   * The same with pauses, at which a run can hear its signal. It sits on the function, so that it goes when a copy of
   * the family replaces `generate`.
   */
  readonly inSteps?: (request: CutRequest) => Work<readonly Cut[]>;
}

/** Turns the children's oracles into cuts. Schedules and alternation are families that call other families. */
export interface CutFamily {
  readonly name: string;
  /**
   * Where the cuts reach the children's values, at once or when asked again at the same state: on LP children only,
   * also at binary states, or at every state.
   */
  readonly tight: "continuous" | "binary" | "always" | "never";
  readonly needs?: CutNeeds;
  /** The iteration from which all of a schedule is at work. Before it, a lack of cuts does not count as a stall. */
  readonly startsAt?: number;
  /** State that outlasts a call belongs in the children's `memory`, so that one family can serve many runs. */
  readonly generate: CutGenerator;
  /** Shows the family a trial point at which another one cuts in its place, so that it can learn from it. */
  observe?(request: CutRequest): void;
}
