import type { Program } from "@recourse/core";
import { draftColumns, rowOf } from "../rows.js";

/**
 * The LP that minimises the total violation of a program's rows. It is always feasible, and if its optimum is
 * positive its duals are a Farkas ray. It serves when an engine calls a program infeasible without a usable ray.
 */
export function elasticProgram(program: Program): Program {
  const draft = draftColumns({ ...program, offset: 0, cost: new Float64Array(program.cost.length) });
  for (let index = 0; index < program.rowLower.length; index++) {
    const row = rowOf(program, index);
    const values = Array.from(row.values);
    const size = values.reduce((largest, value) => Math.max(largest, Math.abs(value)), 0) || 1;
    const slacks = [0, 1].map(() => draft.addColumn({ cost: 1, lower: 0, upper: Infinity }));
    draft.addRow({ ...row, columns: [...Array.from(row.columns), ...slacks], values: [...values, size, -size] });
  }
  return draft.finish();
}
