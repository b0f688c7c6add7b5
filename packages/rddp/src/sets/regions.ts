import { box, type NoiseFactor, type PolicyNode, type Problem, type UncertaintySet, vertices } from "@recourse/core";
import type { Engines } from "@recourse/lp-backend";
import { type Extent, extentOf } from "./extent.js";

/** One factor of a node's noise, as the set in which the adversary chooses. */
export interface Region {
  readonly factor: NoiseFactor;
  /** How messages call it. */
  readonly place: string;
  /** The factor's own set, or the convex hull of its finite support. */
  readonly set: UncertaintySet;
  /** The outcomes that can happen, if the factor has a finite law. */
  readonly support: readonly Float64Array[] | undefined;
  readonly extent: Extent;
  /** Whether its symbols multiply none of the stage's own variables. The cost is then convex in them, and worst at a vertex. */
  readonly worstAtVertex: boolean;
}

/** The regions of every node. Refuses a set that is empty or unbounded. Every law must be finite or a set. */
export function regionsOf(problem: Problem, engines: Engines): Region[][] {
  const extents = new Map<UncertaintySet, Extent>();
  return problem.nodes.map((node) => {
    const multipliers = symbolsOnDecisions(node);
    return node.noise.map((factor) => {
      const place = `${node.name}, "${node.model.symbols[factor.symbols[0]]}"`;
      const support = supportOf(factor);
      const set = support ? hullOf(support) : (factor.law as UncertaintySet);
      const extent = extents.get(set) ?? extentOf(set, place, engines);
      extents.set(set, extent);
      const worstAtVertex = isPoint(extent) || !factor.symbols.some((symbol) => multipliers.has(symbol));
      return { factor, place, set, support, extent, worstAtVertex };
    });
  });
}

/** Whether a set leaves no choice. */
export function isPoint({ lower, upper }: Extent): boolean {
  return lower.every((end, entry) => end === upper[entry]);
}

/** Writes a point of a region into an outcome of its node. */
export function writePoint({ factor }: Region, point: ArrayLike<number>, outcome: Float64Array): void {
  for (const [entry, symbol] of factor.symbols.entries()) outcome[symbol] = point[entry];
}

function supportOf({ law }: NoiseFactor): Float64Array[] | undefined {
  if (law.kind !== "finite") return undefined;
  const { values, probabilities, dimension } = law;
  const possible = [...probabilities.keys()].filter((outcome) => probabilities[outcome] > 0);
  return possible.map((outcome) => values.subarray(outcome * dimension, (outcome + 1) * dimension));
}

function hullOf(points: readonly Float64Array[]): UncertaintySet {
  if (points[0].length > 1) return vertices(points);
  const levels = Float64Array.from(points, ([level]) => level).sort();
  return box(levels[0], levels[levels.length - 1]);
}

/** The symbols in the costs and matrix entries of a node's own variables. */
function symbolsOnDecisions({ model }: PolicyNode): Set<number> {
  const incoming = new Set(model.incoming.columns);
  const found = new Set<number>();
  for (const { columns, starts, symbols } of [model.random.cost, model.random.matrix]) {
    for (const [index, column] of columns.entries()) {
      if (incoming.has(column)) continue;
      for (const symbol of symbols.subarray(starts[index], starts[index + 1])) found.add(symbol);
    }
  }
  return found;
}
