import {
  checkNumber,
  checkOptionNames,
  checkProblem,
  createProblem,
  type FiniteDistribution,
  type NoiseFactor,
  type Problem,
  requireNeeds,
  setsOrFiniteSupport,
  TooLargeError,
  UnsupportedError,
} from "@recourse/core";
import { loadEngines } from "@recourse/lp-backend";
import { listVertices } from "./list-vertices.js";
import { type Region, regionsOf } from "./regions.js";

/** How many vertices may be listed. */
export interface VertexOptions {
  /** The most combinations of vertices that one node may have. Defaults to 10,000. */
  readonly mostVertices?: number;
}

type Regions = readonly (readonly Region[])[];

/**
 * The problem whose outcomes are the vertices of each uncertainty set, all equally likely. Under the risk measure
 * `worstCase()` it has the robust optimum, so any method that takes `risk` can solve it.
 */
export async function vertexProblem(problem: Problem, options: VertexOptions = {}): Promise<Problem> {
  checkProblem("vertexProblem()", problem);
  checkOptionNames("vertexProblem()", options, ["mostVertices"]);
  requireNeeds(problem, "vertexProblem()", [setsOrFiniteSupport]);
  return onVertices(problem, regionsOf(problem, await loadEngines()), options);
}

/** `vertexProblem`, given the regions. */
export function onVertices(problem: Problem, regions: Regions, { mostVertices = 10_000 }: VertexOptions): Problem {
  checkNumber("mostVertices", mostVertices, { min: 1, max: 200_000, integer: true });
  const nodes = problem.nodes.map((node, index) => {
    let room = mostVertices;
    const noise = regions[index].map((region) => {
      // Whole decisions make the cost non-convex in every symbol.
      const points = worstCandidates(region, room, problem.traits.integer);
      if (points === undefined) throw tooMany(region, mostVertices);
      room = Math.floor(room / points.length);
      return { ...region.factor, law: equallyLikely(points, massOf(region.factor)) };
    });
    return { ...node, noise };
  });
  return createProblem({ ...problem, nodes });
}

/** The problem with one point of each set. Its floors and cuts hold for the robust problem, whose adversary can do more. */
export function onAnchors(problem: Problem, regions: Regions): Problem {
  const anchored = ({ factor, support, extent }: Region): NoiseFactor => ({
    ...factor,
    law: equallyLikely([support?.[0] ?? extent.point], massOf(factor)),
  });
  return createProblem({
    ...problem,
    nodes: problem.nodes.map((node, index) => ({ ...node, noise: regions[index].map(anchored) })),
  });
}

/** The problem with the given outcomes of each node. */
export function onOutcomes(problem: Problem, outcomesOf: (node: number) => readonly Float64Array[]): Problem {
  const nodes = problem.nodes.map((node, index) => {
    if (node.noise.length === 0) return node;
    const mass = node.noise.reduce((total, factor) => total * massOf(factor), 1);
    const symbols = Int32Array.from(node.model.symbols.keys());
    return { ...node, noise: [{ symbols, law: equallyLikely(outcomesOf(index), mass) }] };
  });
  return createProblem({ ...problem, nodes });
}

/** The error for looking only at the vertices of a region whose worst point may lie inside. */
export function verticesFallShort({ place }: Region): UnsupportedError {
  return new UnsupportedError(
    `${place} multiplies a variable of its own stage, so the worst case need not be at a vertex of its set. ` +
      "Give rddp a global search, such as search: gridSearch(), or list the cases with discrete().",
  );
}

function worstCandidates(region: Region, most: number, hasIntegers: boolean): readonly Float64Array[] | undefined {
  const { support, worstAtVertex, place } = region;
  if (support && (hasIntegers || !worstAtVertex)) return support.length <= most ? support : undefined;
  if (!worstAtVertex) throw verticesFallShort(region);
  if (!hasIntegers) return listVertices(region, most);
  throw new UnsupportedError(
    `${place}: with integer variables the worst case need not be at a vertex. List the cases with discrete().`,
  );
}

function tooMany({ place, set, support }: Region, most: number): TooLargeError {
  const source = support
    ? "its outcomes"
    : `its ${set.kind === "vertices" ? "list" : set.kind} in ${set.dimension} dimensions`;
  return new TooLargeError(
    `${place}: with ${source}, the stage has more than ${most} vertices to list. ` +
      'Let rddp search them with search: "milp", or raise mostVertices.',
  );
}

/** A file's probabilities may not sum to one, which acts as a discount. */
function massOf({ law }: NoiseFactor): number {
  return law.kind === "finite" ? law.probabilities.reduce((total, probability) => total + probability, 0) : 1;
}

/** The law that shares `mass` evenly among some points. */
export function equallyLikely(points: readonly Float64Array[], mass: number): FiniteDistribution {
  const dimension = points[0].length;
  const values = new Float64Array(points.length * dimension);
  for (const [index, point] of points.entries()) values.set(point, index * dimension);
  return {
    kind: "finite",
    dimension,
    values,
    probabilities: new Float64Array(points.length).fill(mass / points.length),
  };
}
