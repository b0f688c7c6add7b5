import { type Branch, checkNumber, checkOptionNames, checkProbabilities, figure, OptionError } from "@recourse/core";
import { type AmbiguitySet, defineSet, digest, EmptySetError } from "./ambiguity-set.js";
import { commonDimension, DistanceTable, keepingNodesApart, type Metric, normMetric } from "./distances.js";
import { type Transport, transportPolytope, worstTransport } from "./transport.js";

/** How a Wasserstein ball measures. Give at most one of `norm`, `metric` and `distances`. */
export interface WassersteinOptions {
  /** Of the difference between two outcome vectors: 1, the default, 2, or Infinity for the largest entry. */
  readonly norm?: number;
  /** Any other distance between two branches. */
  readonly metric?: Metric;
  /** A row for each outcome of the node, and a column for each outcome, or for each point of `reference`. */
  readonly distances?: readonly ArrayLike<number>[];
  /** With `distances`: the probabilities at the ball's centre, in place of the model's own. */
  readonly reference?: ArrayLike<number>;
  /** The mean of `distance ** order` is at most `radius ** order`. Defaults to 1. At Infinity no mass moves further. */
  readonly order?: number;
}

/** The sources of mass, and how far each is from the branches. */
interface Geometry {
  readonly masses: readonly number[];
  readonly distancesFrom: (source: number) => readonly number[];
}

/** Distances that exceed a limit by this share of it are taken to meet it. */
const ROUND_OFF = 1e-12;

/**
 * The distributions on a node's outcomes that are reached by moving the model's own probabilities over a mean distance
 * of at most `radius`. `withSupport` adds outcomes to which mass may move.
 */
export function wasserstein(radius: number, options: WassersteinOptions = {}): AmbiguitySet {
  checkNumber("wasserstein(): radius", radius, { min: 0 });
  checkOptions(options);
  const { order = 1, distances, reference } = options;
  const name = nameOf(radius, options);
  const geometryOf = distances ? givenGeometry(name, distances, reference) : measuredGeometry(name, options);
  const transportOf = (branches: readonly Branch[]): Transport => {
    const geometry = geometryOf(branches);
    if (distances) requireReach(name, geometry, radius, order);
    return transport(geometry, radius, order);
  };
  return defineSet({
    name,
    ...growthOf(options),
    ...(distances && { outcomes: distances.length }),
    prepare(branches) {
      const prepared = transportOf(branches);
      return (values, weights) => worstTransport(prepared, values, weights);
    },
    transport: transportOf,
    polytope: (branches) => transportPolytope(name, transportOf(branches), branches.length),
  });
}

/** A ball with a centre of its own ignores the sample. Any other takes in a draw if that can stay where it is for free. */
function growthOf({ distances = [], reference }: WassersteinOptions): Pick<AmbiguitySet, "growth"> {
  if (reference) return { growth: "nested" };
  return distances.every((row, outcome) => row[outcome] === 0) ? { growth: "mixed" } : {};
}

function transport({ masses, distancesFrom }: Geometry, radius: number, order: number): Transport {
  if (order === 1 || radius === 0) return { masses, costsFrom: distancesFrom, budget: radius };
  const cost = (distance: number): number => {
    if (order < Infinity) return (distance / radius) ** order;
    return distance <= radius * (1 + ROUND_OFF) ? 0 : Infinity;
  };
  return { masses, costsFrom: (source) => distancesFrom(source).map(cost), budget: 1 };
}

/** Tables are found by their first outcome, so a growing sample and the parents of a Markov stage share them. */
function measuredGeometry(
  name: string,
  { norm = 1, metric }: WassersteinOptions,
): (branches: readonly Branch[]) => Geometry {
  const tables = new WeakMap<Float64Array, DistanceTable>();
  return (branches) => {
    let table = tables.get(branches[0].values);
    if (!table?.extendTo(branches)) {
      if (!metric) commonDimension(name, branches);
      table = new DistanceTable(branches, metric ? checked(metric) : keepingNodesApart(normMetric(norm), branches));
      tables.set(branches[0].values, table);
    }
    return { masses: branches.map(({ probability }) => probability), distancesFrom: table.from.bind(table) };
  };
}

