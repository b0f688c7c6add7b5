import { inEitherLayout, Lines, type Sections } from "../mps/lines.js";
import type { MpsModel } from "../mps/model.js";
import type { DecodedFile } from "../text/decode.js";
import { quoted } from "../text/numbers.js";

/** Which period each row and column of the core belongs to. Periods are counted from 0. */
export interface Periods {
  readonly file: string;
  readonly names: readonly string[];
  /** By name in capitals. */
  readonly index: ReadonlyMap<string, number>;
  readonly ofRow: Int32Array;
  readonly ofColumn: Int32Array;
  readonly warnings: readonly string[];
}

const TIME_SECTIONS: Sections = { titles: ["TIME", "NAME"], read: ["PERIODS", "ROWS", "COLUMNS"], refused: {} };

/** Reads a time file: implicit, with each period's first column and row, or explicit, with the period of each. */
export function readTime(file: DecodedFile, core: MpsModel): Periods {
  return inEitherLayout(core.layout, (layout) => new TimeReader(new Lines(file, layout, TIME_SECTIONS), core).read());
}

interface PeriodStart {
  readonly column: number;
  /** Undefined when the objective stands in for the rows of a period that has none. */
  readonly row: number | undefined;
}

class TimeReader {
  private readonly lines: Lines;
  private readonly core: MpsModel;
  private readonly names: string[] = [];
  private readonly index = new Map<string, number>();
  private readonly starts: PeriodStart[] = [];
  private readonly ofRow: Int32Array;
  private readonly ofColumn: Int32Array;
  private explicit = false;
  private latestRow = 0;

  constructor(lines: Lines, core: MpsModel) {
    this.lines = lines;
    this.core = core;
    this.ofRow = new Int32Array(core.rows.length).fill(-1);
    this.ofColumn = new Int32Array(core.columns.length).fill(-1);
  }

  read(): Periods {
    const { lines, names, index, ofRow, ofColumn } = this;
    while (lines.section !== "ENDATA" && lines.next()) {
      // Data here ends in a name, so only its several fields tell it from a header.
      const mayBeHeader = lines.section === "" || lines.count === 1;
      if (mayBeHeader && lines.enterSection()) this.explicit ||= lines.keyword(1) === "EXPLICIT";
      else if (lines.section === "PERIODS") this.readPeriod();
      else this.readAssignment();
    }
    lines.finish();
    if (names.length === 0) lines.fail("the file has no periods. List them under PERIODS.");
    if (this.explicit) this.checkAssigned();
    else this.assignRanges();
    return { file: lines.file, names, index, ofRow, ofColumn, warnings: lines.warnings };
  }

  private readPeriod(): void {
    const { lines } = this;
    if (this.names.length === 0 && lines.count === 1) this.explicit = true;
    if (!this.explicit) this.readStart();
    const name = lines.phrase(this.explicit ? 0 : 2);
    if (this.index.has(name.toUpperCase())) lines.fail(`period ${quoted(name)} appears twice. Give each its own name.`);
    this.index.set(name.toUpperCase(), this.names.push(name) - 1);
  }

  private readStart(): void {
    const { lines, core, starts } = this;
    if (lines.count < 3) lines.malformed("a period's first column, its first row and its name");
    const column = lines.lookUp("column", 0, core.columnIndex);
    const named = lines.lookUp("row", 1, core.rowIndex);
    const row = named === core.objective ? undefined : named;
    if (column <= (starts.at(-1)?.column ?? -1) || (row ?? Infinity) < this.latestRow) {
      lines.fail(
        `period ${quoted(lines.phrase(2))} does not start after the one before it. ` +
          "Order the periods, rows and columns alike, or write an explicit time file.",
      );
    }
    this.latestRow = row ?? this.latestRow;
    starts.push({ column, row });
  }

  private readAssignment(): void {
    const { lines, core } = this;
    if (!this.explicit) lines.fail(`${lines.section} belongs in an explicit time file. Write PERIODS EXPLICIT above.`);
    const kind = lines.section === "ROWS" ? "row" : "column";
    if (lines.count < 2) lines.malformed(`a ${kind} and its period`);
    const [periods, names] = kind === "row" ? [this.ofRow, core.rowIndex] : [this.ofColumn, core.columnIndex];
    const member = lines.lookUp(kind, 0, names);
    if (periods[member] >= 0) lines.fail(`${kind} ${quoted(lines.fields[0])} is listed twice. Keep one.`);
    periods[member] =
      this.index.get(lines.phrase(1).toUpperCase()) ??
      lines.fail(`there is no period ${quoted(lines.phrase(1))}. List it under PERIODS.`);
  }

  private assignRanges(): void {
    let [columnEnd, rowEnd] = [this.ofColumn.length, this.ofRow.length];
    for (let period = this.starts.length - 1; period >= 0; period--) {
      const { column, row = rowEnd } = period === 0 ? { column: 0, row: 0 } : this.starts[period];
      this.ofColumn.fill(period, column, columnEnd);
      this.ofRow.fill(period, row, rowEnd);
      [columnEnd, rowEnd] = [column, row];
    }
  }

  private checkAssigned(): void {
    const row = this.core.rows.find(({ type }, index) => type !== "N" && this.ofRow[index] < 0);
    if (row) this.lines.fail(`row ${quoted(row.name)} has no period. List it under ROWS.`);
    const column = this.core.columns.find((_, index) => this.ofColumn[index] < 0);
    if (column) this.lines.fail(`column ${quoted(column.name)} has no period. List it under COLUMNS.`);
  }
}

/** The complaint about a row that uses a column of a later period, or nothing if it does not. */
export function anticipation(core: MpsModel, periods: Periods, row: number, column: number): string | undefined {
  const [rowPeriod, columnPeriod] = [periods.ofRow[row], periods.ofColumn[column]];
  if (columnPeriod <= rowPeriod) return undefined;
  return (
    `row ${quoted(core.rows[row].name)} of period ${quoted(periods.names[rowPeriod])} uses column ` +
    `${quoted(core.columns[column].name)} of the later period ${quoted(periods.names[columnPeriod])}. ` +
    `Move the row to that period, or correct ${periods.file}.`
  );
}
