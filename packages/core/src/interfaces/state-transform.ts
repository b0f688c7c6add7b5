import type { Problem } from "../problem/problem.js";
import type { RunClock, Work } from "../run/clock.js";
import type { CutRequest } from "./cut-family.js";
import type { LpBackend } from "./lp-backend.js";
import type { Visit } from "./traversal.js";

/** One old state in terms of the new ones: `constant + Σ weights[k] · state[entries[k]]`. */
export interface Substitution {
  readonly constant: number;
  readonly entries: ArrayLike<number>;
  readonly weights: ArrayLike<number>;
}

/** Takes a node's outgoing states into a new space. Cuts follow by substitution, and so keep their values. */
export interface StateMap {
  /** One for each old state. */
  readonly substitutions: readonly Substitution[];
  /** A new state from which the substitutions give `state` back. */
  carry(state: Float64Array): Float64Array;
}

/** A problem with its states written in another way. It does not change. */
export interface Encoding {
  /**
   * What a run trains on. It has the original's nodes and branches, and each model starts with the original's columns
   * and rows. Its label stays the original's only if the optimum does.
   */
  readonly problem: Problem;
  /** The same with fewer restrictions. A returned policy decides in it where `problem` has no feasible decision. */
  readonly fallback?: Problem;
  /** All that `apply` needs to make this encoding again, as finite numbers. Saved policies record it. */
  readonly data: readonly (readonly number[])[];
  /** The incoming state of `node` that stands for one of the original's. */
  encode(node: number, state: Float64Array): Float64Array;
  /**
   * From the outgoing states that `node` had before: the original's, or those of the encoding that was refined.
   * Undefined if they are the same.
   */
  stateMap(node: number): StateMap | undefined;
  /**
   * May grow the state at visits that are about to get cuts. `request` shows what a cut family would be asked at one.
   * The optimum must stay the same. It is a generator, which should yield between solves.
   */
  refine?(visits: readonly Visit[], request: (visit: Visit) => CutRequest): Work<Encoding | undefined>;
}

/** What a transform may use. */
export interface TransformContext {
  readonly backend: LpBackend;
  readonly clock: RunClock;
  /** The `data` of the encoding to make again. */
  readonly saved?: Encoding["data"];
}

/** Changes how states are represented, as binarisation and lifting do. It keeps no state of its own. */
export interface StateTransform {
  /** Saved policies record it. */
  readonly name: string;
  /** Set if all states become binary, or are lifted into ever smaller cells. Either lets Lagrangian cuts converge. */
  readonly states?: "binary" | "lifted";
  /** It may refuse the problem by throwing. */
  apply(problem: Problem, context: TransformContext): Encoding | Promise<Encoding>;
}