function checked(metric: Metric): Metric {
  return (from, to) =>
    from === to ? 0 : checkNumber("wasserstein(): each result of metric", metric(from, to), { min: 0 });
}

function givenGeometry(
  name: string,
  distances: readonly ArrayLike<number>[],
  reference: ArrayLike<number> | undefined,
): (branches: readonly Branch[]) => Geometry {
  const total = reference ? checkProbabilities("wasserstein(): reference", reference) : 1;
  const centre = reference && Array.from(reference, (probability) => probability / total);
  const bySource = Array.from(distances[0], (_, source) => distances.map((row) => row[source]));
  const outcomes = distances.length;
  return (branches) => {
    if (branches.length !== outcomes) {
      throw new OptionError(
        `${name} has distances for ${outcomes} outcomes, but a node has ${branches.length}. ` +
          "Give a row for each outcome, and do not sample. Stages may have sets of their own: risk: (stage) => set.",
      );
    }
    return {
      masses: centre ?? branches.map(({ probability }) => probability),
      distancesFrom: (source) => bySource[source],
    };
  };
}

/** A given centre need not lie on the outcomes, so the ball may miss them. */
function requireReach(name: string, { masses, distancesFrom }: Geometry, radius: number, order: number): void {
  const nearest = masses.map((mass, source) =>
    mass > 0 ? distancesFrom(source).reduce((least, distance) => Math.min(least, distance)) : 0,
  );
  const needed =
    order === Infinity
      ? nearest.reduce((most, distance) => Math.max(most, distance))
      : nearest.reduce((total, distance, source) => total + masses[source] * distance ** order, 0) ** (1 / order);
  if (needed <= radius * (1 + ROUND_OFF)) return;
  throw new EmptySetError(name, `to move its centre onto the outcomes takes a radius of ${figure(needed, 6)}`);
}

function checkOptions(options: WassersteinOptions): void {
  checkOptionNames("wasserstein()", options, ["norm", "metric", "distances", "reference", "order"]);
  const { norm, metric, distances, reference, order } = options;
  for (const [name, value = 1] of Object.entries({ norm, order })) {
    if (value !== Infinity) checkNumber(`wasserstein(): ${name}, unless it is Infinity,`, value, { min: 1 });
  }
  if ([norm, metric, distances].filter((given) => given !== undefined).length > 1) {
    throw new OptionError("wasserstein() takes only one of norm, metric and distances.");
  }
  if (metric !== undefined && typeof metric !== "function") {
    throw new OptionError("wasserstein(): metric must be a function of two branches.");
  }
  if (distances !== undefined) checkDistances(distances, reference);
  else if (reference !== undefined) throw new OptionError("wasserstein(): reference needs distances to its points.");
}

function checkDistances(distances: readonly ArrayLike<number>[], reference: ArrayLike<number> | undefined): void {
  if (!Array.isArray(distances) || distances.length === 0) {
    throw new OptionError("wasserstein(): distances must be an array with a row for each outcome.");
  }
  const width = (reference ?? distances).length;
  for (const [outcome, row] of distances.entries()) {
    if (row?.length !== width) {
      const each = reference ? "reference point" : "outcome";
      throw new OptionError(`wasserstein(): distances[${outcome}] needs ${width} numbers, one for each ${each}.`);
    }
    for (let source = 0; source < width; source++) {
      checkNumber(`wasserstein(): distances[${outcome}][${source}]`, row[source], { min: 0 });
    }
  }
}

function nameOf(
  radius: number,
  { norm = 1, order = 1, metric, distances, reference = [] }: WassersteinOptions,
): string {
  const rows = [reference, ...(distances ?? [])].map((row) => Array.from(row));
  const ground = metric || distances ? `#${digest(metric, ...rows)}` : norm;
  const parameters = order === 1 ? (ground === 1 ? [radius] : [radius, ground]) : [radius, ground, order];
  return `wasserstein:${parameters.join(",").replaceAll("Infinity", "inf")}`;
}
