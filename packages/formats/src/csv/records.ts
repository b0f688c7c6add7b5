import { FormatError } from "@recourse/core";
import Papa from "papaparse";
import { grouped, LIMITS } from "../limits.js";
import type { DecodedFile } from "../text/decode.js";

/** One row of a CSV file that is not blank. */
export interface CsvRecord {
  /** Where it starts, counted from 1. */
  readonly line: number;
  /** Trimmed. */
  readonly cells: readonly string[];
  /** How many cells there are up to the last one that is not empty. */
  readonly extent: number;
}

/** The comma comes last, because it also appears inside the numbers of files that use the others. */
const DELIMITERS = ["\t", ";", "|", ","];
const SAMPLE_ROWS = 50;
const SAMPLE_LENGTH = 1_000_000;

/** Splits a file into cells. Unless given, the delimiter is the one that the file declares or that most rows have. */
export function readRecords(file: DecodedFile, given: string | undefined): { records: CsvRecord[]; delimiter: string } {
  const declaration = /^"?sep=(.)"?[,;\t]*\n/i.exec(file.text);
  const text = declaration ? file.text.slice(declaration[0].length - 1) : file.text;
  const delimiter = given ?? declaration?.[1] ?? detectDelimiter(text);
  checkSize(file.name, text, delimiter);
  const { data, errors } = Papa.parse<string[]>(text, { delimiter, newline: "\n" });
  const records: CsvRecord[] = [];
  let line = 1;
  for (const [index, row] of data.entries()) {
    if (index === errors[0]?.row) {
      throw new FormatError(
        { file: file.name, line },
        'a quoted cell is not closed properly. Close it, and write " inside it as "".',
      );
    }
    const cells = row.map(cleaned);
    const extent = cells.findLastIndex((cell) => cell !== "") + 1;
    if (extent > 0) records.push({ line, cells, extent });
    line += 1 + row.reduce((breaks, cell) => breaks + (cell.includes("\n") ? cell.split("\n").length - 1 : 0), 0);
  }
  return { records, delimiter };
}

/** The value that occurs most often; the larger in a tie. */
export function commonest(values: readonly number[]): number {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((first, second) => second[1] - first[1] || second[0] - first[0])[0]?.[0] ?? 0;
}

function checkSize(file: string, text: string, delimiter: string): void {
  let [lines, cells] = [0, 0];
  for (let index = 0; index < text.length; index++) {
    if (text[index] === "\n") lines++;
    else if (text[index] === delimiter) cells++;
    if (lines <= LIMITS.csvLines && lines + cells <= LIMITS.csvCells) continue;
    const limit = `${grouped(LIMITS.csvLines)} lines or ${grouped(LIMITS.csvCells)} cells`;
    throw new FormatError({ file, line: lines + 1 }, `the table exceeds the limit of ${limit}. Split the file.`);
  }
}

function detectDelimiter(text: string): string {
  const sample = text.slice(0, SAMPLE_LENGTH);
  const splitsMostRows = (delimiter: string): boolean => {
    if (!sample.includes(delimiter)) return false;
    const { data } = Papa.parse<string[]>(sample, { delimiter, newline: "\n", preview: SAMPLE_ROWS });
    const rows = data.filter((row) => row.some((cell) => cell.trim() !== ""));
    // Tabs also pad the cells of files that have another delimiter.
    const isPadding = delimiter === "\t" && rows.every((row) => row.slice(0, -1).every((cell) => /[,;]$/.test(cell)));
    return !isPadding && commonest(rows.map((row) => row.filter((cell) => cell.trim() !== "").length)) > 1;
  };
  return DELIMITERS.find(splitsMostRows) ?? (/;$/m.test(sample) ? ";" : ",");
}

/** Also drops quotes that follow a space, and the apostrophe that keeps a spreadsheet from running a cell. */
function cleaned(cell: string): string {
  const trimmed = cell.trim();
  if (trimmed !== cell && /^"[^"]*"$/.test(trimmed)) return trimmed.slice(1, -1).trim();
  return trimmed[0] === "'" && /^'[=+\-@]/.test(trimmed) ? trimmed.slice(1) : trimmed;
}
