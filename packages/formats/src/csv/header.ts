import { FormatError } from "@recourse/core";
import { quoted } from "../text/numbers.js";
import { isMissing, looksNumeric } from "./cells.js";
import { type CsvRecord, commonest } from "./records.js";

/** A file's records, without any title. */
export interface Sheet {
  /** One for each column; empty where the file gives none. */
  readonly names: readonly string[];
  readonly body: readonly CsvRecord[];
  /** The rows above the header. */
  readonly title: readonly CsvRecord[];
}

/** Finds the header and checks the rows against it. `hasHeader` is the user's word, if any. */
export function layOut(file: string, records: readonly CsvRecord[], hasHeader: boolean | undefined): Sheet {
  if (records.length === 0) throw new FormatError({ file }, "the file has no rows. Check its content.");
  const start = hasHeader === false ? 0 : headerIndex(records);
  const first = records[start];
  const body = records.slice(hasHeader === false ? 0 : start + 1);
  if (body.length === 0) throw new FormatError({ file, line: first.line }, "no rows follow the header. Add the data.");
  const width = body.reduce((most, { extent }) => Math.max(most, Math.min(extent, first.cells.length)), first.extent);
  for (const record of body) checkWidth(file, record, width, first);
  const names = Array.from({ length: width }, (_, column) => (hasHeader === false ? `${column}` : first.cells[column]));
  if (hasHeader === undefined && isData(names)) {
    const message =
      "the first row holds only numbers. Set header to false if it is data, or to true if it names the columns.";
    throw new FormatError({ file, line: first.line }, message);
  }
  checkDistinct(file, names, first.line);
  return { names, body, title: records.slice(0, start) };
}

/** A title is narrower than the table, and what follows it looks like a header. */
function headerIndex(records: readonly CsvRecord[]): number {
  const width = commonest(records.map(({ extent }) => extent));
  const isText = ({ cells, extent }: CsvRecord): boolean =>
    !isMissing(cells[extent - 1]) && !looksNumeric(cells[extent - 1]);
  if (width === 1 && records.every(({ extent }) => extent === 1)) {
    return Math.max(0, records.findIndex((record) => !isText(record)) - 1);
  }
  const index = records.findIndex(({ extent }) => extent >= Math.max(width, 2));
  if (index <= 0) return 0;
  const candidate = records[index];
  // Numbers below several names are data, and the row above is a header whose last columns have no name.
  if (records[index - 1].extent > 1 && candidate.cells[0] !== "" && candidate.cells.some(looksNumeric)) return 0;
  const followsOneCell = records[index - 1].extent === 1 && width > 2;
  return candidate.cells[0] === "" || isText(candidate) || followsOneCell ? index : 0;
}

/** Data frames number their columns from 0 when they have no names. */
function isData(names: readonly string[]): boolean {
  const isCount = names.length > 1 && names.every((name, column) => name === `${column}`);
  return !isCount && names.every(looksNumeric);
}

function checkWidth(file: string, { line, cells, extent }: CsvRecord, width: number, first: CsvRecord): void {
  if (extent <= width && cells.length >= width) return;
  const cure =
    extent > width
      ? 'Quote any cell that holds the delimiter; for decimal commas, set delimiter to ";".'
      : "Complete the row, with NA where a value is missing, or remove it.";
  const count = extent > width ? extent : cells.length;
  throw new FormatError({ file, line }, `the row has ${count} cells, but line ${first.line} has ${width}. ${cure}`);
}

function checkDistinct(file: string, names: readonly string[], line: number): void {
  const seen = new Set<string>();
  for (const name of names) {
    if (seen.has(name)) throw new FormatError({ file, line }, `two columns are called ${quoted(name)}. Rename one.`);
    if (name !== "") seen.add(name);
  }
}
