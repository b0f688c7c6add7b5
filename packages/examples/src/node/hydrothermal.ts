import { multivariateNormal } from "@recourse/core";
import { type HydrothermalData, type InflowMonth, type Link, MONTHS, type ThermalPlant } from "../hydrothermal/data.js";
import { Folder, NAMED_ROWS } from "./folder.js";
import { count, type Sheet } from "./sheet.js";

const MONTH_NAMES = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"];
const NOT_NEGATIVE = { min: 0 };
/** The files do not hold it. */
const SPILL_COST = 0.001;

/** Reads a power system in the layout of MSPPy's Brazilian data, with any number of regions. */
export async function loadHydrothermalData(path: string): Promise<HydrothermalData> {
  const folder = await Folder.open(path, "hydro.csv");
  const hydro = await folder.read("hydro.csv", NAMED_ROWS);
  const [demand, deficit] = await folder.readAll(["demand.csv", "deficit.csv"]);
  const reservoirs = hydro.rowNames.filter((name) => /^StoredEnergy_/i.test(name));
  const indices = count(Math.max(reservoirs.length, demand.columnNames.length));
  const demands = demand.matrix(12, indices.length, NOT_NEGATIVE);
  const thermal = await folder.readAll(indices.map((region) => `thermal_${region}.csv`));
  const regions = indices.map((region) => {
    const maxStorage = hydro.cell(`StoredEnergy_${region}`, "UB", NOT_NEGATIVE);
    return {
      maxStorage,
      initialStorage: hydro.cell(`StoredEnergy_${region}`, "INITIAL", { min: 0, max: maxStorage }),
      maxHydro: hydro.cell(`hydro_${region}`, "UB", NOT_NEGATIVE),
      demand: demands.map((month) => month[region]),
      plants: plantsOf(thermal[region]),
    };
  });
  return {
    regions,
    deficitTiers: deficit.rowNames.map((tier) => ({
      depth: deficit.cell(tier, "DEPTH", { min: 0, max: 1 }),
      cost: deficit.cell(tier, "OBJ"),
    })),
    links: await readLinks(folder, regions.length),
    spillCost: SPILL_COST,
    firstInflows: indices.map((region) => hydro.cell(`inflow_${region}`, "INITIAL", NOT_NEGATIVE)),
    history: await readHistory(folder, regions.length),
    series: await readSeries(folder, regions.length),
    warnings: folder.warnings,
  };
}

function plantsOf(sheet: Sheet): ThermalPlant[] {
  return sheet.rowNames.map((plant) => {
    const min = sheet.cell(plant, "LB", NOT_NEGATIVE);
    return { min, max: sheet.cell(plant, "UB", { min }), cost: sheet.cell(plant, "OBJ") };
  });
}

async function readLinks(folder: Folder, regions: number): Promise<Link[]> {
  const [limitSheet, costSheet] = await folder.readAll(["exchange.csv", "exchange_cost.csv"]);
  const nodes = Math.max(regions, limitSheet.columnNames.length);
  const costs = costSheet.matrix(nodes, nodes);
  return limitSheet
    .matrix(nodes, nodes, NOT_NEGATIVE)
    .flatMap((limits, from) => limits.map((max, to) => ({ from, to, max, cost: costs[from][to] })))
    .filter(({ from, to, max }) => max > 0 && from !== to);
}

/** Keeps the years that are complete in every region. */
async function readHistory(folder: Folder, regions: number): Promise<number[][][]> {
  const names = count(regions).map((region) => `hist_${region}.csv`);
  const sheets = await folder.readAll(names, { missing: "drop" });
  const isEverywhere = (year: string): boolean => sheets.every((sheet) => sheet.hasRow(year));
  const years = sheets[0].rowNames.filter(isEverywhere);
  if (years.length === 0)
    sheets[0].refuse(`no year is complete in all of ${names.join(", ")}. Check the first column.`);
  const partial = new Set(sheets.flatMap((sheet) => sheet.rowNames).filter((year) => !isEverywhere(year)));
  if (partial.size > 0) {
    folder.warnings.push(
      `${folder.path}: years that some region lacks are left out for all: ${[...partial].join(", ")}.`,
    );
  }
  return years.map((year) => MONTH_NAMES.map((month) => sheets.map((sheet) => sheet.cell(year, month, NOT_NEGATIVE))));
}

async function readSeries(folder: Folder, regions: number): Promise<InflowMonth[]> {
  const levels = (await folder.read("exp_mu.csv")).matrix(12, regions, { above: 0 });
  const persistences = (await folder.read("gamma.csv")).matrix(12, regions);
  const sheets = await folder.readAll(MONTHS.map((month) => `sigma_${month}.csv`));
  return sheets.map((sheet, month) => {
    const covariance = sheet.matrix(regions, regions);
    sheet.check(() => multivariateNormal(levels[month], covariance));
    return { level: levels[month], persistence: persistences[month], covariance };
  });
}
