import { checkNumber, FormatError, type NumberRange, RecourseError, suggestName } from "@recourse/core";
import type { Table } from "@recourse/formats";

/** A table whose cells are found by the names of their rows and columns, so that their order does not matter. */
export class Sheet {
  readonly file: string;
  /** Each row's labels, joined by spaces. */
  readonly rowNames: readonly string[];
  readonly table: Table;
  private readonly rows: Map<string, number>;
  private readonly columns: Map<string, number>;

  constructor(file: string, table: Table) {
    this.file = file;
    this.table = table;
    this.rowNames = table.labels.map((labels) => labels.join(" "));
    this.rows = this.positions("row", this.rowNames);
    this.columns = this.positions("column", table.header);
  }

  hasRow(name: string): boolean {
    return this.rows.has(keyOf(name));
  }

  hasColumn(name: string): boolean {
    return this.columns.has(keyOf(name));
  }

  cell(row: string | number, column: string | number, range: NumberRange = {}): number {
    const rowIndex = this.rows.get(keyOf(row)) ?? this.lacks("row", row, this.rowNames);
    const columnIndex = this.columns.get(keyOf(column)) ?? this.lacks("column", column, this.table.header);
    const value = this.table.rows[rowIndex][columnIndex];
    return this.check(() => checkNumber(`row "${row}", column "${column}"`, value, range));
  }

  /** The whole table, whose rows and columns are numbered from 0. */
  matrix(rows: number, columns: number, range?: NumberRange): number[][] {
    const [height, width] = [this.rowNames.length, this.table.header.length];
    if (height !== rows || width !== columns) {
      this.refuse(
        `expected ${rows} rows of ${columns} numbers, after a header and an index; got ${height} of ${width}.`,
      );
    }
    return count(rows).map((row) => count(columns).map((column) => this.cell(row, column, range)));
  }

  /** Runs a check of what was read, and blames this file for its failure. */
  check<Value>(test: () => Value): Value {
    try {
      return test();
    } catch (cause) {
      if (!(cause instanceof RecourseError) || cause instanceof FormatError) throw cause;
      throw new FormatError({ file: this.file }, cause.message, { cause });
    }
  }

  refuse(message: string): never {
    throw new FormatError({ file: this.file }, message);
  }

  private lacks(kind: string, name: string | number, known: readonly string[]): never {
    return this.refuse(`there is no ${kind} "${name}" with numbers. ${suggestName(String(name), known)}`);
  }

  private positions(kind: string, names: readonly string[]): Map<string, number> {
    const positions = new Map<string, number>();
    for (const [index, name] of names.entries()) {
      if (positions.has(keyOf(name))) this.refuse(`two ${kind}s are called "${name}". Remove or rename one.`);
      positions.set(keyOf(name), index);
    }
    return positions;
  }
}

/** 0, 1, …, `length - 1`. */
export function count(length: number): number[] {
  return [...Array(length).keys()];
}

/** Ignores case, and the decimals that a spreadsheet may give an index. */
function keyOf(name: string | number): string {
  return String(name)
    .toLowerCase()
    .replace(/^(\d+)[.,]0+$/, "$1");
}
