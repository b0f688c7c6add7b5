import { ModelError, ProgramDraft } from "@recourse/core";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { writeMps } from "../src/index.js";
import { parseNumber } from "../src/text/numbers.js";
import { CORE, INDEP, numbersOf, read, refusal, SCENARIOS, TIME } from "./fixtures.js";

/** An MPS file as a problem of one period. */
function readAlone(core, column = "X", objective = "COST") {
  return read({ core, time: `PERIODS\n ${column} ${objective} ONLY\nENDATA`, stoch: "INDEP\nENDATA" });
}
const small = (sections, type = "G") =>
  `NAME\nROWS\n N COST\n ${type} R\nCOLUMNS\n X COST 1 R 1\n Y R 1\n${sections}\nENDATA`;
const modelOf = (core) => readAlone(core).nodes[0].model;

describe("reading", () => {
  test.each([
    ["UP B X 4", 0, 4, 0],
    ["UP X 4", 0, 4, 0],
    ["UP B X 1e30", 0, Infinity, 0],
    ["UP B X -4", -Infinity, -4, 0],
    ["UP B X -4\n LO B X -6", -6, -4, 0],
    ["LO B X -Inf", -Infinity, Infinity, 0],
    ["fx B X 2", 2, 2, 0],
    ["FR B X", -Infinity, Infinity, 0],
    ["FR X", -Infinity, Infinity, 0],
    ["UP B X 3\n MI B X", -Infinity, 3, 0],
    ["UP B X 3\n PL B X", 0, Infinity, 0],
    ["BV B X 1", 0, 1, 1],
    ["LI B X 2", 2, Infinity, 1],
    ["UI B X 5", 0, 5, 1],
  ])("the bound %j", (lines, ...expected) => {
    const { lower, upper, integer } = modelOf(small(`BOUNDS\n ${lines}`));
    expect([lower[0], upper[0], integer[0]]).toEqual(expected);
  });

  test.each([
    ["G", -2, [5, 7]],
    ["L", 2, [3, 5]],
    ["E", 2, [5, 7]],
    ["E", -2, [3, 5]],
  ])("a range on %s of %d", (type, range, ends) => {
    expect(numbersOf(modelOf(small(`RHS\n R 5\nRANGES\n RNG R ${range}`, type))).R).toEqual(ends);
  });

  test("markers, a constant, a chosen objective and a free row", () => {
    const core = `OBJSENSE MAXIMIZE\nOBJNAME\n COST\nROWS\n N NOTE\n N COST\nCOLUMNS
 M 'MARKER' 'INTORG'\n X COST 2 NOTE 9\n M 'MARKER' 'INTEND'\n Y COST 3\nRHS\n RHS COST -7\nENDATA`;
    const { sense, nodes, warnings } = readAlone(core);
    const { cost, integer, offset, rowNames } = nodes[0].model;
    expect([sense, [...cost], [...integer], offset, rowNames]).toEqual(["max", [-2, -3], [1, 0], -7, []]);
    expect(warnings).toEqual([expect.stringMatching(/^shop.cor:9: column "X" has an integer marker and no bound/)]);
  });

  test("of several vectors the first is used, with a warning; a repeated value is harmless", () => {
    const { nodes, warnings } = readAlone(small("RHS\n A R 5\n A R 5\n B R 6"));
    expect([nodes[0].model.rowLower[0], warnings]).toEqual([5, [expect.stringMatching(/only the first RHS vector/)]]);
  });

  test.each(["QUADOBJ\n X X 2\n X Y 1\n Y Y 4", "QMATRIX\n X X 2\n X Y 1\n Y X 1\n Y Y 4"])("%j", (section) => {
    const { first, second, values } = modelOf(small(section)).quadratic;
    const terms = [...values].map((value, term) => `${value} x${first[term]} x${second[term]}`);
    expect(terms.sort()).toEqual(["1 x0 x0", "1 x1 x0", "2 x1 x1"]);
  });

  test("fixed form with spaces in names", () => {
    const rename = (text) => text.replaceAll("MONDAY", "DAY  1").replaceAll("EARLY", "BUY 2").replaceAll("BND", "B D");
    const problem = read({ core: rename(CORE), time: rename(TIME), stoch: rename(SCENARIOS) });
    expect(problem.nodes[1].model.symbols).toEqual(["RHS[DAY  1]", "UP[BUY 2]"]);
    expect(problem.nodes[1].noise).toEqual(read({ stoch: SCENARIOS }).nodes[1].noise);
    expect(refusal(() => read({ core: rename(CORE).replace("40.0", "4o.0") }))).toMatch(/^shop.cor:20: "4o.0"/);
  });

  test("names that are keywords stay names", () => {
    const rename = (text) => text.replaceAll("EARLY", "UP").replaceAll("LATE", "SC").replaceAll("BUY", "TIME");
    for (const stoch of [INDEP, SCENARIOS]) {
      const problem = read({
        core: rename(CORE).replaceAll("RUSH", "RANGES"),
        time: rename(TIME),
        stoch: rename(stoch),
      });
      expect(problem.nodes.map((node) => node.noise)).toEqual(read({ stoch }).nodes.map((node) => node.noise));
    }
  });

  test.each([
    ["SOS\n S1 SOS s 1", /:8: the SOS section/],
    ["QCMATRIX R", /:8: the QCMATRIX section/],
    ["QSECTION R", /:8: a QSECTION for a constraint/],
    ["BOUNDS\n SC B X 4", /:9: the bound type SC/],
    ["BOUNDS\n UP B X", /:9: the UP bound has no value/],
    ["BOUNDS\n LO B X 2\n UP B X 1", /:10: no value of column "X"/],
    ["QUADOBJ\n X X -2", /:9: .*not convex in "X"/],
    ["QUADOBJ\n X Y 1\n Y X 1", /:10: .*appears twice.*QMATRIX/],
    ["RHS\n RHS R 1,5", /:9: "1,5" .*decimal point/],
    ["RHS\n RHS R NaN", /:9: "NaN"/],
    ["RHS\n RHS R", /:9: /],
    ["RHS\n RHS R 0x10", /:9: "0x10"/],
    ["RHS\n RHS R 1e30", /:9: .*infinite right-hand side/],
    ["RHS\n RHS R 1 R 2", /:9: .*two values/],
    [" Y R 2", /:8: .*two entries/],
    [" X R 2", /:8: column "X" appeared earlier/],
    [` Z R ${"1".repeat(20_000)}`, /:8: the line is longer/],
  ])("refusal %#", (sections, message) => expect(refusal(() => readAlone(small(sections)))).toMatch(message));

  test("a core that is cut short, and a product across periods", () => {
    expect(refusal(() => read({ core: CORE.replace("ENDATA", "") }))).toMatch(/without ENDATA/);
    const core = CORE.replace("ENDATA", "QUADOBJ\n BUY LATE 1\nENDATA");
    expect(refusal(() => read({ core }))).toMatch(/^shop.cor:23: .*"BUY" by "LATE"/);
  });

  test("numbers are rounded as the language rounds them", () => {
    const decimal = fc.stringMatching(/^-?\d{0,10}\.?\d{0,10}$/).filter((text) => text !== "");
    fc.assert(
      fc.property(decimal, (text) => Object.is(parseNumber(text), Number(text))),
      { seed: 1, numRuns: 3000 },
    );
    expect(["1.5D+2", ".15d3", "1.5-100", "−2", "1-2"].map(parseNumber)).toEqual([150, 150, 1.5e-100, -2, Number.NaN]);
  });
});

