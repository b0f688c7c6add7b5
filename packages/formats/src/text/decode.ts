import { FormatError, OptionError } from "@recourse/core";
import { grouped, LIMITS } from "../limits.js";
import { gunzip, isGzip } from "./gzip.js";

/** A file to read. Bytes may be gzipped and in any common encoding. */
export interface SourceFile {
  /** What messages call it. */
  readonly name: string;
  readonly content: string | Uint8Array;
}

/** A file's text, with `\n` line ends and no byte-order mark. */
export interface DecodedFile {
  readonly name: string;
  readonly text: string;
  /** The bytes were not Unicode and were taken for Windows-1252, so letters outside ASCII may be wrong. */
  readonly guessedEncoding: boolean;
}

/** The one place where bytes become text. `role` names the argument, should it be no file at all. */
export function decode(role: string, source: SourceFile): DecodedFile {
  const { name, content } = source ?? {};
  const isBytes = ArrayBuffer.isView(content) && content.BYTES_PER_ELEMENT === 1;
  if (typeof name !== "string" || !(typeof content === "string" || isBytes)) {
    throw new OptionError(`${role} must be { name, content }, with the content as a string or a Uint8Array.`);
  }
  checkSize(name, content.length);
  const { text, guessedEncoding } =
    typeof content === "string"
      ? { text: content, guessedEncoding: false }
      : decodeBytes(isGzip(content) ? gunzip(name, content) : content);
  const clean = withoutPadding(text).replace(/\r{1,2}\n|\r/g, "\n");
  if (clean.startsWith("PK\x03\x04")) {
    throw new FormatError({ file: name }, "this is a zip archive or a workbook. Unpack it, or save it as plain text.");
  }
  if (clean.includes("\0")) {
    const place = { file: name, line: lineAt(clean, clean.indexOf("\0")) };
    throw new FormatError(place, "there is a zero byte here, so this is not a text file. Save it as plain text.");
  }
  return { name, text: clean, guessedEncoding };
}

/** The line on which a position in the text falls, counted from 1. */
export function lineAt(text: string, position: number): number {
  let line = 1;
  for (let at = text.indexOf("\n"); at >= 0 && at < position; at = text.indexOf("\n", at + 1)) line++;
  return line;
}

/** What to tell the user when text from a file of guessed encoding ends up in names. */
export function encodingWarning(file: string): string {
  return `${file}: it is not valid UTF-8, and was read as Windows-1252. If names look wrong, save it as UTF-8.`;
}

/** Refuses a file of more bytes than any reader takes. */
export function checkSize(file: string, size: number): void {
  if (size <= LIMITS.bytes) return;
  const message = `it has ${grouped(size)} bytes, and the limit is ${grouped(LIMITS.bytes)}. Use a smaller file.`;
  throw new FormatError({ file }, message);
}

function decodeBytes(bytes: Uint8Array): Omit<DecodedFile, "name"> {
  const wide = utf16Order(bytes);
  if (wide) return { text: new TextDecoder(wide).decode(bytes), guessedEncoding: false };
  try {
    return { text: new TextDecoder("utf-8", { fatal: true }).decode(bytes), guessedEncoding: false };
  } catch {
    const hasMark = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
    // Streaming avoids a shortcut in some Node releases that decodes as Latin-1, which lacks the euro sign.
    const text = new TextDecoder("windows-1252").decode(bytes.subarray(hasMark ? 3 : 0), { stream: true });
    return { text, guessedEncoding: true };
  }
}

/** Without a byte-order mark, UTF-16 shows in the zero byte beside every ASCII character. */
function utf16Order(bytes: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  const start = bytes.subarray(0, 512);
  const zeros = [0, 0];
  for (const [index, byte] of start.entries()) if (byte === 0) zeros[index % 2]++;
  if (Math.abs(zeros[0] - zeros[1]) <= start.length / 4) return undefined;
  return zeros[1] > zeros[0] ? "utf-16le" : "utf-16be";
}

/** Strips byte-order marks from the start, and DOS end-of-file marks and zero padding from the end. */
function withoutPadding(text: string): string {
  let [start, end] = [0, text.length];
  while (text[start] === "\ufeff") start++;
  while (end > start && (text[end - 1] === "\0" || text[end - 1] === "\x1a")) end--;
  return text.slice(start, end);
}
