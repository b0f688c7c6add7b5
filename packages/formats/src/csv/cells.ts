import { parseNumber } from "../text/numbers.js";

/** What stands between a number's whole part and its fraction. */
export type DecimalMark = "." | ",";

const MISSING = /^(|na|n\/a|n\.a\.|nan|null|none|#n\/a|<na>|[-–—.?])$/i;
/** Thousands marked by the other of point and comma, a space of any width, or an apostrophe. */
const GROUPED = {
  ".": /^[+\-\u2212]?[1-9]\d{0,2}([,\s'’])\d{3}(?:\1\d{3})*(?:\.\d*)?$/,
  ",": /^[+\-\u2212]?[1-9]\d{0,2}([.\s'’])\d{3}(?:\1\d{3})*(?:,\d*)?$/,
};
/** Such as 5%, $12 or (300). */
const DECORATED = /^[(+\-\u2212\s]*\p{Sc}?[\s+\-\u2212]*\d[\d.,\s]*[%\p{Sc}]?\)?$/u;
const DOTTED_DATE = /^(\d{1,2}\.\d{1,2}\.\d{2,4}|\d{4}\.\d{1,2}\.\d{1,2})$/;
const LONGEST_NUMBER = 400;

export function isMissing(cell: string): boolean {
  return cell.length <= 4 && MISSING.test(cell);
}

/** The number in a cell, or NaN. */
export function cellNumber(cell: string, decimal: DecimalMark): number {
  if (cell === "" || cell.length > LONGEST_NUMBER) return Number.NaN;
  const plain =
    decimal === "." ? parseNumber(cell) : cell.includes(".") ? Number.NaN : parseNumber(cell.replace(",", "."));
  if (!Number.isNaN(plain)) return plain;
  const separator = GROUPED[decimal].exec(cell)?.[1];
  return separator === undefined ? Number.NaN : parseNumber(cell.replaceAll(separator, "").replace(",", "."));
}

/** Whether a cell is meant as a number, even one that cannot be read. Such cells never pass for labels. */
export function looksNumeric(cell: string): boolean {
  if (!Number.isNaN(cellNumber(cell, ".")) || !Number.isNaN(cellNumber(cell, ","))) return true;
  return cell.length <= 40 && DECORATED.test(cell) && !DOTTED_DATE.test(cell);
}

/** The decimal mark that a cell proves, "either" if its value hangs on the mark, or nothing if it has no bearing. */
export function decimalEvidence(cell: string): DecimalMark | "either" | undefined {
  const [withPoint, withComma] = [cellNumber(cell, "."), cellNumber(cell, ",")];
  if (Object.is(withPoint, withComma)) return undefined;
  if (Number.isNaN(withComma)) return ".";
  return Number.isNaN(withPoint) ? "," : "either";
}
