// Writes the Brazilian hydrothermal model for any horizon, from the CSV folder of the MSPPy package:
// brazil.cor/.tim/.sto as SMPS, and brazil.txt, the same numbers for clp-sddp.cpp.
// usage: node write-brazil.js STAGES FOLDER CSV_FOLDER
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const DISCOUNT = 0.9906;
const REGIONS = [0, 1, 2, 3];
const [stageCount, folder, source] = [Number(process.argv[2]), process.argv[3], process.argv[4]];
if (!(stageCount >= 2) || !folder || !source) {
  console.error("usage: node write-brazil.js STAGES FOLDER CSV_FOLDER");
  process.exit(2);
}

function table(name, separator = ",") {
  const text = readFileSync(join(source, `${name}.csv`), "utf8");
  return text
    .trim()
    .split(/\r?\n/)
    .slice(1)
    .map((line) => line.split(separator).slice(1).map(Number));
}

const [hydro, demand, deficit, flowLimit, flowCost] = ["hydro", "demand", "deficit", "exchange", "exchange_cost"].map(
  (name) => table(name),
);
const thermal = REGIONS.map((i) => table(`thermal_${i}`));
const history = REGIONS.map((i) => table(`hist_${i}`, ";"));
const years = [...history[0].keys()].filter((y) => history.every((h) => h[y].every(Number.isFinite)));
const initialStorage = REGIONS.map((i) => hydro[i][1]);

/** Rows 0-3 balance water, 4-7 meet demand, 8 is the transshipment node. Columns 0-3 are the storages. */
function stage(t) {
  const load = demand[t % 12];
  const columns = [];
  const add = (cost, lower, upper, entries) => columns.push({ cost: cost * DISCOUNT ** t, lower, upper, entries });
  for (const i of REGIONS) add(0, 0, hydro[i][0], [[i, 1]]);
  for (const i of REGIONS) {
    add(0.001, 0, 1e30, [[i, 1]]);
    add(0, 0, hydro[8 + i][0], [
      [i, 1],
      [4 + i, 1],
    ]);
    for (const [cost, depth] of deficit) add(cost, 0, load[i] * depth, [[4 + i, 1]]);
    for (const [lower, upper, cost] of thermal[i]) add(cost, lower, upper, [[4 + i, 1]]);
  }
  for (const [from, limits] of flowLimit.entries())
    for (const [to, limit] of limits.entries())
      if (limit > 0)
        add(flowCost[from][to], 0, limit, [
          [4 + from, -1],
          [4 + to, 1],
        ]);
  const inflows = t === 0 ? [REGIONS.map((i) => hydro[4 + i][1])] : years.map((y) => history.map((h) => h[y][t % 12]));
  return { columns, rhs: [0, 0, 0, 0, ...load, 0], inflows };
}

function core(stages) {
  const [rows, columns, rhs, bounds] = [[], [], [], []];
  for (const [t, s] of stages.entries()) {
    for (const [i, value] of s.rhs.entries()) {
      rows.push(` E  R${t}_${i}`);
      const water = i < 4 ? s.inflows[0][i] + (t === 0 ? initialStorage[i] : 0) : 0;
      rhs.push(`    RHS  R${t}_${i}  ${value + water}`);
    }
    for (const [j, column] of s.columns.entries()) {
      const name = `C${t}_${j}`;
      columns.push(`    ${name}  COST  ${column.cost}`);
      for (const [i, value] of column.entries) columns.push(`    ${name}  R${t}_${i}  ${value}`);
      if (j < 4 && t + 1 < stages.length) columns.push(`    ${name}  R${t + 1}_${j}  -1`);
      if (column.lower > 0) bounds.push(` LO BND  ${name}  ${column.lower}`);
      if (column.upper < 1e30) bounds.push(` UP BND  ${name}  ${column.upper}`);
    }
  }
  return ["NAME BRAZIL", "ROWS", " N  COST", rows, "COLUMNS", columns, "RHS", rhs, "BOUNDS", bounds, "ENDATA"];
}

const time = (stages) => ["TIME BRAZIL", "PERIODS", stages.map((_, t) => `    C${t}_0  R${t}_0  T${t}`), "ENDATA"];

const outcome = (t, inflow) => [
  ` BL INFLOW${t}  T${t}  ${1 / years.length}`,
  inflow.map((value, i) => `    RHS  R${t}_${i}  ${value}`),
];
const stoch = (stages) => [
  "STOCH BRAZIL",
  "BLOCKS DISCRETE",
  stages.map((s, t) => (t ? s.inflows.map((w) => outcome(t, w)) : [])),
  "ENDATA",
];

const numbers = (stages) => [
  stages.length,
  initialStorage,
  stages.map((s) => [
    s.rhs,
    s.columns.length,
    s.columns.map((c) => [c.cost, c.lower, c.upper, c.entries.length, c.entries]),
    s.inflows.length,
    s.inflows,
  ]),
];

const stages = Array.from({ length: stageCount }, (_, t) => stage(t));
mkdirSync(folder, { recursive: true });
for (const [extension, write] of Object.entries({ cor: core, tim: time, sto: stoch, txt: numbers }))
  writeFileSync(join(folder, `brazil.${extension}`), `${write(stages).flat(Infinity).join("\n")}\n`);
