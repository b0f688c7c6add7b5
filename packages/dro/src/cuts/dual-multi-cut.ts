import {
  type CostToGo,
  CutPool,
  checkFlag,
  checkOptionNames,
  type Future,
  type LinearForm,
  riskValue,
  UnsupportedError,
  type ValueFunction,
} from "@recourse/core";
import { addIfHigher, asLinear, solvedForTheta } from "@recourse/lp-backend";
import type { AmbiguitySet } from "../ambiguity/ambiguity-set.js";
import { LazyRoutes } from "./lazy-routes.js";
import { linearFormOf } from "./linear-form.js";

/** How much of the dual is written at once. */
export interface DualMultiCutOptions {
  /** Write a Wasserstein ball's row for a pair of outcomes only once mass moves between them. Defaults to false. */
  readonly lazy?: boolean;
}

/**
 * The dual multicut model (Duque and Morton, (3.9)): a column `theta[j]` under the cuts of each child, and the dual of
 * the ambiguity set on top of them. So the stage's LP finds the worst distribution itself, at every state.
 */
export function dualMultiCut(options: DualMultiCutOptions = {}): CostToGo {
  checkOptionNames("dualMultiCut()", options, ["lazy"]);
  const { lazy = false } = options;
  checkFlag("dualMultiCut(): lazy", lazy);
  const name = lazy ? "lazy-dual-multi-cut" : "dual-multi-cut";
  const routesOf = ({ risk, branches, domain }: Future): LazyRoutes | undefined => {
    const transport = lazy && branches.length > 1 ? (risk as AmbiguitySet).transport?.(branches) : undefined;
    return transport && new LazyRoutes(transport, domain.lower.length, branches.length);
  };
  return {
    name,
    initial(future, floors) {
      const { columns, rows } = routesOf(future)?.initial() ?? formAfterStates(future);
      return {
        columns: [
          ...Array.from(floors, (lower) => ({ cost: 0, lower, upper: Infinity })),
          ...columns.map((column) => ({ ...column, cost: future.weight * column.cost })),
        ],
        rows: [...rows],
        pools: Array.from(floors, (_, branch) => new CutPool(future.domain.lower.length, branch)),
      };
    },
    add(model, future, cuts, state) {
      const { columns, rows, pools } = model;
      let rose = false;
      for (const cut of cuts.map((given) => asLinear(given, name))) {
        if (cut.child === "all") throw new UnsupportedError(`The ${name} model takes cuts on single children only.`);
        rose =
          addIfHigher(pools[cut.child], solvedForTheta(cut), columns[cut.child].lower, state, future.domain) || rose;
      }
      const routes = routesOf(future);
      const values = routes && branchValues(model, future, state);
      if (!routes || !values?.every(Number.isFinite)) return rose;
      const missing = routes.missingRows(rows, values);
      for (const row of missing) rows.push(row);
      return rose || missing.length > 0;
    },
    evaluate(model, future, state, child) {
      if (child !== "all") return branchValue(model, child, state);
      const values = branchValues(model, future, state);
      if (values.includes(-Infinity)) return -Infinity;
      return routesOf(future)?.value(model.rows, values) ?? riskValue(future.risk, values, future.branches);
    },
  };
}

/** A value function counts the states before its own columns. */
function formAfterStates({ risk, branches, domain }: Future): LinearForm {
  const { columns, rows } = linearFormOf(risk, branches);
  const shifted = (column: number): number => domain.lower.length + column;
  return { columns, rows: rows.map((row) => ({ ...row, columns: Array.from(row.columns, shifted) })) };
}

/** The LP's own `theta` may sit above its cuts where a branch has no weight, so the cuts are evaluated. */
function branchValue({ columns, pools }: ValueFunction, branch: number, state: Float64Array): number {
  return Math.max(columns[branch].lower, pools[branch].envelopeAt(state));
}

function branchValues(model: ValueFunction, { branches }: Future, state: Float64Array): Float64Array {
  return Float64Array.from(branches, (_, branch) => branchValue(model, branch, state));
}
