import type { CutPool } from "../cut-pool.js";
import type { StateDomain } from "../problem/graph.js";
import type { Branch } from "../problem/outcomes.js";
import type { Column, Row } from "../problem/program.js";
import type { Cut } from "./cut-family.js";
import type { RiskMeasure } from "./risk-measure.js";

/**
 * A model of a node's future, as what it adds to the node's program. Its columns' costs are the cost-to-go, discount
 * included. Columns, rows and cuts are only ever appended, and stage problems pick up what is new before each solve.
 */
export interface ValueFunction {
  readonly columns: Column[];
  /** Index `i` below the state dimension is outgoing state `i`; the indices after them are the columns above. */
  readonly rows: Row[];
  /** Cuts that stay outside the LP until violated. */
  readonly pools: readonly CutPool[];
}

/** What follows one node. */
export interface Future {
  readonly branches: readonly Branch[];
  readonly risk: RiskMeasure;
  /** The discount on the risk of the branches. */
  readonly weight: number;
  /** Where the node's outgoing state lies. */
  readonly domain: StateDomain;
}

/** Decides how cuts become rows, columns and binaries of the parent. It keeps no state of its own. */
export interface CostToGo {
  /** Saved policies record it. */
  readonly name: string;
  /** The model before any cut, given a lower bound on each branch's value, possibly -Infinity. */
  initial(future: Future, floors: Float64Array): ValueFunction;
  /**
   * Takes cuts found at `state`, whose `child` indexes `future.branches`, and returns whether the model rose there.
   * Feasibility cuts never arrive here: the method keeps them in a pool that it appends to the model's.
   */
  add(model: ValueFunction, future: Future, cuts: readonly Cut[], state: Float64Array): boolean;
  /** The model's value at `state` for one branch or for all, before the discount. */
  evaluate(model: ValueFunction, future: Future, state: Float64Array, child: number | "all"): number;
}
