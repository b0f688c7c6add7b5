import { OptionError } from "@recourse/core";
import fc from "fast-check";
import { expect, test } from "vitest";
import { createStream, resumeStream } from "../src/index.js";
import { expectLaw, expectMean, range } from "./helpers.js";

const take = (stream, count) => range(count).map(() => stream.next());

test("draws are uniform, uncorrelated, inside (0, 1) and use 53 bits", () => {
  const values = take(createStream(1, "a"), 50_000);
  expectLaw(values, (x) => x);
  expect(values.every((value) => value > 0 && value < 1)).toBe(true);
  expectMean(
    values.map((value) => (value * 2 ** 53) % 2),
    0.5,
  );
  for (const lag of [1, 2, 3])
    expectMean(
      values.slice(lag).map((value, k) => (value - 0.5) * (values[k] - 0.5)),
      0,
    );
});

const parent = createStream(1, "a");
test.each([
  ["seeds", (k) => createStream(k, "a")],
  ["seeds beyond 32 bits", (k) => createStream(k * 2 ** 32, "a")],
  ["names", (k) => createStream(1, `path ${k}`)],
  ["last letters", (k) => createStream(1, `path ${String.fromCharCode(k)}`)],
  ["derived numbers", (k) => parent.derive(k)],
  ["grandchildren", (k) => parent.derive(k).derive(0)],
])("neighbouring %s are independent from the first draw", (_, streamAt) => {
  const draws = range(20_000).map((k) => take(streamAt(k), 2));
  for (const position of [0, 1]) {
    const values = draws.map((pair) => pair[position]);
    expectLaw(values, (x) => x);
    expect(new Set(values).size).toBe(values.length);
    expectLaw(
      range(10_000).map((k) => (values[2 * k + 1] - values[2 * k] + 1) % 1),
      (x) => x,
    );
  }
  expectLaw(
    draws.map(([first, second]) => first * second),
    (x) => x - x * Math.log(x),
  );
});

test("names do not collide through concatenation, order or type", () => {
  const lists = [
    ["ab"],
    ["a", "b"],
    ["b", "a"],
    ["ab", ""],
    ["", "ab"],
    ["a/b"],
    ["ab\0"],
    [1, 23],
    [12, 3],
    [123],
    ["123"],
    [],
  ];
  const firsts = lists.map((names) => names.reduce((stream, name) => stream.derive(name), createStream(1, "")).next());
  firsts.push(createStream(1, "23").next(), createStream(12, "3").next());
  expect(new Set(firsts).size).toBe(firsts.length);
});

test("a stream resumes through JSON, and derives the same streams wherever it stands", () => {
  const property = fc.property(fc.maxSafeInteger(), fc.string(), fc.nat(20), (seed, name, drawn) => {
    const stream = createStream(seed, name);
    take(stream, drawn);
    const resumed = resumeStream(JSON.parse(JSON.stringify(stream.state())));
    expect(take(resumed, 5)).toEqual(take(createStream(seed, name), drawn + 5).slice(drawn));
    expect(resumed.derive("x").next()).toBe(createStream(seed, name).derive("x").next());
  });
  fc.assert(property, { seed: 1 });
});

test("seeded output stays the same, since checkpoints depend on it", () => {
  expect(createStream(1, "a").next()).toBe(0.6756898668742132);
});

test("bad seeds, names and states are refused", () => {
  expect(() => createStream(Number.NaN, "a")).toThrow(/seed must be a whole number/);
  expect(() => createStream(1)).toThrow(OptionError);
  const { key } = parent.state();
  for (const state of [null, {}, { key, position: [0, 0, 0, 0] }, { key, position: [0.5, null, 0.5, 1] }]) {
    expect(() => resumeStream(state)).toThrow(OptionError);
  }
});
