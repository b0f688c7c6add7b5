import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { FormatError, OptionError } from "@recourse/core";
import { afterAll, expect, test } from "vitest";
import { hydrothermal } from "../src/index.js";
import { loadAirlineData, loadHydrothermalData, loadMarkovChain, loadPortfolioData } from "../src/node/index.js";

const scratch = mkdtempSync(join(tmpdir(), "recourse-examples-"));
afterAll(() => rmSync(scratch, { recursive: true }));

function folder(files) {
  const path = mkdtempSync(join(scratch, "data-"));
  for (const [name, text] of Object.entries(files)) if (text !== undefined) writeFileSync(join(path, name), text);
  return path;
}

const months = [...Array(12).keys()];
const monthly = (value) => [",0", ...months.map((month) => `${month},${value(month)}`)].join("\n");
const record = (...rows) => ["YEAR;JAN;FEB;MAR;APR;MAY;JUN;JUL;AUG;SEP;OCT;NOV;DEC", ...rows].join("\n");
const POWER = {
  "hydro.csv": ",UB,INITIAL\nStoredEnergy_0,200,50\ninflow_0,0,30\nhydro_0,80,0",
  "demand.csv": monthly((month) => 100 + month),
  "deficit.csv": ",OBJ,DEPTH\n0,900,1",
  "thermal_0.csv": "0,LB,UB,OBJ\n0,5,60,21.5",
  "exchange.csv": ",0,1\n0,0,7\n1,0,0",
  "exchange_cost.csv": ",0,1\n0,0,0.5\n1,0.25,0",
  "hist_0.csv": record(`2001;${months.join(";")}`, `2002;${months.map(() => "NA").join(";")}`),
  "exp_mu.csv": monthly((month) => 10 + month),
  "gamma.csv": monthly(() => 0.5),
  ...Object.fromEntries(months.map((month) => [`sigma_${month}.csv`, `,0\n0,${month / 100}`])),
};
const CHAIN = {
  "Markov_states_0.csv": ",0\n0,30",
  "Markov_states_1.csv": ",0\n0,10\n1,50",
  "transition_matrix_0.csv": ",0\n0,1",
  "transition_matrix_1.csv": ",0,1\n0,0.25,0.75",
};
const STOCKS = {
  "coefficients.csv": ",alpha,beta,epsilon\nXY,0.002,1.1,0.03",
  "parameters.csv": ",params\nConst,0.003\ny[1],-0.1\nomega,3e-05\nalpha[1],0.2\nbeta[1],0.7",
};
const fares = (row, extra = "") => ({ "airFare.csv": `i,j,k,theta,a,b,fare${extra}\n${row}` });

test("a power system is read, and its doubts reach the problem", async () => {
  const data = await loadHydrothermalData(folder(POWER));
  expect(data).toMatchObject({
    regions: [{ maxStorage: 200, initialStorage: 50, maxHydro: 80, plants: [{ min: 5, max: 60, cost: 21.5 }] }],
    deficitTiers: [{ depth: 1, cost: 900 }],
    links: [{ from: 0, to: 1, max: 7, cost: 0.5 }],
    firstInflows: [30],
    history: [months.map((month) => [month])],
  });
  expect(data.series[3]).toEqual({ level: [13], persistence: [0.5], covariance: [[0.03]] });
  expect(hydrothermal({ data }).warnings).toEqual([expect.stringContaining("hist_0.csv:3")]);
});

test("order, case and a spreadsheet's dialect change nothing", async () => {
  const [header, ...rows] = POWER["demand.csv"].split("\n");
  const resaved = {
    "demand.csv": [header, ...rows.reverse()].join("\r\n"),
    "hydro.csv": "INITIAL,UB,,note\n0,80,hydro_0,checked\n30,0,inflow_0,new\n50,200,StoredEnergy_0,checked",
    "gamma.csv": POWER["gamma.csv"].replace(",0", ",0E+00"),
    "thermal_0.csv": undefined,
    "Thermal_0.CSV": "\ufeffplant;obj;ub;lb\r\nCoal;21,5;60;5\r\n",
  };
  const { regions } = await loadHydrothermalData(folder({ ...POWER, ...resaved }));
  expect(regions).toEqual((await loadHydrothermalData(folder(POWER))).regions);
});

