import { type Extent, product, type SetOf } from "./extent.js";

/** A vertex, with one bit for each halfspace that binds at it. */
interface Vertex {
  readonly point: Float64Array;
  readonly binding: Uint32Array;
}

/** In units in which the polytope spans the unit cube and its rows have entries of at most 1. */
const TOLERANCE = 1e-9;
/** The polytopes on the way may have more vertices than the last, by this factor. */
const ROOM = 2;
const LEAST_ROOM = 1000;

/**
 * The vertices of a bounded, non-empty polytope by the double description method: start from a simplex around it, and
 * cut by one halfspace after another. Undefined if they, or those on the way, are too many.
 */
export function polytopeVertices(
  set: SetOf<"polytope">,
  { lower, upper }: Extent,
  most: number,
): Float64Array[] | undefined {
  const { dimension } = set;
  const widths = upper.map((end, entry) => {
    const size = Math.max(Math.abs(end), Math.abs(lower[entry]));
    return end - lower[entry] > TOLERANCE * size ? end - lower[entry] : size || 1;
  });
  let corners = simplex(dimension, dimension + 1 + set.rows.length);
  for (const [index, row] of set.rows.entries()) {
    const normal = row.map((value, entry) => value * widths[entry]);
    const size = Math.max(...normal.map(Math.abs));
    if (size === 0) continue;
    const limit = set.limits[index] - product(row, lower);
    const excesses = corners.map(({ point }) => (product(normal, point) - limit) / size);
    const rest = cut(corners, excesses, dimension + 1 + index, Math.max(LEAST_ROOM, ROOM * most));
    if (rest === undefined) return undefined;
    corners = rest;
  }
  const restored = (share: number, entry: number): number =>
    Math.abs(share - 1) < 1e-13 ? upper[entry] : lower[entry] + (Math.abs(share) < 1e-13 ? 0 : share * widths[entry]);
  return corners.length <= most ? corners.map(({ point }) => point.map(restored)) : undefined;
}

/** The simplex `z >= -1, Σ z <= dimension + 1`, which has the unit cube inside. Vertex `k` misses only facet `k`. */
function simplex(dimension: number, halfspaces: number): Vertex[] {
  return Array.from({ length: dimension + 1 }, (_, missed) => {
    const binding = new Uint32Array(Math.ceil(halfspaces / 32));
    for (let facet = 0; facet <= dimension; facet++) if (facet !== missed) setBit(binding, facet);
    return { point: new Float64Array(dimension).map((_, entry) => (entry === missed ? 2 * dimension : -1)), binding };
  });
}

/** Keeps the vertices inside a halfspace, and adds one wherever an edge leaves it. */
function cut(
  corners: readonly Vertex[],
  excesses: readonly number[],
  halfspace: number,
  most: number,
): Vertex[] | undefined {
  const indices = [...corners.keys()];
  const outside = indices.filter((index) => excesses[index] > TOLERANCE);
  const kept = corners.filter((_, index) => excesses[index] <= TOLERANCE);
  for (const inner of indices.filter((index) => excesses[index] < -TOLERANCE)) {
    for (const outer of outside) {
      const [from, to] = [corners[inner], corners[outer]];
      const binding = edgeBetween(from, to, corners);
      if (binding === undefined) continue;
      const share = excesses[inner] / (excesses[inner] - excesses[outer]);
      setBit(binding, halfspace);
      const point = from.point.map((level, entry) => level + share * (to.point[entry] - level));
      if (kept.push({ point, binding }) > most) return undefined;
    }
  }
  for (const index of indices) if (Math.abs(excesses[index]) <= TOLERANCE) setBit(corners[index].binding, halfspace);
  return kept;
}

/** The halfspaces that bind at both vertices, if they bind together at no third: then the two span an edge. */
function edgeBetween(from: Vertex, to: Vertex, corners: readonly Vertex[]): Uint32Array | undefined {
  let count = 0;
  for (let word = 0; word < from.binding.length; word++) {
    for (let bits = from.binding[word] & to.binding[word]; bits !== 0; bits &= bits - 1) count++;
  }
  if (count < from.point.length - 1) return undefined;
  const shared = from.binding.map((bits, word) => bits & to.binding[word]);
  const liesOnFace = (other: Vertex): boolean =>
    other !== from && other !== to && shared.every((bits, word) => (bits & ~other.binding[word]) === 0);
  return corners.some(liesOnFace) ? undefined : shared;
}

function setBit(bits: Uint32Array, index: number): void {
  bits[index >> 5] |= 1 << (index & 31);
}
