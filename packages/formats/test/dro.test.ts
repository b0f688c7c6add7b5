import { FormatError } from "@recourse/core";
import { expect, test } from "vitest";
import { readDro } from "../src/index.js";

const CLEAN = "0.5\n2\n0.25,0.75\n0,1.5\n1.5,0\n2,3\n";
const read = (content) => readDro({ name: "a.dro", content });

test.each([
  ["a clean file", CLEAN],
  ["a byte-order mark, CRLF and no final newline", `\ufeff${CLEAN.trim().replaceAll("\n", "\r\n")}`],
  ["blank lines, comments and spaces", `# radius\n${CLEAN.replaceAll("\n", " \n\n").replaceAll(",", " , ")}`],
  ["a spreadsheet's padding", CLEAN.replace("0.5\n2\n", "0.5,\n2,\n,\n")],
  ["semicolons and decimal commas", CLEAN.replaceAll(",", ";").replaceAll(".", ",")],
  ["tabs and decimal commas", CLEAN.replaceAll(",", "\t").replaceAll(".", ",")],
  ["tabs", CLEAN.replaceAll(",", "\t")],
  ["spaces", CLEAN.replaceAll(",", "  ")],
  ["quotes", CLEAN.replace(/[\d.]+/g, '"$&"')],
])("reads %s", (_, content) => {
  expect(read(content)).toEqual({
    file: "a.dro",
    radius: 0.5,
    reference: [0.25, 0.75],
    distances: [
      [0, 1.5],
      [1.5, 0],
      [2, 3],
    ],
  });
});

test("scales rounded probabilities", () => {
  expect(read("1\n3\n0.333,0.333,0.333\n0,1,2").reference).toEqual(Array(3).fill(expect.closeTo(1 / 3, 15)));
});

test.each([
  ["", /^a.dro: the file ends/],
  ["0.5\n2\n0.25,0.75\n", /^a.dro:3: the file ends/],
  [CLEAN.replace("0.5", "-1"), /^a.dro:1: "-1" is not a finite number of 0 or more/],
  [CLEAN.replace("0.5", "0,5"), /^a.dro:1: expected the radius alone, but the line has 2 entries/],
  [CLEAN.replace("\n2\n", "\n2.5\n"), /^a.dro:2: there cannot be 2.5/],
  [CLEAN.replace("\n2\n", "\n3\n"), /^a.dro:3: expected 3 probabilities/],
  [CLEAN.replace("0.75", "0.5"), /^a.dro:3: the probabilities sum to 0.75/],
  [CLEAN.replace("1.5,0", "1.5"), /^a.dro:5: expected 2 distances, but the line has 1 entry/],
  [CLEAN.replace("1.5,0", "#N/A,0"), /^a.dro:5: "#N\/A"/],
  [CLEAN.replace("2,3", "\n2,far"), /^a.dro:7: "far"/],
])("refuses %j", (content, message) => {
  expect(() => read(content)).toThrow(FormatError);
  expect(() => read(content)).toThrow(message);
});
