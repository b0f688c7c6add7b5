import { gzipSync } from "node:zlib";
import { FormatError } from "@recourse/core";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readPolicy, readTable, writePolicy } from "../src/index.js";
import { CORE, INDEP, POLICY, pathsOf, read, SCENARIOS, TIME } from "./fixtures.js";

const RUNS = { seed: 1, numRuns: 1500 };
const WORDS =
  `0 -1 1e30 -1e30 1e999 1e-320 NaN 0.5 , ; " ' * $ [ { null __proto__ constructor ROOT P0 P1 P2 COST RHS BUY
LATE STOCK N E UP FX MI BV SC BL ADD MULTIPLY NORMAL INDEP BLOCKS RANGES QUADOBJ ROWS COLUMNS ENDATA`.split(/\s/);

const edits = fc.array(
  fc.record({
    kind: fc.nat(5),
    at: fc.noBias(fc.nat()),
    from: fc.noBias(fc.nat()),
    word: fc.constantFrom(...WORDS, "\n", ""),
  }),
  { minLength: 1, maxLength: 3 },
);

function mutated(text, changes) {
  return changes.reduce((current, { kind, at, from, word }) => {
    if (kind === 0) return current.slice(0, at % (current.length + 1));
    const pieces = current.split(kind < 3 ? /(?<=\n)/ : /([^\s,;:]+)/);
    const place = kind < 3 ? at % pieces.length : (at % pieces.length) | 1;
    const other = pieces[(from % pieces.length) | 1] ?? "";
    pieces[place] = ["", "", other + pieces[place], other, word, word][kind];
    return pieces.join("");
  }, text);
}

/** Runs the property, and checks that the mutations reach both verdicts. */
function readsOrRefuses(arbitrary, attempt) {
  const verdicts = new Set();
  const property = fc.property(arbitrary, (input) => {
    try {
      attempt(input);
      verdicts.add("read");
    } catch (error) {
      if (!(error instanceof FormatError)) throw error;
      expect(error.message).not.toContain("undefined");
      verdicts.add("refused");
    }
  });
  fc.assert(property, RUNS);
  expect(verdicts.size).toBe(2);
}

test.each([
  ["INDEP and BLOCKS", INDEP],
  ["SCENARIOS", SCENARIOS],
])("mutated SMPS with %s gives a sound problem or a FormatError", (_, stoch) => {
  readsOrRefuses(fc.tuple(fc.constantFrom("core", "time", "stoch"), edits), ([role, changes]) => {
    const files = { core: CORE, time: TIME, stoch };
    const problem = read({ ...files, [role]: mutated(files[role], changes) });
    if (!problem.traits.finiteSupport) return;
    const paths = pathsOf(problem);
    expect(paths.reduce((total, path) => total + path.probability, 0)).toBeCloseTo(1, 9);
    expect(
      paths
        .flatMap(Object.values)
        .flat()
        .every((value) => typeof value === "number" && !Number.isNaN(value)),
    ).toBe(true);
  });
});

test("gzip with a changed byte gives the same problem or a FormatError", () => {
  const [packed, { nodes }] = [gzipSync(CORE), read()];
  readsOrRefuses(fc.tuple(fc.nat(packed.length - 1), fc.nat(255)), ([position, byte]) => {
    expect(read({ core: Uint8Array.from(packed).with(position, byte) }).nodes).toEqual(nodes);
  });
});

test("a mutated policy gives a policy or a FormatError", () => {
  const text = writePolicy(POLICY);
  readsOrRefuses(edits, (changes) => writePolicy(readPolicy({ name: "p.json", content: mutated(text, changes) })));
});

test("mutated CSV gives a rectangular table or a FormatError", () => {
  readsOrRefuses(edits, (changes) => {
    const content = mutated('Inflows\n;"north";south\nJan;1,5;NA\nFeb;2;3\n\nMar;4;5\n', changes);
    const { header, rows, missing } = readTable({ name: "t.csv", content });
    expect(rows.every((row) => row.length === header.length)).toBe(true);
    expect(rows.flat().filter(Number.isNaN)).toHaveLength(missing.length);
  });
});
