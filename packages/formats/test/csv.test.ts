import { OptionError } from "@recourse/core";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readTable, writeCsv } from "../src/index.js";
import { refusal } from "./fixtures.js";

const read = (content, options = undefined) => readTable({ name: "flow.csv", content }, options);

test.each([
  ["plain", "month,north,south\nJan,1200.5,-3\nFeb,0.125,4\n"],
  ["a mark and CRLF", "\ufeffmonth,north,south\r\nJan,1200.5,-3\r\nFeb,0.125,4"],
  ["semicolons with points", "month;north;south\nJan;1200.5;-3\nFeb;0.125;4"],
  ["semicolons with commas", "month;north;south\nJan;1.200,5;-3\nFeb;0,125;4"],
  ["quoted decimal commas", 'month,north,south\nJan,"1200,5",-3\nFeb,"0,125",4'],
  ["thousands", 'month,north,south\nJan,"1,200.5",−3\nFeb,0.125,4'],
  ["tabs", "month\tnorth\tsouth\nJan\t1200.5\t-3\nFeb\t1.25D-1\t4"],
  ["a declared delimiter", "sep=|\nmonth|north|south\nJan|1200.5|-3\nFeb|0.125|4"],
  ["padding", 'month, "north", south\nJan , 1200.5, -3\nFeb, 0.125, 4 '],
  ["blank rows and columns", "\n,,,,\n,month,north,south,\n,Jan,1200.5,-3,\n\n,,,,\n,Feb,0.125,4,\n"],
  ["a title", "Inflows; by month\nRiver office, 2020\n\nmonth,north,south\nJan,1200.5,-3\nFeb,0.125,4"],
  ["a padded title", "Inflows;;\n;;\nmonth;north;south\nJan;1200,5;-3\nFeb;0,125;4"],
])("%s", (_, content) => {
  expect(read(content)).toMatchObject({
    header: ["north", "south"],
    rows: [
      [1200.5, -3],
      [0.125, 4],
    ],
    labelHeader: ["month"],
    labels: [["Jan"], ["Feb"]],
    missing: [],
  });
});

test("an unnamed first column is an index, and a named one is on request", () => {
  expect(read(",0,1\n0,5,6")).toMatchObject({ header: ["0", "1"], rows: [[5, 6]], labels: [["0"]] });
  expect(read("year,flow\n1990,5").rows).toEqual([[1990, 5]]);
  expect(read("year,flow\n1990,5", { labelColumns: 1 })).toMatchObject({ rows: [[5]], labels: [["1990"]] });
});

test("one column, and no header", () => {
  expect(read("Inflows\nflow\n1\n2")).toMatchObject({ header: ["flow"], rows: [[1], [2]] });
  expect(read("flow\n1,5\n2,5", { delimiter: ";" }).rows).toEqual([[1.5], [2.5]]);
  expect(read("3,4\n5,6", { header: false }).rows).toHaveLength(2);
});

test("missing values are reported, never zeroed", () => {
  const content = 'a,"b\nc"\n1,NA\n\n2,3\n,4';
  expect(read(content)).toMatchObject({
    rows: [
      [1, Number.NaN],
      [2, 3],
      [Number.NaN, 4],
    ],
    missing: [
      { line: 3, column: "b\nc" },
      { line: 6, column: "a" },
    ],
    warnings: [expect.stringMatching(/^flow.csv:3: .*NaN/)],
  });
  expect(read(content, { missing: "drop" }).rows).toEqual([[2, 3]]);
  expect(refusal(() => read(content, { missing: "refuse" }))).toMatch(/^flow.csv:3: .*has no value/);
});

test("a closing total is pointed out", () => {
  expect(read("month,flow\nJan,1\nTotal,1").warnings).toEqual([expect.stringMatching(/^flow.csv:3: .*"Total"/)]);
});

test("too many lines are refused before parsing", () => {
  expect(refusal(() => read("1\n".repeat(2_000_001)))).toMatch(/limit of 2,000,000 lines/);
});

test("a number that may be thousands needs a word from the user", () => {
  expect(refusal(() => read("a;b\n1.234;5"))).toMatch(/^flow.csv:2: "1.234" may be a fraction or thousands/);
  expect(read("a;b\n1.234;5", { decimal: "," }).rows).toEqual([[1234, 5]]);
  expect(read("a;b\n1.234;5.5").rows).toEqual([[1.234, 5.5]]);
});

test.each([
  ["", /no rows/],
  ["a,b", /:1: no rows follow/],
  ["3,4\n5,6", /:1: the first row holds only numbers/],
  ["a,a\n1,2", /:1: two columns are called "a"/],
  ["a,b\n1,2\n3,x", /:3: "x" in column "b" is not a number/],
  ["a,b\n1,2%\n3,4%", /:2: "2%" in column "b"/],
  ["a;b\n1,5;2.5", /:2: "2.5" .*decimal mark/],
  ["a,b,c\n1,2,3\n4,5,6\n7,8", /:4: the row has 2 cells/],
  ["flow\n1,5\n2,5", /:2: .*decimal commas/],
  ['a,b\n1,2\n"3,4\n5,6', /:3: a quoted cell/],
  ["a b\n1 2x", /no column holds numbers/],
])("%j is refused", (content, message) => expect(refusal(() => read(content))).toMatch(message));

test("text that could run as a formula is written as text", () => {
  const rows = [
    ["=1+1", -2],
    ["@x\ny", Number.NaN],
    [" -a", 1e-7],
    ['b;=c "d"', Infinity],
  ];
  const lines = [`"'+name","value"`, `"'=1+1",-2`, `"'@x\ny","NA"`, `"' -a",1e-7`, `"b;=c ""d""","Inf"`];
  expect(writeCsv(["+name", "value"], rows)).toBe(`${lines.join("\r\n")}\r\n`);
  expect(writeCsv(["é"], [])).toBe('\ufeff"é"\r\n');
  expect(() => writeCsv(["a"], [[1, 2]])).toThrow(OptionError);
});

test("written numbers read back exactly", () => {
  const number = fc.double().map((value) => value + 0);
  const property = fc.property(fc.array(fc.tuple(number, number), { minLength: 1 }), (rows) => {
    expect(read(writeCsv(["=a", "b;\tc"], rows))).toMatchObject({ header: ["=a", "b;\tc"], rows });
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test("a header whose last column has no name is not taken for a title", () => {
  expect(read("beta,alpha,\n1.1,0.2,X\n1.2,0.3,Y\n1.3,0.4,Z")).toMatchObject({
    header: ["beta", "alpha"],
    rows: [
      [1.1, 0.2],
      [1.2, 0.3],
      [1.3, 0.4],
    ],
    labels: [["X"], ["Y"], ["Z"]],
  });
});
