import { OptionError } from "@recourse/core";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { CORE, INDEP, pathsOf, read, refusal, SCENARIOS, stochFile, TIME, TWO_PERIODS, tableOf } from "./fixtures.js";

const withStoch = (body, options = undefined) => read({ stoch: stochFile(body) }, options);

describe("stages", () => {
  test("states are the columns that later rows use, and pass through without a row", () => {
    const [first, second, third] = read().nodes.map((node) => node.model);
    expect([first, second, third].map((model) => model.outgoing.names)).toEqual([["BUY"], ["BUY", "EARLY"], []]);
    expect(second.columnNames).toEqual(["EARLY", "RUSH", "BUY.in"]);
    expect(second.rowNames).toEqual(["MONDAY"]);
    expect([...second.outgoing.columns]).toEqual([2, 0]);
    expect([...second.decisions]).toEqual([0, 1]);
    expect([second.cost[2], second.lower[2], second.upper[2]]).toEqual([0, 0, 40]);
    expect(pathsOf(read())[0]).toMatchObject({ "STOCK BUY.in": -1, "STOCK EARLY.in": 1, "STOCK LATE": 2 });
  });

  test("an incoming column keeps its integrality and loses a random bound", () => {
    const core = CORE.replace("UP BND       EARLY", "UI BND       EARLY");
    const { model } = read({ core, stoch: SCENARIOS }).nodes.at(-1);
    const column = model.columnNames.indexOf("EARLY.in");
    expect([model.integer[column], model.lower[column], model.upper[column]]).toEqual([1, 0, Infinity]);
  });

  test("an explicit time file may interleave the periods", () => {
    const time = `TIME\nPERIODS EXPLICIT\n P0\n P1\nROWS\n BUDGET P0\n MONDAY P1\n FRIDAY P0\n STOCK P1
COLUMNS\n BUY P0\n EARLY P1\n RUSH P1\n LATE P0\nENDATA`;
    const { nodes } = read({ time, stoch: stochFile("INDEP DISCRETE") });
    expect(nodes.map(({ model }) => model.rowNames.join())).toEqual(["BUDGET,FRIDAY", "MONDAY,STOCK"]);
    expect(nodes[0].model.outgoing.names).toEqual(["BUY", "LATE"]);
    expect(refusal(() => read({ time: time.replace(" RUSH P1\n", "") }))).toMatch(/column "RUSH" has no period/);
  });

  test("the objective may stand for the first row, and period names may hold spaces", () => {
    const time = TIME.replace("BUDGET", "COST  ").replaceAll(/P(\d)/g, "Period number $1");
    expect(read({ time, stoch: SCENARIOS.replaceAll(/P(\d)/g, "period number $1") })).toEqual(
      read({ stoch: SCENARIOS }),
    );
  });
});

