import { FormatError, suggestName } from "@recourse/core";
import { grouped, LIMITS } from "../limits.js";
import type { DecodedFile } from "../text/decode.js";
import { parseNumber, quoted } from "../text/numbers.js";

/** Free form splits a line at blanks. Fixed form also lets a name hold blanks within its eight columns. */
export type Layout = "free" | "fixed";

/** The sections of one kind of file. */
export interface Sections {
  /** Keywords of the optional first line. */
  readonly titles: readonly string[];
  readonly read: readonly string[];
  /** Sections of the format that cannot be solved, each with what it states. */
  readonly refused: Readonly<Record<string, string>>;
}

/** As in HiGHS and CPLEX, a limit of this size is no limit. */
const INFINITE = 1e20;
/** Where the three names of a fixed-form line start, counted from 0. */
const NAME_COLUMNS = [4, 14, 39];
const NAME_WIDTH = 8;

/** A cursor over the lines of an MPS, time or stoch file. It skips comments and splits each line into fields. */
export class Lines {
  readonly file: string;
  readonly layout: Layout;
  readonly warnings: string[] = [];
  /** The first `count` entries are the current line's fields. The array is reused. */
  readonly fields: string[] = [];
  count = 0;
  /** Whether the last field starts as a number does. */
  endsInNumber = false;
  /** Counted from 1. */
  line = 0;
  /** The keyword of the current section; empty before the first. */
  section = "";
  /** What follows the keyword on the title line. */
  title: readonly string[] = [];
  private readonly text: string;
  private readonly sections: Sections;
  private position = 0;
  private indent = 0;

  constructor({ name, text }: DecodedFile, layout: Layout, sections: Sections) {
    this.file = name;
    this.text = text;
    this.layout = layout;
    this.sections = sections;
  }

  /** Moves to the next line that has fields, and returns whether there is one. */
  next(): boolean {
    const { text } = this;
    while (this.position < text.length) {
      const start = this.position;
      const found = text.indexOf("\n", start);
      const end = found < 0 ? text.length : found;
      this.position = end + 1;
      this.line++;
      this.split(start, end);
      if (this.count > 0) return true;
    }
    return false;
  }

  /**
   * If the current line opens a section or is the title, takes note and returns true. Indentation is no guide, as
   * files indent headers and leave data unindented; but a line of data that starts with a keyword ends in a number.
   */
  enterSection(): boolean {
    const { titles, read, refused } = this.sections;
    if (this.endsInNumber && this.count > (this.indent === 0 ? 2 : 1) && this.section !== "") return false;
    const keyword = this.keyword(0);
    // A faulty line of the vector RHS must not pass for the header RHS.
    if (keyword === "RHS" && (this.count > 2 || (this.count === 2 && this.section === keyword))) return false;
    if (this.section === "" && titles.includes(keyword)) this.title = this.fields.slice(1, this.count);
    else if (Object.hasOwn(refused, keyword)) this.refuse(`the ${keyword} section`, refused[keyword]);
    else if (read.includes(keyword) || keyword === "ENDATA") this.section = keyword;
    else if (this.section === "") this.unknownSection();
    else return false;
    return true;
  }

  /** Checks how the file ends. Notes may follow ENDATA, but a section there would be lost. */
  finish(): void {
    if (this.section === "") throw new FormatError({ file: this.file }, "the file has no sections. Check its content.");
    if (this.section !== "ENDATA") this.warn("there is no ENDATA line. Check that the file is complete.");
    while (this.next()) {
      const keyword = this.keyword(0);
      if (!this.sections.read.includes(keyword) && !Object.hasOwn(this.sections.refused, keyword)) continue;
      this.fail(`a ${keyword} section follows ENDATA. Move ENDATA to the end, or remove the section.`);
    }
  }

  /** A field in capitals and without quotes; empty if the line has no such field. */
  keyword(index: number): string {
    const field = index < this.count ? this.fields[index].toUpperCase() : "";
    return field[0] === "'" || field[0] === '"' ? field.slice(1, -1) : field;
  }

  /** The fields from `start` up to `end` as one name. */
  phrase(start: number, end: number = this.count): string {
    return end === start + 1 ? this.fields[start] : this.fields.slice(start, end).join(" ");
  }

  /** A bound or right-hand side, which may be infinite. */
  limit(index: number): number {
    const field = this.fields[index];
    const value = parseNumber(field);
    if (Number.isNaN(value)) {
      const cure = /^[+-]?[\d.]*,[\d.,]/.test(field)
        ? "Use a decimal point and no commas."
        : "Write one such as -1.5e3.";
      this.fail(`${quoted(field)} stands where a number belongs. ${cure}`);
    }
    return Math.abs(value) >= INFINITE ? value * Infinity : value + 0;
  }

