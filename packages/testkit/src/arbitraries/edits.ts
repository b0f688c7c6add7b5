import { type Column, type Program, ProgramDraft, type ProgramEditor, type Row } from "@recourse/core";

/** One call of a `ProgramEditor`: the method's name, then its arguments. */
export type Edit = {
  [Method in keyof ProgramEditor]: readonly [Method, ...Parameters<ProgramEditor[Method]>];
}[keyof ProgramEditor];

/** Makes the calls in order. */
export function applyEdits(editor: ProgramEditor, edits: readonly Edit[]): void {
  for (const [method, ...values] of edits) Reflect.apply(editor[method], editor, values);
}

/** The program after the edits, built afresh: what a cold solve is given. */
export function editedProgram(program: Program, edits: readonly Edit[]): Program {
  const plain = new PlainProgram();
  const { cost, lower, upper, integer, rowLower, rowUpper, matrix } = program;
  for (const column of cost.keys()) {
    plain.addColumn({ cost: cost[column], lower: lower[column], upper: upper[column], integer: integer[column] === 1 });
  }
  for (const row of rowLower.keys()) {
    const [start, end] = [matrix.starts[row], matrix.starts[row + 1]];
    const entries = { columns: matrix.columns.subarray(start, end), values: matrix.values.subarray(start, end) };
    plain.addRow({ ...entries, lower: rowLower[row], upper: rowUpper[row] });
  }
  applyEdits(plain, edits);
  return { ...program, ...plain.finish(), offset: program.offset };
}

/** A program as lists of objects. It shares no code with the backends that it is compared with. */
export class PlainProgram implements ProgramEditor {
  readonly columns: Column[] = [];
  readonly rows: { entries: Map<number, number>; lower: number; upper: number }[] = [];

  setColumnBounds(column: number, lower: number, upper: number): void {
    this.columns[column] = { ...this.columns[column], lower, upper };
  }

  setRowBounds(row: number, lower: number, upper: number): void {
    this.rows[row] = { ...this.rows[row], lower, upper };
  }

  setCost(column: number, cost: number): void {
    this.columns[column] = { ...this.columns[column], cost };
  }

  setCoefficient(row: number, column: number, value: number): void {
    this.rows[row].entries.set(column, value);
  }

  addColumn(column: Column): void {
    this.columns.push(column);
  }

  addRow(row: Row): void {
    this.replaceRow(this.rows.length, row);
  }

  replaceRow(index: number, { columns, values, lower, upper }: Row): void {
    this.rows[index] = {
      entries: new Map(Array.from(columns, (column, entry) => [column, values[entry]])),
      lower,
      upper,
    };
  }

  finish(): Program {
    const draft = new ProgramDraft();
    for (const column of this.columns) draft.addColumn(column);
    for (const { entries, lower, upper } of this.rows) {
      draft.addRow({ columns: [...entries.keys()], values: [...entries.values()], lower, upper });
    }
    return draft.finish();
  }
}
