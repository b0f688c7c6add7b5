import type { ProgramDraft } from "@recourse/core";

/** One summand of a linear form in a program's columns. */
export type Term = readonly [column: number, coefficient: number];

/** Appends a column with no cost. */
export function addColumn(draft: ProgramDraft, lower: number = -Infinity, upper: number = Infinity): number {
  return draft.addColumn({ cost: 0, lower, upper });
}

/** Appends the row `lower <= Σ terms <= upper`. A column may occur in several terms. */
export function addRow(draft: ProgramDraft, terms: readonly Term[], lower: number, upper: number): void {
  const sums = new Map<number, number>();
  for (const [column, coefficient] of terms) sums.set(column, (sums.get(column) ?? 0) + coefficient);
  const entries = [...sums].filter(([, coefficient]) => coefficient !== 0);
  draft.addRow({ columns: entries.map(([column]) => column), values: entries.map(([, value]) => value), lower, upper });
}

/** A form times a number. */
export function scaled(terms: readonly Term[], factor: number): Term[] {
  return terms.map(([column, coefficient]) => [column, factor * coefficient]);
}

/** The value of a form at a point. */
export function valueAt(terms: readonly Term[], primal: Float64Array): number {
  return terms.reduce((total, [column, coefficient]) => total + coefficient * primal[column], 0);
}
