import { ModelError } from "@recourse/core";
import { expect, test } from "vitest";
import { readPolicy, writePolicy } from "../src/index.js";
import { POLICY, refusal } from "./fixtures.js";

const read = (content) => readPolicy({ name: "dam.json", content });
const text = writePolicy(POLICY);

test("a policy reads back exactly, with one cut on each line", () => {
  expect(read(text)).toEqual(POLICY);
  expect(JSON.parse(text)).toEqual(POLICY);
  expect(text.split("\n").filter((line) => /^ *\{"intercept":.*\},?$/.test(line))).toHaveLength(2);
  expect(read(writePolicy({ ...POLICY, samples: undefined, bound: null })).bound).toBeNull();
  expect(read(writePolicy({ ...POLICY, assumedBound: -5 })).assumedBound).toBe(-5);
});

test("a file reformatted by other tools reads the same", () => {
  expect(read(Buffer.from(`\ufeff${JSON.stringify({ note: "mine", ...POLICY }, null, "\t")}`, "utf16le"))).toEqual(
    POLICY,
  );
});

test("every truncation is called one", () => {
  for (let length = 0; length < text.trimEnd().length; length++) {
    expect(refusal(() => read(text.slice(0, length)))).toMatch(/^dam.json.*truncated/);
  }
});

test.each(["[]", "null", '{"format":"other"}', "NAME SHOP"])("%s is not a policy", (content) => {
  expect(refusal(() => read(content))).toMatch(/not a policy/);
});

test.each([
  ['"version": 1', '"version": 2', /newer format version 2.*Upgrade/],
  ['"version": 1', '"version": "1"', /version must be 1/],
  ['"seed": -3,', "", /seed is missing/],
  ['"seed": -3,', '"seed": -3,,', /not valid JSON/],
  ['"max"', '"most"', /problem.sense must be "min" or "max"/],
  ['"intercept":7', '"intercept":1e999', /nodes\[0\].pools\[0\].cuts\[1\].intercept must be a finite number/],
  ["[3,4]", "[3,null]", /cuts\[1\].state must be an array of finite numbers/],
  ["[0,1e+21]", "[0]", /cuts\[1\].slope has 1 numbers for 2 states \(node "stage 0"\)/],
  ["[3,4]", "[3,4,5]", /cuts\[1\].state has 3 numbers/],
  ['"column": 0', '"column": 1', /pools\[0\].column is 1/],
  ["[0,2]", "[0,3]", /rows\[0\] uses an index beyond/],
  ["[0,2]", "[2,2]", /uses a column twice/],
  ["[1,-1]", "[1]", /1 values for 2 columns/],
  ['"lower":-5', '"lower":-5,"upper":-6', /columns\[0\] has its lower end above/],
  ["stage 1", "stage 0", /repeats the name/],
])("%s changed to %s is refused", (before, after, message) => {
  expect(refusal(() => read(text.replace(before, after)))).toMatch(message);
});

test("a legacy code page is not guessed at", () => {
  expect(refusal(() => read(Buffer.from(text, "latin1")))).toMatch(/not valid UTF-8/);
});

test("what could not be read back is not written", () => {
  expect(() => writePolicy({ ...POLICY, bound: -Infinity })).toThrow(ModelError);
});
