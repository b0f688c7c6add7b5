import type { Sense } from "@recourse/core";
import type { Layout } from "./lines.js";

/** A row as the file states it. Type N is the objective, or a free row that is dropped. */
export interface MpsRow {
  readonly name: string;
  readonly type: "N" | "L" | "G" | "E";
  /** Ascending, and without explicit zeros. Empty for type N. */
  readonly columns: number[];
  readonly values: number[];
  /** On the objective row, minus the objective's constant. */
  rhs: number;
  range: number | undefined;
}

/** A column as the file states it. */
export interface MpsColumn {
  readonly name: string;
  /** Where the file first names it. */
  readonly line: number;
  cost: number;
  lower: number;
  upper: number;
  integer: boolean;
}

/** The term `value · x[first] · x[second]` of the objective. */
export interface MpsProduct {
  readonly first: number;
  readonly second: number;
  readonly value: number;
  readonly line: number;
}

/** The content of an MPS file, in the file's own sense and order. */
export interface MpsModel {
  readonly file: string;
  readonly name: string;
  readonly layout: Layout;
  readonly sense: Sense;
  /** Index of the objective row. */
  readonly objective: number;
  readonly rows: readonly MpsRow[];
  readonly columns: readonly MpsColumn[];
  readonly rowIndex: ReadonlyMap<string, number>;
  readonly columnIndex: ReadonlyMap<string, number>;
  readonly products: readonly MpsProduct[];
  /** The name of the vector that each of RHS, RANGES and BOUNDS uses. */
  readonly vectors: ReadonlyMap<string, string>;
  readonly warnings: readonly string[];
}

/** The two ends of a constraint under a given right-hand side. */
export function rowEnds({ type, range }: MpsRow, rhs: number): { lower: number; upper: number } {
  if (type === "E") return { lower: rhs + Math.min(range ?? 0, 0), upper: rhs + Math.max(range ?? 0, 0) };
  const width = Math.abs(range ?? Infinity);
  return type === "L"
    ? { lower: width === Infinity ? -Infinity : rhs - width, upper: rhs }
    : { lower: rhs, upper: width === Infinity ? Infinity : rhs + width };
}

/** A row's coefficient on a column, or 0. */
export function entryOf({ columns, values }: MpsRow, column: number): number {
  let [low, high] = [0, columns.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (columns[middle] < column) low = middle + 1;
    else high = middle;
  }
  return columns[low] === column ? values[low] : 0;
}
