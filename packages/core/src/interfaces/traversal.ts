import type { Branch } from "../problem/outcomes.js";
import type { Problem } from "../problem/problem.js";
import type { Future } from "./cost-to-go.js";
import type { ChildOracle } from "./cut-family.js";
import type { Stream } from "./sampler.js";

/** A state at which a node was left. */
export interface Visit {
  /** Index into `problem.nodes`, or -1 for the root. */
  readonly node: number;
  readonly state: Float64Array;
}

/** The term `penalty · |x - centre|₁`, which keeps a forward step near a known state. */
export interface Proximity {
  readonly centre: Float64Array;
  readonly penalty: number;
}

/** What a traversal may do during one iteration. */
export interface Pass {
  readonly problem: Problem;
  /** Counted from 1. */
  readonly iteration: number;
  /** This iteration's own stream. */
  readonly stream: Stream;
  readonly root: Visit;
  /** Kept for the whole run. Use the traversal as the key. */
  readonly memory: Map<unknown, unknown>;
  /** What can follow a visit. At a last node there are no branches. */
  future(visit: Visit): Future;
  /** The oracle of one branch, for traversals that look at values before they choose. */
  oracle(visit: Visit, branch: Branch): ChildOracle;
  /** What the cuts say of the branch with this index at the visit's state. -Infinity where they say nothing. */
  costToGo?(visit: Visit, branch: number): number;
  /** Solves a branch at the visit's state under the current cuts. Undefined when it is infeasible there. */
  step(visit: Visit, branch: Branch, proximity?: Proximity): Visit | undefined;
}

/** Decides which nodes and states get cuts, and in which order. */
export interface Traversal {
  readonly name: string;
  /** Yields one iteration's visits. Each receives its cuts before the next is asked for. */
  visits(pass: Pass): Iterable<Visit>;
}
