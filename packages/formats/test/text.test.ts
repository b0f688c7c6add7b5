import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { CORE, INDEP, read, refusal, TIME } from "./fixtures.js";

const accented = (text) => text.replaceAll("BUY", "€BÜY");
const saved = (save) => read({ core: save(accented(CORE)), time: save(accented(TIME)), stoch: save(INDEP) });

test.each([
  ["UTF-8 with a mark", (text) => Buffer.from(`\ufeff${text}`)],
  ["UTF-16LE", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
  ["UTF-16BE without a mark", (text) => Buffer.from(text, "utf16le").swap16()],
  ["gzip", (text) => gzipSync(text)],
  ["gzip in two members", (text) => Buffer.concat([gzipSync(text.slice(0, 40)), gzipSync(text.slice(40))])],
  ["CRLF and a DOS end mark", (text) => `${text.replaceAll("\n", "\r\n")}\x1a`],
  ["CR", (text) => text.replaceAll("\n", "\r")],
  ["tabs", (text) => text.replaceAll(/ +/g, "\t")],
  ["no-break spaces", (text) => text.replaceAll(" ", "\u00a0")],
  ["every line shifted", (text) => `* note\n${text}`.replaceAll(/^/gm, " ")],
  ["no indentation", (text) => text.replaceAll(/^ +/gm, "")],
  ["comments and blank lines", (text) => text.replaceAll("\n", "\n\n* ROWS 1\n")],
  ["keywords in small letters", (text) => text.replaceAll(/^ ?[A-Z]+|DISCRETE/gm, (word) => word.toLowerCase())],
  ["Fortran exponents", (text) => text.replaceAll(/(\d+)\.0\b/g, "$10.D-1")],
  ["no final line end", (text) => text.trimEnd()],
])("%s reads like a clean file", (_, save) => expect(saved(save)).toEqual(saved((text) => text)));

test("a legacy code page gives a warning only if names depend on it", () => {
  const legacy = (text) => Buffer.from(`* café\n${text}`.replaceAll("€", "\x80"), "latin1");
  expect(saved(legacy)).toEqual({ ...saved((text) => text), warnings: [expect.stringContaining("Windows-1252")] });
  expect(read({ core: legacy(CORE) })).toEqual(read());
});

test("a stoch file may lack its title and its end", () => {
  const problem = read({ stoch: INDEP.replace(/^STOCH.*\n|ENDATA/g, "") });
  expect(problem.nodes).toEqual(read().nodes);
  expect(problem.warnings).toEqual([expect.stringContaining("no ENDATA")]);
});

test("damaged and binary files are refused by name", () => {
  const packed = gzipSync(CORE, { level: 0 });
  const flipped = Buffer.from(packed.toString("latin1").replace("40.0", "41.0"), "latin1");
  for (const core of [packed.subarray(0, 100), packed.subarray(0, -4), flipped]) {
    expect(refusal(() => read({ core }))).toMatch(/^shop.cor: the gzip data is damaged/);
  }
  expect(refusal(() => read({ core: "PK\x03\x04\0\0a" }))).toMatch(/zip archive/);
  expect(refusal(() => read({ core: Uint8Array.of(1, 0, 0, 7, 9, 9) }))).toMatch(/not a text file/);
  expect(refusal(() => read({ stoch: "" }))).toMatch(/^shop.sto: the file has no sections/);
  expect(refusal(() => read({ core: new Uint8Array(500_000_001) }))).toMatch(/the limit is 500,000,000/);
});
