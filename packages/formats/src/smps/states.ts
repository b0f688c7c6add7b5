import { FormatError } from "@recourse/core";
import { grouped, LIMITS } from "../limits.js";
import type { MpsModel } from "../mps/model.js";
import { anticipation, type Periods } from "./read-time.js";
import type { Binding } from "./symbols.js";

/** For each period, the columns up to it that rows of later periods use, in the core's order. */
export function statesByPeriod(core: MpsModel, periods: Periods, bindings: readonly Binding[]): number[][] {
  const { ofColumn } = periods;
  const lastUse = lastUses(core, periods, bindings);
  const count = lastUse.reduce((total, last, column) => total + last - ofColumn[column], 0);
  if (count > LIMITS.states) {
    throw new FormatError(
      { file: core.file },
      `rows reach back so far that the stages carry ${grouped(count)} states in all, and the limit is ` +
        `${grouped(LIMITS.states)}. Sum up old decisions in a running total.`,
    );
  }
  const states = periods.names.map((): number[] => []);
  for (let column = 0; column < lastUse.length; column++) {
    for (let period = ofColumn[column]; period < lastUse[column]; period++) states[period].push(column);
  }
  return states;
}

function lastUses(core: MpsModel, periods: Periods, bindings: readonly Binding[]): Int32Array {
  const lastUse = periods.ofColumn.slice();
  const use = (row: number, column: number): void => {
    if (periods.ofRow[row] === periods.ofColumn[column]) return;
    const complaint = anticipation(core, periods, row, column);
    if (complaint) throw new FormatError({ file: core.file, line: core.columns[column].line }, complaint);
    lastUse[column] = Math.max(lastUse[column], periods.ofRow[row]);
  };
  for (const [row, { columns }] of core.rows.entries()) for (const column of columns) use(row, column);
  for (const { coefficient, constant, symbol } of bindings) {
    if (coefficient.part === "matrix" && (symbol >= 0 || constant !== 0)) use(coefficient.row, coefficient.column);
  }
  return lastUse;
}
