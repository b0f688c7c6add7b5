import {
  checkChoice,
  checkNumber,
  checkOptionNames,
  dot,
  type Expression,
  type MarkovChain,
  multistage,
  type Operand,
  OptionError,
  type Problem,
  type Stage,
  sum,
} from "@recourse/core";
import { sampleProblem } from "@recourse/sampling";
import { type ChainOption, chainFor } from "../chain.js";
import { checkData, withWarnings } from "../data.js";
import type { HydrothermalData } from "./data.js";
import { generateHydrothermalData } from "./generate.js";
import { historicalInflows, type Inflows, inflowProcess, timeSeriesInflows } from "./inflows.js";

/** The options of `hydrothermal`. All have defaults. */
export interface HydrothermalOptions {
  /** Defaults to a generated system of four regions. */
  readonly data?: HydrothermalData;
  /** Months, from January. Defaults to 12. */
  readonly stages?: number;
  /** Per month. Defaults to 0.9906, which is 12% a year. */
  readonly discount?: number;
  /** Independent draws from the record (the default), the time series as states, or a Markov chain for it. */
  readonly inflows?: "historical" | "time-series" | "markov";
  /** Months by which inflows lag behind demand. Defaults to 0; MSPPy's 120-stage scripts of 2019 have 1. */
  readonly inflowDelay?: number;
  /** For "time-series": draws of the noise in each stage. Defaults to 20. */
  readonly samples?: number;
  /** For "markov". Defaults to 10 states by k-means. */
  readonly chain?: ChainOption;
  /** For the generated data, the sample and the chain. Defaults to 1. */
  readonly seed?: number;
}

const PLACE = "hydrothermal()";

/**
 * Plans reservoirs and thermal plants to meet demand at the least expected cost (Ding, Ahmed and Shapiro, "A Python
 * package for multi-stage stochastic programming", §16.1).
 */
export function hydrothermal(options: HydrothermalOptions = {}): Problem {
  checkOptions(options);
  const { stages = 12, discount = 0.9906, inflowDelay = 0, samples = 20, seed = 1 } = options;
  const data = checkData(PLACE, options.data ?? generateHydrothermalData(seed), DATA_LISTS);
  const monthOf = (stage: number): number => (stage + 12 - inflowDelay) % 12;
  const build = (inflows: Inflows, markov?: MarkovChain): Problem =>
    withWarnings(
      multistage({ name: "hydrothermal", stages, discount, markov }, (stage) =>
        writeMonth(stage, data, inflows(stage)),
      ),
      data,
    );
  switch (options.inflows ?? "historical") {
    case "historical":
      return build(historicalInflows(data, monthOf));
    case "time-series":
      return sampleProblem(build(timeSeriesInflows(data, monthOf)), { samples, seed });
    case "markov": {
      const process = inflowProcess(data, monthOf, stages);
      const request = { place: PLACE, stages, process, dimension: data.regions.length, defaults: { states: 10, seed } };
      return build((stage) => stage.markov("inflow"), chainFor(request, options.chain));
    }
  }
}

function writeMonth(stage: Stage, data: HydrothermalData, inflows: readonly Operand[]): void {
  const netImports = writeNetwork(stage, data);
  for (const [index, region] of data.regions.entries()) {
    const { plants } = region;
    const demand = region.demand[stage.index % 12];
    const stored = stage.state(`stored[${index}]`, { min: 0, max: region.maxStorage, initial: region.initialStorage });
    const hydro = stage.variable(`hydro[${index}]`, { min: 0, max: region.maxHydro });
    const spill = stage.variable(`spill[${index}]`, { min: 0 });
    const thermal = stage.variables(`thermal[${index}]`, plants.length, (plant) => ({
      min: plants[plant].min,
      max: plants[plant].max,
    }));
    const deficit = stage.variables(`deficit[${index}]`, data.deficitTiers.length, (tier) => ({
      min: 0,
      max: data.deficitTiers[tier].depth * demand,
    }));
    stage.require(`water[${index}]`, stored.out.eq(stored.in.plus(inflows[index]).minus(hydro, spill)));
    stage.require(`demand[${index}]`, hydro.plus(sum(thermal), sum(deficit), netImports[index]).eq(demand));
    stage.cost(sum([dot(costs(plants), thermal), dot(costs(data.deficitTiers), deficit), spill.times(data.spillCost)]));
  }
}

/** Declares the flows, and returns what each region gains by them. */
function writeNetwork(stage: Stage, { links, regions }: HydrothermalData): Expression[] {
  const flows = links.map(({ from, to, max }) => stage.variable(`flow[${from}][${to}]`, { min: 0, max }));
  const netImport = (node: number): Expression =>
    sum(flows.filter((_, link) => links[link].to === node)).minus(
      sum(flows.filter((_, link) => links[link].from === node)),
    );
  for (const node of new Set(links.flatMap(({ from, to }) => [from, to]))) {
    if (node >= regions.length) stage.require(`transshipment[${node}]`, netImport(node).eq(0));
  }
  stage.cost(dot(costs(links), flows));
  return regions.map((_, region) => netImport(region));
}

function costs(items: readonly { readonly cost: number }[]): number[] {
  return items.map(({ cost }) => cost);
}

const DATA_LISTS = ["regions", "deficitTiers", "links", "firstInflows", "history", "series"] as const;

function checkOptions(options: HydrothermalOptions): void {
  checkOptionNames(PLACE, options, [
    "data",
    "stages",
    "discount",
    "inflows",
    "inflowDelay",
    "samples",
    "chain",
    "seed",
  ]);
  const { inflows = "historical", stages = 1, discount = 1, inflowDelay = 0, samples = 1, seed = 1 } = options;
  checkChoice(`${PLACE}: inflows`, inflows, ["historical", "time-series", "markov"]);
  checkNumber(`${PLACE}: stages`, stages, { min: 1, integer: true });
  checkNumber(`${PLACE}: discount`, discount, { above: 0, max: 1 });
  checkNumber(`${PLACE}: inflowDelay`, inflowDelay, { min: 0, max: 11, integer: true });
  checkNumber(`${PLACE}: samples`, samples, { min: 1, integer: true });
  checkNumber(`${PLACE}: seed`, seed, { integer: true });
  if (options.samples !== undefined && inflows !== "time-series") {
    throw new OptionError(`${PLACE}: samples needs inflows: "time-series".`);
  }
  if (options.chain !== undefined && inflows !== "markov") {
    throw new OptionError(`${PLACE}: chain needs inflows: "markov".`);
  }
}
