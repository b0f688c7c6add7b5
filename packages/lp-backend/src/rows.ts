import { type Program, ProgramDraft, type Row } from "@recourse/core";

/** A row that restricts nothing. */
export const EMPTY_ROW: Row = { columns: [], values: [], lower: -Infinity, upper: Infinity };

/** A view of one row of a program. */
export function rowOf({ matrix, rowLower, rowUpper }: Program, row: number): Row {
  const [start, end] = [matrix.starts[row], matrix.starts[row + 1]];
  return {
    columns: matrix.columns.subarray(start, end),
    values: matrix.values.subarray(start, end),
    lower: rowLower[row],
    upper: rowUpper[row],
  };
}

/** A draft with the program's columns and linear costs, and no rows yet. */
export function draftColumns({ offset, cost, lower, upper, integer }: Program): ProgramDraft {
  const draft = new ProgramDraft();
  draft.offset = offset;
  for (let column = 0; column < cost.length; column++) {
    draft.addColumn({ cost: cost[column], lower: lower[column], upper: upper[column], integer: integer[column] === 1 });
  }
  return draft;
}