test("years are matched between regions, however they are written", async () => {
  const year = (name, inflow) => `${name};${months.map(() => inflow).join(";")}`;
  const pairs = (first) => [",0,1", ...months.map((month) => `${month},${first},1`)].join("\n");
  const data = await loadHydrothermalData(
    folder({
      ...POWER,
      ...Object.fromEntries(months.map((month) => [`sigma_${month}.csv`, ",0,1\n0,1,0\n1,0,1"])),
      "hydro.csv": `${POWER["hydro.csv"]}\nStoredEnergy_1,9,1\ninflow_1,0,3\nhydro_1,8,0`,
      "demand.csv": pairs(100),
      "exp_mu.csv": pairs(10),
      "gamma.csv": pairs(0.5),
      "thermal_1.csv": POWER["thermal_0.csv"],
      "hist_0.csv": record(year("2001", 1), year("2002", 2), year("2003", 3)),
      "hist_1.csv": record(year("2003.0", 30), year("2001.0", 10)),
    }),
  );
  expect(data.history.map(([january]) => january.join())).toEqual(["1,10", "3,30"]);
  expect(data.warnings).toEqual([expect.stringContaining("left out for all: 2002.")]);
});

test("a chain, assets and fares are read", async () => {
  expect(await loadMarkovChain(folder(CHAIN))).toEqual({
    states: [[[30]], [[10], [50]]],
    transitions: [[[1]], [[0.25, 0.75]]],
  });
  expect(await loadPortfolioData(folder(STOCKS))).toMatchObject({
    assets: [{ name: "XY", alpha: 0.002, beta: 1.1, deviation: 0.03 }],
    market: { mu: 0.003, phi: -0.1, omega: 3e-5, arch: 0.2, garch: 0.7 },
  });
  expect((await loadAirlineData(folder(fares("AHB,E1,3,1.5,12,2,500")))).products).toEqual([
    {
      name: "AHB E1",
      legs: ["AH", "HB"],
      cabin: "economy",
      fare: 500,
      cancellation: 0.05,
      volume: { shape: 3, scale: 1.5 },
      timing: { alpha: 12, beta: 2 },
    },
  ]);
  const own = await loadAirlineData(folder(fares("XY,B1,3,1.5,12,2,500,0.3", ",cancellation")));
  expect(own.products[0]).toMatchObject({ cabin: "business", cancellation: 0.3 });
});

test.each([
  [loadHydrothermalData, STOCKS, /Name the folder that holds hydro\.csv/],
  [loadHydrothermalData, { ...POWER, "gamma.csv": undefined }, /gamma\.csv: cannot be read/],
  [loadHydrothermalData, { ...POWER, "deficit.csv": "" }, /deficit\.csv/],
  [loadHydrothermalData, { ...POWER, "demand.csv": ",0\n0,1" }, /demand\.csv: expected 12 rows/],
  [loadHydrothermalData, { ...POWER, "deficit.csv": ",OBJ,DEPT\n0,9,1" }, /deficit\.csv: there is no column "DEPTH"/],
  [loadHydrothermalData, { ...POWER, "deficit.csv": ",OBJ,DEPTH\n0,9,1\n0,9,1" }, /two rows are called "0"/],
  [loadHydrothermalData, { ...POWER, "thermal_0.csv": "0,LB,UB,OBJ\n0,5,4,1" }, /"UB" must be .* at least 5/],
  [loadHydrothermalData, { ...POWER, "thermal_0.csv": "0,LB,UB,OBJ\n0,5,,1" }, /thermal_0\.csv:2: column "UB"/],
  [loadHydrothermalData, { ...POWER, "sigma_4.csv": ",0\n0,-1" }, /sigma_4\.csv: .*not positive semidefinite/],
  [loadMarkovChain, { ...CHAIN, "transition_matrix_1.csv": ",0,1\n0,0.2,0.7" }, /matrix_1\.csv: .*sum to 0\.89/],
  [loadMarkovChain, { ...CHAIN, "Markov_states_1.csv": undefined }, /Markov_states_1\.csv: cannot be read/],
  [loadPortfolioData, { ...STOCKS, "parameters.csv": ",params\nConst,1" }, /parameters\.csv: there is no row/],
  [loadAirlineData, fares("XY,B1,3,1.5,12,2,500"), /Add a column "cancellation"/],
  [loadAirlineData, fares("AH,F1,3,1.5,12,2,500"), /with B or E/],
])("fault %# names its file and its cure", async (load, files, message) => {
  const error = await load(folder(files)).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(FormatError);
  expect(error.message).toMatch(message);
});

test("a path that is no folder is refused", async () => {
  await expect(loadAirlineData(join(scratch, "none"))).rejects.toThrow(FormatError);
  await expect(loadMarkovChain(join(folder(CHAIN), "Markov_states_0.csv"))).rejects.toThrow("Name the folder");
  await expect(loadPortfolioData()).rejects.toThrow(OptionError);
});
