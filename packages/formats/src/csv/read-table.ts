import { checkChoice, checkFlag, checkNumber, checkOptionNames, FormatError, OptionError } from "@recourse/core";
import { decode, encodingWarning, type SourceFile } from "../text/decode.js";
import { quoted } from "../text/numbers.js";
import { cellNumber, type DecimalMark, decimalEvidence, isMissing, looksNumeric } from "./cells.js";
import { layOut, type Sheet } from "./header.js";
import { type CsvRecord, readRecords } from "./records.js";

/** How to read a CSV file. Whatever is left out is inferred, and refused where the file leaves it open. */
export interface TableOptions {
  readonly delimiter?: string;
  readonly decimal?: "." | ",";
  /** Whether a row names the columns. Without one they are called "0", "1", and so on. */
  readonly header?: boolean;
  /** How many leading columns are labels even if they hold numbers, such as years. By default, an unnamed first one. */
  readonly labelColumns?: number;
  /** Whether a missing value stays as NaN (the default), removes its row, or is an error. */
  readonly missing?: "keep" | "drop" | "refuse";
}

/** A cell that is empty, or says NA or the like. */
export interface MissingCell {
  readonly line: number;
  readonly column: string;
}

/** The numbers of a CSV file, apart from its labels. */
export interface Table {
  /** The names of the numeric columns. */
  readonly header: readonly string[];
  readonly rows: readonly (readonly number[])[];
  /** The names of the other columns: the index, and any that hold only text. */
  readonly labelHeader: readonly string[];
  /** For each row, its cells in those columns. */
  readonly labels: readonly (readonly string[])[];
  /** Those of dropped rows too. */
  readonly missing: readonly MissingCell[];
  readonly warnings: readonly string[];
}

/** Reads a table of numbers from CSV, as spreadsheets and data frames save it. */
export function readTable(source: SourceFile, options: TableOptions = {}): Table {
  checkTableOptions(options);
  const decoded = decode("readTable(): the file", source);
  const file = decoded.name;
  const { records, delimiter } = readRecords(decoded, options.delimiter);
  const sheet = layOut(file, records, options.header);
  const { numeric, textual } = classifyColumns(file, sheet, options.labelColumns);
  const decimal = options.decimal ?? inferDecimal(file, sheet.body, numeric, delimiter);
  const [rows, labels, missing]: [number[][], string[][], MissingCell[]] = [[], [], []];
  for (const { line, cells } of sheet.body) {
    const missingBefore = missing.length;
    const row = numeric.map((column) => {
      const [cell, name] = [cells[column], sheet.names[column]];
      const value = cellNumber(cell, decimal);
      if (!Number.isNaN(value)) return value;
      if (!isMissing(cell) || options.missing === "refuse") throw badCell(file, line, name, cell, decimal);
      missing.push({ line, column: name });
      return value;
    });
    if (options.missing === "drop" && missing.length > missingBefore) continue;
    rows.push(row);
    labels.push(textual.map((column) => cells[column]));
  }
  const [header, labelHeader] = [numeric, textual].map((columns) => columns.map((column) => sheet.names[column]));
  const warnings = [
    ...sheet.title.slice(0, 1).map(({ line }) => `${file}:${line}: the text above the header was skipped as a title.`),
    ...missingWarning(file, missing, options.missing === "drop"),
    ...totalWarning(file, sheet.body),
    ...(decoded.guessedEncoding ? [encodingWarning(file)] : []),
  ];
  return { header, rows, labelHeader, labels, missing, warnings };
}

function checkTableOptions(options: TableOptions): void {
  checkOptionNames("readTable()", options, ["delimiter", "decimal", "header", "labelColumns", "missing"]);
  const { delimiter = ",", decimal = ".", header = true, labelColumns = 0, missing = "keep" } = options;
  checkChoice("readTable(): decimal", decimal, [".", ","]);
  checkChoice("readTable(): missing", missing, ["keep", "drop", "refuse"]);
  checkNumber("readTable(): labelColumns", labelColumns, { min: 0, integer: true });
  checkFlag("readTable(): header", header);
  if (typeof delimiter !== "string" || !/^[^"\r\n]$/.test(delimiter)) {
    throw new OptionError('readTable(): delimiter must be one character, such as ";".');
  }
}

function classifyColumns(
  file: string,
  { names, body }: Sheet,
  labelColumns: number = names[0] === "" ? 1 : 0,
): { numeric: number[]; textual: number[] } {
  const [numeric, textual]: number[][] = [[], []];
  for (const [column, name] of names.entries()) {
    if (name === "" && body.every(({ cells }) => cells[column] === "")) continue;
    const isText =
      !body.some(({ cells }) => looksNumeric(cells[column])) && body.some(({ cells }) => !isMissing(cells[column]));
    (column < labelColumns || isText ? textual : numeric).push(column);
  }
  if (numeric.length > 0) return { numeric, textual };
  throw new FormatError({ file, line: body[0].line }, "no column holds numbers. Check the delimiter and labelColumns.");
}

/** The first number that proves a mark settles it. Failing that, 1,234 or 1.234 follows the delimiter's custom. */
function inferDecimal(
  file: string,
  body: readonly CsvRecord[],
  columns: readonly number[],
  delimiter: string,
): DecimalMark {
  const customary = delimiter === ";" ? "," : ".";
  let doubtful: { line: number; cell: string } | undefined;
  for (const { line, cells } of body) {
    for (const column of columns) {
      const evidence = decimalEvidence(cells[column]);
      if (evidence === "." || evidence === ",") return evidence;
      if (evidence === "either" && !cells[column].includes(customary)) doubtful ??= { line, cell: cells[column] };
    }
  }
  if (doubtful === undefined) return customary;
  throw new FormatError(
    { file, line: doubtful.line },
    `${quoted(doubtful.cell)} may be a fraction or thousands, and no other number tells. Set decimal to "." or ",".`,
  );
}

function badCell(file: string, line: number, column: string, cell: string, decimal: DecimalMark): FormatError {
  const place = `column ${quoted(column)}`;
  if (isMissing(cell)) return new FormatError({ file, line }, `${place} has no value. Fill it in, or remove the row.`);
  const cure = decimalEvidence(cell)
    ? `The decimal mark of this file is "${decimal}": use one mark throughout, or set decimal.`
    : "Write a plain number without units, or NA; if the column holds labels, set labelColumns.";
  return new FormatError({ file, line }, `${quoted(cell)} in ${place} is not a number. ${cure}`);
}

function totalWarning(file: string, body: readonly CsvRecord[]): string[] {
  const { line, cells } = body[body.length - 1];
  const label = cells.find((cell) => /^((grand )?totals?|sum|average|mean):?$/i.test(cell));
  if (label === undefined) return [];
  return [`${file}:${line}: the last row, ${quoted(label)}, was read as data. Remove it if it sums up the others.`];
}

function missingWarning(file: string, missing: readonly MissingCell[], dropped: boolean): string[] {
  if (missing.length === 0) return [];
  const others = missing.length > 1 ? `, nor have ${missing.length - 1} more cells` : "";
  const effect = dropped ? "Incomplete rows were dropped." : "Missing values are NaN.";
  return [`${file}:${missing[0].line}: column ${quoted(missing[0].column)} has no value${others}. ${effect}`];
}