  number(index: number): number {
    const value = this.limit(index);
    if (Number.isFinite(value)) return value;
    return this.fail(
      `${quoted(this.fields[index])} counts as infinite. Use a number below ${INFINITE.toExponential()}.`,
    );
  }

  /** The index of the row or column that a field names. */
  lookUp(kind: "row" | "column", index: number, names: ReadonlyMap<string, number>): number {
    const name = this.fields[index];
    return names.get(name) ?? this.fail(`the core file has no ${kind} ${quoted(name)}. ${suggest(name, names.keys())}`);
  }

  /** Refuses a line that has the wrong number of fields. */
  malformed(expected: string): never {
    if (this.indent === 0 && this.count <= 2) this.unknownSection();
    return this.fail(`expected ${expected} in ${this.section}; got ${quoted(this.phrase(0))}. Correct the line.`);
  }

  /** Refuses a part of the format by name. */
  refuse(feature: string, meaning: string): never {
    return this.fail(`${feature} (${meaning}) is not supported. Remove it, or restate the model without it.`);
  }

  /** Refuses to add to `count` things once they have reached their limit. */
  checkRoom(things: string, count: number, limit: number): void {
    if (count >= limit) this.fail(`there are more ${things} than the limit of ${grouped(limit)}. Use a smaller model.`);
  }

  fail(message: string, line: number = this.line): never {
    throw new FormatError({ file: this.file, line }, message);
  }

  warn(message: string, line: number = this.line): void {
    this.warnings.push(`${this.file}:${line}: ${message}`);
  }

  private unknownSection(): never {
    const expected = [this.sections.titles[0], ...this.sections.read, "ENDATA"].join(", ");
    return this.fail(`${quoted(this.fields[0])} is not a section. Use one of ${expected}, or start a comment with *.`);
  }

  private split(start: number, end: number): void {
    const { text, fields } = this;
    this.count = 0;
    let previous = start;
    for (let cursor = start; cursor < end; cursor++) {
      if (isBlank(text.charCodeAt(cursor))) continue;
      const first = cursor;
      while (cursor < end && !isBlank(text.charCodeAt(cursor))) cursor++;
      const field = text.slice(first, cursor);
      if (this.count === 0) this.indent = first - start;
      if (this.count === 0 ? opensComment(field, this.indent) : field === "$") return;
      if (cursor - start > LIMITS.lineLength) {
        this.fail(
          `the line is longer than the limit of ${grouped(LIMITS.lineLength)} characters. Check its line ends.`,
        );
      }
      if (this.layout === "fixed" && this.count > 0 && fitsOneName(previous - start, cursor - start)) {
        fields[this.count - 1] = text.slice(previous, cursor);
      } else {
        fields[this.count++] = field;
        previous = first;
        this.endsInNumber = startsNumber(text.charCodeAt(first));
      }
    }
  }
}

/**
 * Reads a file in one layout and, if that fails, in the other. When both fail, the reading that got further is the
 * likelier one, and its error stands.
 */
export function inEitherLayout<Result>(likelier: Layout, read: (layout: Layout) => Result): Result {
  try {
    return read(likelier);
  } catch (first) {
    if (!(first instanceof FormatError)) throw first;
    try {
      return read(likelier === "free" ? "fixed" : "free");
    } catch (second) {
      if (!(second instanceof FormatError)) throw second;
      throw (second.line ?? Infinity) > (first.line ?? Infinity) ? second : first;
    }
  }
}

/** A cure for an unknown name. Only names that start alike are compared, since a file may have millions. */
export function suggest(typed: string, known: Iterable<string>): string {
  const initial = typed[0].toLowerCase();
  const similar: string[] = [];
  for (const name of typed.length <= 40 ? known : []) {
    if (Math.abs(name.length - typed.length) > 2 || name[0].toLowerCase() !== initial) continue;
    if (similar.push(name) === 2000) break;
  }
  const suggestion = suggestName(typed, similar);
  return suggestion.startsWith("Did") ? suggestion : "Check its spelling, or declare it.";
}

/** Control characters, spaces, no-break spaces, and the byte-order marks left where files were joined. */
function isBlank(code: number): boolean {
  return code <= 32 || code === 0xa0 || code === 0xfeff;
}

/** A digit, a sign or a point. */
function startsNumber(code: number): boolean {
  return (code >= 48 && code <= 57) || code === 43 || code === 45 || code === 46;
}

/** Further right, a star may start a name. */
function opensComment(field: string, indent: number): boolean {
  if (field[0] === "*") return indent <= 1 || field === "*";
  return indent === 0 && field[0] === "#";
}

function fitsOneName(start: number, end: number): boolean {
  return NAME_COLUMNS.some((column) => start >= column && end <= column + NAME_WIDTH);
}