describe("writing", () => {
  const value = fc.double({ min: -1e15, max: 1e15, noNaN: true }).filter((number) => number !== 0);
  const ends = (end) =>
    fc
      .tuple(fc.option(end, { nil: -Infinity }), fc.option(end, { nil: Infinity }))
      .map((pair) => pair.sort((a, b) => a - b));
  const name = fc.oneof(
    fc.constantFrom("x", "x~2", "", "RHS", "OBJ", "*a", "$", "a b", "a_b", "é", "1e3"),
    fc.string(),
  );
  const column = fc.record({ name, cost: value, ends: ends(value), integer: fc.boolean() });
  const row = fc.record({
    name,
    values: fc.array(value, { maxLength: 3 }),
    ends: ends(fc.integer({ min: -4, max: 4 })).filter((pair) => pair.some(Number.isFinite)),
  });

  test("any program reads back exactly, under distinct names", () => {
    const property = fc.property(fc.array(column, { minLength: 3 }), fc.array(row), value, (columns, rows, offset) => {
      const draft = new ProgramDraft();
      draft.offset = offset;
      for (const { cost, ends, integer } of columns) draft.addColumn({ cost, lower: ends[0], upper: ends[1], integer });
      for (const { values, ends } of rows)
        draft.addRow({ columns: [...values.keys()], values, lower: ends[0], upper: ends[1] });
      draft.addProduct(0, 0, 3);
      draft.addProduct(0, 1, -1);
      draft.addProduct(1, 1, 0.1);
      const program = draft.finish();
      const columnNames = columns.map((entry, index) => (index === 0 ? "x" : entry.name));
      const text = [...writeMps({ ...program, columnNames, rowNames: rows.map((entry) => entry.name) })].join("");
      const { nodes, warnings } = readAlone(text, "x", "OBJ");
      expect(nodes[0].model).toMatchObject(program);
      expect(warnings).toEqual([]);
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });

  test("a maximisation stays a minimisation, and says so", () => {
    const text = [...writeMps(modelOf(small("")), { name: "my model", sense: "max" })].join("");
    expect(text).toMatch(/^\* A maximisation .*\nNAME my_model FREE\n/);
    expect(text).toContain("X OBJ 1\n");
    expect(text).not.toContain("OBJSENSE");
  });

  test("NaN is refused before anything is written", () => {
    expect(() => writeMps({ ...modelOf(small("")), offset: Number.NaN })).toThrow(ModelError);
  });
});
