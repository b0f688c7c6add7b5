import { type Branch, UnsupportedError } from "@recourse/core";

/** The distance between two outcomes. */
export type Metric = (from: Branch, to: Branch) => number;

/** 128 MB of doubles for each node. Rows beyond them are computed anew at each use. */
const MOST_KEPT_DISTANCES = 2 ** 24;

/** Refuses outcomes whose vectors cannot be compared entry by entry, and returns their length. */
export function commonDimension(name: string, branches: readonly Branch[]): number {
  const { length } = branches[0].values;
  const odd = branches.find(({ values }) => values.length !== length);
  if (odd === undefined) return length;
  throw new UnsupportedError(
    `${name} compares the outcomes that follow a node, but one has ${length} random values and another ` +
      `${odd.values.length}. Declare the same symbols in sibling nodes, or use totalVariation() or chiSquare().`,
  );
}

/** The distance in the `norm`-norm of the outcome vectors. */
export function normMetric(norm: number): Metric {
  return ({ values: from }, { values: to }) => {
    let total = 0;
    for (let entry = 0; entry < from.length; entry++) {
      const difference = Math.abs(from[entry] - to[entry]);
      if (norm === 1) total += difference;
      else if (norm === Infinity) total = Math.max(total, difference);
      else total += difference ** norm;
    }
    return norm === 1 || norm === Infinity ? total : total ** (1 / norm);
  };
}

/**
 * Siblings in a tree or a Markov graph may show the same values and differ in what follows. Moving mass between them
 * must not be free, so they are put as far apart as the closest outcomes that do differ, or at 1 if none do.
 */
export function keepingNodesApart(metric: Metric, branches: readonly Branch[]): Metric {
  let least: number | undefined;
  return (from, to) => {
    const distance = metric(from, to);
    if (distance > 0 || from.node === to.node) return distance;
    least ??= leastPositive(metric, branches);
    return least;
  };
}

function leastPositive(metric: Metric, branches: readonly Branch[]): number {
  let least = Infinity;
  for (const from of branches) {
    for (const to of branches) least = Math.min(least, metric(from, to) || Infinity);
  }
  return least < Infinity ? least : 1;
}

/** The distances among a list of outcomes, computed when first read. The list may grow at its end. */
export class DistanceTable {
  private branches: readonly Branch[];
  private readonly metric: Metric;
  private readonly rows: number[][] = [];

  constructor(branches: readonly Branch[], metric: Metric) {
    this.branches = [...branches];
    this.metric = metric;
  }

  /** Takes on a list that starts with the outcomes so far, and returns false for any other. */
  extendTo(branches: readonly Branch[]): boolean {
    // Distances between nodes depend on the whole list, so only the outcomes of one node may grow.
    const continues =
      (branches.length === this.branches.length || branches[0].node === branches.at(-1)?.node) &&
      this.branches.every(({ values }, index) => values === branches[index]?.values);
    if (continues) this.branches = [...branches];
    return continues;
  }

  /** The distances from one outcome to all. */
  from(source: number): readonly number[] {
    const { branches, rows, metric } = this;
    const row = rows[source] ?? [];
    while (row.length < branches.length) row.push(metric(branches[source], branches[row.length]));
    if (source * branches.length < MOST_KEPT_DISTANCES) rows[source] = row;
    return row;
  }
}
