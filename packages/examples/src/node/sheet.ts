import { checkNumber, FormatError, type NumberRange, RecourseError, suggestName } from "@recourse/core";
import type { Table } from "@recourse/formats";

/** A table whose cells are found by the names of their rows and columns, so that their order does not matter. */
export class Sheet {
  readonly file: string;
  /** Each row's cells in the key columns, joined by spaces. */
  readonly rowNames: readonly string[];
  readonly columnNames: readonly string[];
  private readonly table: Table;
  private readonly rows: Map<string, number>;
  private readonly columns: Map<string, number>;

  /** `keys` are the text columns that name a row; by default the first. */
  constructor(file: string, table: Table, keys?: readonly string[]) {
    this.file = file;
    this.table = table;
    const keyColumns = (keys ?? [table.labelHeader[0] ?? ""]).map((key) => {
      const column = table.labelHeader.findIndex((name) => keyOf(name) === keyOf(key));
      return column >= 0 ? column : this.refuse(`the rows need their names in a column${key && ` "${key}"`}.`);
    });
    this.rowNames = table.labels.map((labels) => keyColumns.map((column) => labels[column]).join(" "));
    this.columnNames = table.header;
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
    const columnIndex = this.columns.get(keyOf(column)) ?? this.lacks("column", column, this.columnNames);
    const value = this.table.rows[rowIndex][columnIndex];
    return this.check(() => checkNumber(`row "${row}", column "${column}"`, value, range));
  }

  /** The whole table, whose rows and columns are numbered from 0. */
  matrix(rows: number, columns: number, range?: NumberRange): number[][] {
    const [height, width] = [this.rowNames.length, this.columnNames.length];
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

/** Ignores case, and how a spreadsheet writes an index, such as 1,0 or 1E+00. */
function keyOf(name: string | number): string {
  const text = String(name).toLowerCase();
  const index = /^\d/.test(text) ? Number(text.replace(",", ".")) : NaN;
  return Number.isSafeInteger(index) ? String(index) : text;
}
