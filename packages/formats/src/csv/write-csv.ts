import { OptionError } from "@recourse/core";
import Papa from "papaparse";

/** One cell to write. NaN, null and undefined are written as NA. */
export type CsvCell = string | number | null | undefined;

/** Spreadsheets run a cell that starts like this as a formula. */
const FORMULA = /^(\s*[=+\-@＝＋－＠]|[\t\r\n])/;

/**
 * A table as CSV that is safe to open in a spreadsheet. Text is quoted, and gets a leading apostrophe if it could run as
 * a formula. Numbers read back exactly.
 */
export function writeCsv(header: readonly string[], rows: Iterable<ArrayLike<CsvCell>>): string {
  const table = Array.from(rows, (row, index) => {
    if (row?.length === header.length) return Array.from(row, written);
    throw new OptionError(
      `writeCsv(): row ${index} needs ${header.length} cells, one for each name; got ${row?.length}.`,
    );
  });
  const text = Papa.unparse([header, ...table], {
    quotes: (cell) => typeof cell === "string",
    escapeFormulae: FORMULA,
  });
  // Excel takes a file without a byte-order mark for a legacy code page.
  return `${/[\u0080-\uffff]/.test(text) ? "\ufeff" : ""}${text}\r\n`;
}

function written(cell: CsvCell): string | number {
  if (typeof cell !== "number") return String(cell ?? "NA");
  if (Number.isFinite(cell)) return cell;
  return Number.isNaN(cell) ? "NA" : cell > 0 ? "Inf" : "-Inf";
}
