import type { ProblemLabel, Sense } from "../problem/problem.js";

/** The cuts of one pool. Each holds for the minimised cost. */
export interface SavedPool {
  /** Index into the node's columns, or -1 for feasibility cuts. */
  readonly column: number;
  readonly cuts: readonly {
    readonly intercept: number;
    readonly slope: readonly number[];
    /** Where the cut was found. */
    readonly state: readonly number[];
  }[];
}

/** The value function of one node. An absent `lower` or `upper` is infinite. */
export interface SavedNode {
  readonly name: string;
  /** The outgoing states, in the order of the slopes. */
  readonly states: readonly string[];
  /** The name of the measure applied to the node's children. */
  readonly risk: string;
  readonly columns: readonly {
    readonly cost: number;
    readonly lower?: number;
    readonly upper?: number;
    readonly integer?: boolean;
  }[];
  readonly rows: readonly {
    readonly columns: readonly number[];
    readonly values: readonly number[];
    readonly lower?: number;
    readonly upper?: number;
  }[];
  readonly pools: readonly SavedPool[];
}

/** A policy as JSON data. It is also a checkpoint: it holds all that a run needs to go on. */
export interface SavedPolicy {
  readonly format: "recourse-policy";
  readonly version: 1;
  readonly method: string;
  readonly problem: {
    readonly name: string;
    readonly sense: Sense;
    readonly label: ProblemLabel;
    /** Of the problem that was trained on, so after any sampling, and before any transform. */
    readonly fingerprint: string;
    readonly initialState: readonly number[];
  };
  readonly seed: number;
  /** The `samples` option of the run, if it had one. */
  readonly samples?: number;
  /** The user's `costToGoBound`, if the cuts rest on it. */
  readonly assumedBound?: number;
  /** The name of the `CostToGo` that shaped the nodes. */
  readonly costToGo: string;
  /** The `StateTransform` in whose states the nodes are written, if any, with the `data` of its encoding. */
  readonly transform?: { readonly name: string; readonly data: readonly (readonly number[])[] };
  /** The name of the measure applied to the first stage. */
  readonly rootRisk: string;
  /** Completed iterations. Streams are named by iteration, so this is their position too. */
  readonly iterations: number;
  readonly seconds: number;
  /** The deterministic bound that the cuts prove, in the problem's sense; null before there is one. */
  readonly bound: number | null;
  /** One for each node of the problem, in its order. */
  readonly nodes: readonly SavedNode[];
}