describe("INDEP and BLOCKS", () => {
  test("give one node a period, and later outcomes inherit from the first", () => {
    const problem = read();
    expect(problem.nodes.map(({ name, model }) => [name, model.symbols])).toEqual([
      ["stage 0", []],
      ["stage 1", ["RHS[MONDAY]"]],
      ["stage 2", ["RHS[FRIDAY]", "LATE[COST]"]],
    ]);
    expect(tableOf(problem, "MONDAY", "FRIDAY", "cost LATE", "STOCK LATE")).toEqual([
      [0.125, 5, 8, 5, 2],
      [0.125, 5, 12.5, 6, 2],
      [0.375, 15, 8, 5, 2],
      [0.375, 15, 12.5, 6, 2],
    ]);
    expect(problem.traits.fixedRecourse).toBe(true);
    expect(problem.warnings).toEqual([]);
  });

  test.each([
    ["RHS MONDAY", "REPLACE", "MONDAY", [2, 3]],
    ["right MONDAY", "ADD", "MONDAY", [12, 13]],
    ["RUSH COST", "MULTIPLY", "cost RUSH", [18, 27]],
    ["BUY MONDAY", "REPLACE", "MONDAY BUY.in", [2, 3]],
    ["UP BND EARLY", "ADD", "bounds EARLY", [32, 33]],
    ["LO RUSH", "REPLACE", "bounds RUSH", [2, 3]],
    ["RHS COST", "REPLACE", "offset", [-2, -3]],
  ])("%s with %s", (entry, modifier, name, expected) => {
    const problem = withStoch(`INDEP DISCRETE ${modifier}\n ${entry} 2 P1 0.5\n ${entry} 3 0.5`);
    expect(tableOf(problem, name)).toEqual(expected.map((value) => [0.5, value]));
  });

  test("FX sets both bounds, and a random right-hand side moves a whole range", () => {
    const core = CORE.replace("BOUNDS", "RANGES\n RNG MONDAY 4\nBOUNDS");
    const stoch = stochFile(
      "BLOCKS\n BL B P1 0.5\n FX BND RUSH 1\n RHS MONDAY 2\n BL B P1 0.5\n FX BND RUSH 3\n RHS MONDAY 6",
    );
    expect(pathsOf(read({ core, stoch }))).toMatchObject([
      { "bounds RUSH": [1, 1], MONDAY: [2, 6] },
      { "bounds RUSH": [3, 3], MONDAY: [6, 10] },
    ]);
  });

  test("a maximisation negates random costs and constants too", () => {
    const core = CORE.replace("ROWS", "OBJSENSE\n    MAX\nROWS");
    const stoch = stochFile("BLOCKS\n BL B P1 0.5\n RUSH COST 1\n RHS COST 5\n BL B P1 0.5\n RUSH COST 2\n RHS COST 6");
    const problem = read({ core, stoch });
    expect(problem.sense).toBe("max");
    expect(tableOf(problem, "cost BUY", "cost RUSH", "offset")).toEqual([
      [0.5, -2, -1, 5],
      [0.5, -2, -2, 6],
    ]);
  });

  test.each([
    ["UNIFORM", { kind: "uniform", min: 4, max: 9 }],
    ["NORMAL", { kind: "normal", mean: 4, deviation: 3 }],
    ["LOGNORM", { kind: "lognormal", mean: 4, deviation: 3 }],
    ["GAMMA", { kind: "gamma", scale: 4, shape: 9 }],
    ["BETA", { kind: "beta", alpha: 4, beta: 9 }],
  ])("INDEP %s", (keyword, law) => {
    expect(withStoch(`INDEP ${keyword}\n RHS MONDAY 4 P1 9`).nodes[1].noise[0].law).toMatchObject(law);
  });

  test("a continuous law may add to the core or multiply it", () => {
    const { model } = withStoch("INDEP NORMAL ADD\n RUSH COST 0 1\nINDEP BETA MULTIPLY\n RHS MONDAY 1 1").nodes[1];
    expect([model.random.cost.constants[0], model.random.cost.weights[0]]).toEqual([9, 1]);
    expect([model.rowLower[0], model.random.rhs.weights[0]]).toEqual([0, 10]);
  });

  test("a second continuous law for an entry replaces the first, with a warning", () => {
    const problem = withStoch("INDEP NORMAL\n RHS MONDAY 1 1\n RHS MONDAY 2 1");
    expect(problem.nodes[1].noise).toMatchObject([{ law: { mean: 2 } }]);
    expect(problem.warnings).toEqual([expect.stringMatching(/^shop.sto:4: .*line 3/)]);
  });

  test("an entry is observed in its own period, whatever period the file states", () => {
    const problem = withStoch("INDEP\n RHS FRIDAY 1 P1 0.5\n RHS FRIDAY 2 P1 0.5");
    expect(problem.nodes.map((node) => node.noise.length)).toEqual([0, 0, 1]);
    expect(problem.warnings).toEqual([expect.stringMatching(/^shop.sto:3: RHS\[FRIDAY\] is stated for period "P1"/)]);
  });

  test("a block that spans periods is remembered until its last, beside independent noise", () => {
    const problem = withStoch(`BLOCKS\n BL B P0 0.25\n RHS BUDGET 1 MONDAY 2\n BL B P0 0.75\n RHS BUDGET 3 MONDAY 4
INDEP\n RHS FRIDAY 5 0.5\n RHS FRIDAY 6 0.5`);
    expect(problem.nodes.map((node) => node.stage)).toEqual([0, 0, 1, 1, 2]);
    expect(tableOf(problem, "BUDGET", "MONDAY", "FRIDAY")).toEqual([
      [0.125, 1, 2, 5],
      [0.125, 1, 2, 6],
      [0.375, 3, 4, 5],
      [0.375, 3, 4, 6],
    ]);
  });

  test("constant first-period entries do not make a block known early", () => {
    const problem = withStoch("BLOCKS\n BL B P1 0.5\n RHS BUDGET 7 MONDAY 2\n BL B P1 0.5\n RHS BUDGET 7 MONDAY 4");
    expect(problem.traits).toMatchObject({ graph: "linear", deterministicFirstStage: true });
    expect(problem.nodes[0].model.rowUpper[0]).toBe(7);
  });
});

