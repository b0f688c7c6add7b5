import { FormatError } from "@recourse/core";
import { expect, test } from "vitest";
import { readDecision } from "../src/index.js";

const read = (content) => readDecision({ name: "plan", content }, ["a", "b"]);

test.each([
  '{"a": 1.5, "b": -2}',
  '{"status": "optimal", "firstStage": {"a": 1.5, "b": -2}}',
  "2\n1.5\n-2\n",
  "\uFEFF 2 \r\n\r\n0.15D+01\r\n-2",
  new Uint8Array(Buffer.from('\uFEFF{"a": 1.5, "b": -2}', "utf16le")),
])("a decision reads the same in every form (%#)", (content) => {
  expect(read(content)).toEqual({ a: 1.5, b: -2 });
});

test.each([
  ['{"a": 1', /plan: this JSON is malformed or truncated/],
  ['{"a": "1"}', /"a" is not a number/],
  ['{"firstStage": {}}', /no values by name/],
  ["[1, 2]", /no values by name/],
  ['{"format": "recourse-policy"}', /--policy/],
  ["2\n1,5\n2", /plan:2: "1,5" is not a number/],
  ["2\n1", /announces 2 values and holds 1/],
  ["1\n1", /first stage has 2 variables/],
  ["", /announces no values/],
])("%j is refused", (content, message) => {
  expect(() => read(content)).toThrow(FormatError);
  expect(() => read(content)).toThrow(message);
});
