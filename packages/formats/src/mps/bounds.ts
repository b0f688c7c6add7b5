import { quoted } from "../text/numbers.js";
import type { Lines } from "./lines.js";
import type { MpsColumn } from "./model.js";

/** What a bound type sets each end to: the value on its line, or a constant. */
interface BoundType {
  readonly lower?: number | "value";
  readonly upper?: number | "value";
  readonly integer?: boolean;
}

/** The bound types that can be read. */
export const BOUND_TYPES: ReadonlyMap<string, BoundType> = new Map(
  Object.entries<BoundType>({
    UP: { upper: "value" },
    LO: { lower: "value" },
    FX: { lower: "value", upper: "value" },
    LI: { lower: "value", integer: true },
    UI: { upper: "value", integer: true },
    FR: { lower: -Infinity, upper: Infinity },
    MI: { lower: -Infinity },
    PL: { upper: Infinity },
    BV: { lower: 0, upper: 1, integer: true },
  }),
);

/** A column while its file is being read. */
export interface ColumnDraft extends MpsColumn {
  /** The line of its latest bound, or 0. */
  boundLine: number;
  hasLowerBound: boolean;
}

/** Reads one line of the BOUNDS section, if `isInUse` accepts the name of its vector. */
export function readBound(
  lines: Lines,
  columns: readonly ColumnDraft[],
  columnIndex: ReadonlyMap<string, number>,
  isInUse: (vector: string) => boolean,
): void {
  const { lower, upper, integer = false } = BOUND_TYPES.get(lines.fields[0]) ?? boundType(lines);
  if (lines.count < 2 || lines.count > 4) lines.malformed("a bound type, a vector, a column and a value");
  const hasValue = lower === "value" || upper === "value";
  const named = lines.count === 4 || (lines.count === 3 && namesVector(lines, hasValue, columnIndex));
  const field = named ? 2 : 1;
  if (hasValue && lines.count === field + 1) lines.fail(`the ${lines.keyword(0)} bound has no value. Add one.`);
  if (named && !isInUse(lines.fields[1])) return;
  const column = columns[lines.lookUp("column", field, columnIndex)];
  if (lower !== undefined) column.lower = lower === "value" ? lines.limit(field + 1) : lower;
  if (upper !== undefined) column.upper = upper === "value" ? lines.limit(field + 1) : upper;
  column.integer ||= integer;
  column.hasLowerBound ||= lower !== undefined;
  column.boundLine = lines.line;
}

/** Settles the defaults that solvers disagree on, and refuses empty ranges. */
export function settleBounds(lines: Lines, columns: readonly ColumnDraft[]): void {
  const freed = columns.filter((column) => column.upper < 0 && !column.hasLowerBound);
  for (const column of freed) column.lower = -Infinity;
  if (freed.length > 0) {
    const message = "a negative upper bound and no lower one, which is taken as minus infinity. Add an LO or MI bound.";
    lines.warn(`${listed(freed)} ${message}`, freed[0].boundLine);
  }
  const bare = columns.filter((column) => column.integer && column.boundLine === 0);
  if (bare.length > 0) {
    const message = "an integer marker and no bound, so no upper limit; some solvers assume 1. Add a BV or PL bound.";
    lines.warn(`${listed(bare)} ${message}`, bare[0].line);
  }
  const empty = columns.find(({ lower, upper }) => lower > upper || lower === Infinity || upper === -Infinity);
  if (empty === undefined) return;
  const { name, lower, upper, boundLine } = empty;
  lines.fail(`no value of column ${quoted(name)} lies between ${lower} and ${upper}. Correct its bounds.`, boundLine);
}

function boundType(lines: Lines): BoundType {
  const keyword = lines.keyword(0);
  const type = BOUND_TYPES.get(keyword);
  if (type !== undefined) return type;
  if (keyword === "SC" || keyword === "SI") lines.refuse(`the bound type ${keyword}`, "a semi-continuous variable");
  if (lines.count === 1) lines.malformed("a bound type, a vector, a column and a value");
  return lines.fail(`${quoted(keyword)} is not a bound type. Use one of ${[...BOUND_TYPES.keys()].join(", ")}.`);
}

/** After the type, two fields are a vector and a column, or else a column and a value. */
function namesVector({ fields }: Lines, hasValue: boolean, columnIndex: ReadonlyMap<string, number>): boolean {
  const [firstIsColumn, secondIsColumn] = [columnIndex.has(fields[1]), columnIndex.has(fields[2])];
  return hasValue ? secondIsColumn && !firstIsColumn : secondIsColumn || !firstIsColumn;
}

function listed(columns: readonly MpsColumn[]): string {
  const first = `column ${quoted(columns[0].name)}`;
  return columns.length === 1 ? `${first} has` : `${first} and ${columns.length - 1} more have`;
}