describe("probabilities", () => {
  const short = "INDEP\n RHS MONDAY 1 0.33\n RHS MONDAY 2 0.66\n RHS MONDAY 3 0\n RHS FRIDAY 4 0.999";

  test("are scaled with one warning, and impossible outcomes are dropped", () => {
    const problem = withStoch(short);
    expect(tableOf(problem, "MONDAY", "FRIDAY")).toEqual([
      [0.333333333333, 1, 4],
      [0.666666666667, 2, 4],
    ]);
    expect(problem.warnings).toEqual([expect.stringMatching(/^shop.sto:3: .*sum to 0.99 \(the worst of 2/)]);
  });

  test("can be kept as written", () => {
    expect(tableOf(withStoch(short, { keepProbabilities: true }))).toEqual([[0.32967], [0.65934]]);
    const stoch = SCENARIOS.replace("0.6 ", "0.595");
    expect(tableOf(read({ stoch }, { keepProbabilities: true }))).toEqual([[0.1], [0.3], [0.595]]);
  });

  test("give no warning for round-off", () => {
    const lines = Array.from({ length: 82 }, (_, index) => ` RHS MONDAY ${index} ${1 / 82}`);
    expect(withStoch(`INDEP\n${lines.join("\n")}`).warnings).toEqual([]);
  });
});

describe("SCENARIOS", () => {
  test("give a tree whose sibling leaves are one node", () => {
    const problem = read({ stoch: SCENARIOS });
    expect(problem.nodes.map((node) => node.name)).toEqual([
      "stage 0",
      "stage 1, scenario A",
      "stage 1, scenario C",
      "stage 2, scenario A",
      "stage 2, scenario C",
    ]);
    expect(problem.nodes[1].model).toBe(problem.nodes[2].model);
    expect(tableOf(problem, "MONDAY", "bounds EARLY", "FRIDAY", "cost LATE")).toEqual([
      [0.1, 1, 30, 2, 7],
      [0.3, 1, 30, 3, 7],
      [0.6, 4, 25, 20, 4],
    ]);
  });

  test("warn when inheriting from the core would differ, unless the user chose", () => {
    expect(read({ stoch: SCENARIOS }).warnings).toEqual([
      expect.stringMatching(/^shop.sto:6: .*LATE\[COST\].* 7 .* 4/),
    ]);
    expect(read({ stoch: SCENARIOS }, { inherit: "parent" }).warnings).toEqual([]);
    expect(tableOf(read({ stoch: SCENARIOS }, { inherit: "core" }), "MONDAY", "cost LATE")[1]).toEqual([0.3, 1, 4]);
  });

  test("share the first decision when all start in the first period with the same data", () => {
    const stoch = stochFile("SCENARIOS\n SC A ROOT 0.5 P0\n RHS MONDAY 1\n SC B ROOT 0.5 P0\n RHS MONDAY 2");
    const problem = read({ time: TWO_PERIODS, stoch });
    expect(problem.nodes.map((node) => node.name)).toEqual(["stage 0", "stage 1"]);
    expect(problem.traits).toMatchObject({ scenarios: 2, deterministicFirstStage: true });
    const apart = read({ time: TWO_PERIODS, stoch: stoch.replace("MONDAY 2", "BUDGET 2") });
    expect(apart.traits).toMatchObject({ scenarios: 2, deterministicFirstStage: false });
  });

  test("any tree, beside an independent entry, has exactly the paths that its file lists", () => {
    const scenario = fc.record({ parent: fc.nat(), late: fc.boolean(), setsMonday: fc.boolean(), weight: fc.nat(3) });
    const property = fc.property(fc.array(scenario, { minLength: 1, maxLength: 8 }), (drawn) => {
      const total = drawn.reduce((sum, { weight }) => sum + weight, 0);
      fc.pre(total > 0);
      const [lines, listed] = [["INDEP", " RUSH COST 1 0.5", " RUSH COST 2 0.5", "SCENARIOS"], []];
      for (const [index, { parent: pick, late, setsMonday, weight }] of drawn.entries()) {
        const parent = (pick % (index + 1)) - 1;
        const monday = !late && setsMonday ? 100 + index : (listed[parent]?.monday ?? 10);
        listed.push({ monday, friday: 200 + index, probability: weight / total });
        lines.push(` SC S${index} ${parent < 0 ? "ROOT" : `S${parent}`} ${weight / total} ${late ? "P2" : "P1"}`);
        lines.push(` RHS FRIDAY ${200 + index} ${!late && setsMonday ? `MONDAY ${monday}` : ""}`);
      }
      const paths = pathsOf(withStoch(lines.join("\n")));
      for (const { monday, friday, probability } of listed.filter((path) => path.probability > 0)) {
        const own = paths.filter((path) => path.FRIDAY[0] === friday);
        expect(own.map((path) => [path.MONDAY[0], path["cost RUSH"]])).toEqual([1, 2].map((cost) => [monday, cost]));
        expect(own[0].probability).toBeCloseTo(probability / 2, 12);
      }
      expect(paths).toHaveLength(2 * drawn.filter(({ weight }) => weight > 0).length);
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });
});

describe("refusals name the place and the fault", () => {
  test.each([
    ["CHANCE\n G CC MONDAY 0.9", /^shop.sto:2: the CHANCE section \(chance constraints\)/],
    ["BLOCKS MVNORMAL", /^shop.sto:2: BLOCKS "MVNORMAL" is not supported/],
    ["INDEP\nFUZZY", /^shop.sto:3: "FUZZY" is not a section/],
    ["INDEP\n RHS MONDAY 1 0.5\n RHS MONDAY 2 0.48", /^shop.sto:3: .*sum to 0.98, more than 1%/],
    ["INDEP\n RHS MONDAY 1 -1", /^shop.sto:3: .*negative/],
    ["INDEP\n RHS MONDEY 1 1", /^shop.sto:3: .*no row "MONDEY". Did you mean "MONDAY"/],
    ["INDEP\n RUSHH MONDAY 1 1", /^shop.sto:3: .*no column "RUSHH". Did you mean "RUSH"/],
    ["INDEP\n RANGE MONDAY 1 1", /^shop.sto:3: the random range/],
    ["INDEP\n LATE MONDAY 1 1", /^shop.sto:3: row "MONDAY" .* column "LATE" of the later period/],
    ["INDEP\n BUY COST 1 P1 0.5\n BUY COST 2 P1 0.5", /^shop.sto:3: .*the cost BUY\[COST\]/],
    ["INDEP NORMAL\n RHS MONDAY 1 -1", /^shop.sto:3: .*variance/],
    ["INDEP\n RHS MONDAY 1 1\nBLOCKS\n BL B P1 1\n RHS MONDAY 2", /^shop.sto:5: .*also set by .* line 3/],
    ["BLOCKS\n RHS MONDAY 2", /^shop.sto:3: .*starts with BL/],
    ["BLOCKS\n BL B P1 1\n RHS MONDAY 2\n RHS MONDAY 3", /^shop.sto:5: .*both 2 and 3/],
    ["BLOCKS\n BL B P1 1\n FR BND RUSH", /^shop.sto:4: a random bound of type FR/],
    ["SCENARIOS\n SC A B 1 P1", /^shop.sto:3: the parent "B"/],
    ["SCENARIOS\n SC A ROOT 1 P9", /^shop.sto:3: .*no period "P9"/],
    ["SCENARIOS\n SC A ROOT .5 P1\n SC B A .5 P2\n RHS MONDAY 3", /^shop.sto:4: .*have not parted in period "P1"/],
    ["SCENARIOS\n SC A ROOT .5 P1\n SC B A .5 P1\n UP BND RUSH 3", /^shop.sto:5: UP\[RUSH\] is infinite in some/],
    ["INDEP\nENDATA\nBLOCKS", /^shop.sto:4: a BLOCKS section follows ENDATA/],
  ])("%j", (body, message) => expect(refusal(() => withStoch(body))).toMatch(message));

  test("a core row that uses a later column", () => {
    const core = CORE.replace("LATE      STOCK ", "LATE      BUDGET");
    expect(refusal(() => read({ core }))).toMatch(/^shop.cor:14: row "BUDGET" .* column "LATE"/);
  });

  test("periods out of order, and files in each other's place", () => {
    expect(refusal(() => read({ time: TIME.replace("LATE ", "BUY  ") }))).toMatch(/^shop.tim:5: period "P2"/);
    expect(refusal(() => read({ time: INDEP }))).toMatch(/^shop.tim:1: "STOCH" is not a section/);
  });

  test("blocks that would link periods into too large a graph", () => {
    const block = (name, entries) =>
      Array.from({ length: 1500 }, (_, index) => ` BL ${name} P1 ${1 / 1500}\n${entries.replaceAll("#", index)}`).join(
        "\n",
      );
    const blocks = [block("A", " RHS MONDAY # FRIDAY #"), block("B", " RUSH COST #\n LATE COST #")];
    expect(refusal(() => withStoch(`BLOCKS\n${blocks.join("\n")}`))).toMatch(/limit of 2,000,000 arcs/);
  });

  test("bad options", () => {
    for (const options of [{ keepProbability: true }, { inherit: "root" }, { keepProbabilities: "yes" }]) {
      expect(() => read({}, options)).toThrow(OptionError);
    }
    expect(() => read({ core: 7 })).toThrow(OptionError);
  });
});
