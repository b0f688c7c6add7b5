import {
  checkChoice,
  checkFlag,
  checkNumber,
  checkOptionNames,
  type MarkovChain,
  OptionError,
  type Stream,
  TooLargeError,
} from "@recourse/core";
import { countOption, streamOption } from "../options.js";
import { Cloud, deviationsOf } from "./cloud.js";
import { kMeans } from "./k-means.js";
import { copyPaths, drawPaths, type Path, type PathTable } from "./path-table.js";
import { robustApproximation, stochasticApproximation } from "./stochastic-approximation.js";
import { type Clusters, Voronoi } from "./voronoi.js";

/** How a Markov chain is fitted. */
export interface FitOptions {
  /** The most states of each stage. A stage gets fewer if it has fewer distinct values or a cell stays empty. */
  readonly states: number | ((stage: number) => number);
  /** Lloyd's algorithm (the default), stochastic approximation, or its robust form. */
  readonly method?: "k-means" | "sa" | "rsa";
  /** How many paths to draw from a sampler. Defaults to 10,000. */
  readonly paths?: number;
  /** Defaults to 1. */
  readonly seed?: number;
  /** Instead of `seed`. */
  readonly stream?: Stream;
  /** Rounds the states to whole numbers, and merges those that become equal. */
  readonly round?: boolean;
  /** Whether distances are measured in standard deviations of each component. Defaults to true. */
  readonly rescale?: boolean;
  /** k-means stops when a step lowers the distortion by less than this share. Defaults to 0.001. */
  readonly tolerance?: number;
  /** RSA moves by `step / √paths`. Defaults to 1. */
  readonly step?: number;
}

/** A chain with the process that it stands for, and the units of its distances. Its states are vectors. */
export interface FittedChain extends Required<MarkovChain> {
  readonly states: readonly (readonly (readonly number[])[])[];
}

const PLACE = "fitMarkovChain()";
const OPTIONS = ["states", "method", "paths", "seed", "stream", "round", "rescale", "tolerance", "step"];
/** Transition matrices are dense. */
const MOST_STATES = 5000;

/**
 * Fits a chain to given paths, or to paths from a sampler (Ding, Ahmed and Shapiro, "A Python package for multi-stage
 * stochastic programming", §4.3). The true process of given paths is taken to be a random one of them.
 */
export function fitMarkovChain(source: readonly Path[] | ((stream: Stream) => Path), options: FitOptions): FittedChain {
  checkOptionNames(PLACE, options, OPTIONS);
  const statesAt = countOption(`${PLACE}: states`, options.states);
  const stream = streamOption(PLACE, options, "markov chain");
  const table = pathTable(source, options.paths, stream.derive("paths"));
  const findCentres = centreFinder(options, table.count, stream.derive("centres"));
  const round = checkFlag(`${PLACE}: round`, options.round ?? false);
  const rescale = checkFlag(`${PLACE}: rescale`, options.rescale ?? true);
  const chain = { states: [] as number[][][], transitions: [] as number[][][], scales: [] as number[][] };
  let previous: Partition = { states: [[]], cells: new Int32Array(table.count) };
  for (const [stage, { points, dimension }] of table.stages.entries()) {
    const count = Math.min(statesAt(stage), table.count);
    if (count > MOST_STATES)
      throw new TooLargeError(`${PLACE}: stage ${stage} may have ${MOST_STATES} states at most.`);
    const scales = rescale ? deviationsOf(points, dimension) : Array(dimension).fill(1);
    const cloud = new Cloud(points, scales);
    const { centres, cells } = findCentres(cloud, count, stage);
    const current = partition(cloud, {
      centres: round ? centres.map((value) => Math.round(value) + 0) : centres,
      cells,
    });
    chain.states.push(current.states);
    chain.transitions.push(frequencies(previous, current));
    chain.scales.push(scales);
    previous = current;
  }
  return { ...chain, trueProcess: table.process };
}

/** A stage's states, and the state of each path. */
interface Partition {
  readonly states: number[][];
  readonly cells: Int32Array;
}

function pathTable(
  source: readonly Path[] | ((stream: Stream) => Path),
  paths: number | undefined,
  stream: Stream,
): PathTable {
  if (typeof source === "function") {
    return drawPaths(source, checkNumber(`${PLACE}: paths`, paths ?? 10_000, { min: 1, integer: true }), stream);
  }
  if (!Array.isArray(source) || source.length === 0) {
    throw new OptionError(`${PLACE} needs an array of at least one path, or a function that draws one.`);
  }
  if (paths !== undefined) throw new OptionError(`${PLACE} uses all the given paths. Leave out the option paths.`);
  return copyPaths(source, stream);
}

function centreFinder(
  options: FitOptions,
  paths: number,
  stream: Stream,
): (cloud: Cloud, count: number, stage: number) => Clusters {
  const method = checkChoice(`${PLACE}: method`, options.method ?? "k-means", ["k-means", "sa", "rsa"]);
  const tolerance = checkNumber(`${PLACE}: tolerance`, options.tolerance ?? 1e-3, { min: 0 });
  const step = checkNumber(`${PLACE}: step`, options.step ?? 1, { above: 0, max: Math.sqrt(paths) });
  if (method === "sa") return stochasticApproximation;
  if (method === "rsa") return (cloud, count) => robustApproximation(cloud, count, step);
  return (cloud, count, stage) => kMeans(cloud, count, tolerance, stream.derive(stage));
}

/** Sorts the centres and drops those without a path. Of equal centres the first takes all, which merges them. */
function partition(cloud: Cloud, clusters: Clusters): Partition {
  const centres = new Cloud(clusters.centres, cloud.scales);
  const vectors = Array.from({ length: centres.count }, (_, centre) => [...centres.point(centre)]);
  const sorted = vectors.toSorted((first, second) =>
    first.reduce((order, value, component) => order || value - second[component], 0),
  );
  const ranks = vectors.map((vector) => sorted.indexOf(vector));
  const cells = renumber(clusters.cells, ranks);
  new Voronoi(cloud, { centres: Float64Array.from(sorted.flat()), cells }).assign();
  const occupied = new Uint8Array(sorted.length);
  for (let path = 0; path < cells.length; path++) occupied[cells[path]] = 1;
  const states: number[][] = [];
  const numbers = sorted.map((state, cell) => (occupied[cell] ? states.push(state) - 1 : -1));
  return { states, cells: renumber(cells, numbers) };
}

function renumber(cells: Int32Array, numbers: readonly number[]): Int32Array {
  for (let path = 0; path < cells.length; path++) cells[path] = numbers[cells[path]];
  return cells;
}

function frequencies(from: Partition, to: Partition): number[][] {
  const counts = from.states.map(() => to.states.map(() => 0));
  for (let path = 0; path < from.cells.length; path++) counts[from.cells[path]][to.cells[path]]++;
  return counts.map((row) => {
    const total = row.reduce((sum, count) => sum + count);
    return row.map((count) => count / total);
  });
}
