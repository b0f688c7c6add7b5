import { quoted } from "../text/numbers.js";
import type { Lines } from "./lines.js";
import type { MpsColumn } from "./model.js";

const WITH_VALUE = ["UP", "LO", "FX", "LI", "UI"];
const WITHOUT_VALUE = ["FR", "MI", "PL", "BV"];

/** Whether a keyword is one of the bound types that can be read. */
export function isBoundType(keyword: string): boolean {
  return WITH_VALUE.includes(keyword) || WITHOUT_VALUE.includes(keyword);
}

/** Reads the BOUNDS section into the columns. */
export class BoundsReader {
  private readonly lines: Lines;
  private readonly columns: readonly MpsColumn[];
  private readonly columnIndex: ReadonlyMap<string, number>;
  /** The line of each column's latest bound. */
  private readonly bounded = new Map<MpsColumn, number>();
  private readonly hasLower = new Set<MpsColumn>();

  constructor(lines: Lines, columns: readonly MpsColumn[], columnIndex: ReadonlyMap<string, number>) {
    this.lines = lines;
    this.columns = columns;
    this.columnIndex = columnIndex;
  }

  /** Reads one line, if `isInUse` accepts the name of its vector. */
  read(isInUse: (vector: string) => boolean): void {
    const { lines } = this;
    const type = lines.keyword(0);
    if (type === "SC" || type === "SI") lines.refuse(`the bound type ${type}`, "a semi-continuous variable");
    if (lines.count < 2 || lines.count > 4) lines.malformed("a bound type, a vector, a column and a value");
    if (!isBoundType(type)) {
      lines.fail(`${quoted(type)} is not a bound type. Use one of ${[...WITH_VALUE, ...WITHOUT_VALUE].join(", ")}.`);
    }
    const hasValue = WITH_VALUE.includes(type);
    const named = lines.count === 4 || (lines.count === 3 && this.namesVector(hasValue));
    const field = named ? 2 : 1;
    if (hasValue && lines.count === field + 1) lines.fail(`the ${type} bound has no value. Add one.`);
    if (named && !isInUse(lines.fields[1])) return;
    const column = this.columns[lines.lookUp("column", field, this.columnIndex)];
    this.apply(type, column, hasValue ? lines.limit(field + 1) : 0);
    this.bounded.set(column, lines.line);
  }

  /** Settles what readers disagree on, and refuses empty ranges. */
  finish(): void {
    const { lines, bounded } = this;
    const freed = [...bounded.keys()].filter((column) => column.upper < 0 && !this.hasLower.has(column));
    for (const column of freed) column.lower = -Infinity;
    if (freed.length > 0) {
      const message =
        "a negative upper bound and no lower one, which is taken as minus infinity. Add an LO or MI bound.";
      lines.warn(`${listed(freed)} ${message}`, bounded.get(freed[0]));
    }
    const bare = this.columns.filter((column) => column.integer && !bounded.has(column));
    if (bare.length > 0) {
      const message = "an integer marker and no bound, so no upper limit; some solvers assume 1. Add a BV or PL bound.";
      lines.warn(`${listed(bare)} ${message}`, bare[0].line);
    }
    for (const [{ name, lower, upper }, line] of bounded) {
      if (lower <= upper && lower < Infinity && upper > -Infinity) continue;
      lines.fail(`no value of column ${quoted(name)} lies between ${lower} and ${upper}. Correct its bounds.`, line);
    }
  }

  /** Three fields are a vector and a column, or else a column and a value. */
  private namesVector(hasValue: boolean): boolean {
    const [, second, third] = this.lines.fields;
    const [secondIsColumn, thirdIsColumn] = [this.columnIndex.has(second), this.columnIndex.has(third)];
    return hasValue ? thirdIsColumn && !secondIsColumn : thirdIsColumn || !secondIsColumn;
  }

  private apply(type: string, column: MpsColumn, value: number): void {
    const [lower, upper] = boundsOfType(type, value);
    if (lower !== undefined) this.hasLower.add(column);
    column.lower = lower ?? column.lower;
    column.upper = upper ?? column.upper;
    column.integer ||= type === "BV" || type === "LI" || type === "UI";
  }
}

function boundsOfType(type: string, value: number): [lower?: number, upper?: number] {
  switch (type) {
    case "UP":
    case "UI":
      return [undefined, value];
    case "LO":
    case "LI":
      return [value];
    case "FX":
      return [value, value];
    case "FR":
      return [-Infinity, Infinity];
    case "MI":
      return [-Infinity];
    case "PL":
      return [undefined, Infinity];
    default:
      return [0, 1];
  }
}

function listed(columns: readonly MpsColumn[]): string {
  const first = `column ${quoted(columns[0].name)}`;
  return columns.length === 1 ? `${first} has` : `${first} and ${columns.length - 1} more have`;
}
