import { FormatError } from "@recourse/core";
import { type CsvRecord, readRecords } from "./csv/records.js";
import { type DecodedFile, decode, type SourceFile } from "./text/decode.js";
import { parseNumber, quoted } from "./text/numbers.js";

/** A Wasserstein ball on the scenarios of a two-stage SMPS problem. `droSet` of `@recourse/dro` makes it a set. */
export interface DroFile {
  readonly file: string;
  readonly radius: number;
  /** The probabilities of the reference scenarios. They sum to one. */
  readonly reference: number[];
  /** A row for each scenario, and a column for each reference scenario. */
  readonly distances: number[][];
}

const LAYOUT =
  "A .dro file has the radius, the number of reference scenarios, their probabilities, then a line of distances for each scenario.";
/** As for the probabilities of a stoch file. */
const TOLERANCE = 0.01;

/** Reads the `.dro` file that the DSP solver keeps beside an SMPS problem. */
export function readDro(source: SourceFile): DroFile {
  const file = decode("readDro(): the file", source);
  const records = splitLines(file);
  const fail = (line: number | undefined, message: string): never => {
    throw new FormatError({ file: file.name, line }, `${message} ${LAYOUT}`);
  };
  const numbers = ({ line, cells, extent }: CsvRecord, count: number, what: string): number[] => {
    if (extent !== count)
      fail(line, `expected ${what}, but the line has ${extent} ${extent === 1 ? "entry" : "entries"}.`);
    return cells.slice(0, count).map((cell) => {
      // A comma that parts nothing is a decimal mark.
      const value = cell === "" ? Number.NaN : parseNumber(cell.replace(",", "."));
      return value >= 0 && value < Infinity
        ? value + 0
        : fail(line, `${quoted(cell)} is not a finite number of 0 or more.`);
    });
  };
  if (records.length < 4) fail(records.at(-1)?.line, "the file ends before the first line of distances.");
  const [radiusLine, countLine, referenceLine, ...rows] = records;
  const [radius] = numbers(radiusLine, 1, "the radius alone");
  const [count] = numbers(countLine, 1, "the number of reference scenarios alone");
  if (!Number.isInteger(count) || count === 0) fail(countLine.line, `there cannot be ${count} reference scenarios.`);
  const reference = numbers(referenceLine, count, `${count} probabilities`);
  const total = reference.reduce((sum, probability) => sum + probability, 0);
  if (Math.abs(total - 1) > TOLERANCE + 1e-9) {
    fail(referenceLine.line, `the probabilities sum to ${Number(total.toPrecision(11))}, more than 1% from 1.`);
  }
  return {
    file: file.name,
    radius,
    reference: reference.map((probability) => probability / total),
    distances: rows.map((row) => numbers(row, count, `${count} distances`)),
  };
}

/** Entries are parted as in a CSV file, or by spaces. A spreadsheet's `#N/A` must not pass for a comment. */
function splitLines(file: DecodedFile): CsvRecord[] {
  const plain = file.text.replace(/^[ \t]*[#*]+(?:[ \t].*)?$/gm, "");
  const text = /[,;|]/.test(plain) ? plain : plain.replace(/(?<=\S)[ \t]+(?=\S)/g, ",");
  const delimiter = /[;|]/.exec(text)?.[0] ?? (/[\d"]\t+["\d]/.test(text) ? "\t" : ",");
  return readRecords({ ...file, text }, delimiter).records;
}
