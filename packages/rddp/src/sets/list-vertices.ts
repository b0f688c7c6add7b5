import { polytopeVertices } from "./double-description.js";
import type { SetOf } from "./extent.js";
import type { Region } from "./regions.js";

/** The vertices of a region's set, with each point of a vertex list. Undefined if they are more than `most`. */
export function listVertices({ set, extent }: Region, most: number): readonly Float64Array[] | undefined {
  switch (set.kind) {
    case "box":
      return boxVertices(set.lower, set.upper, most);
    case "budget":
      return set.limit >= moving(set).length
        ? boxVertices(extent.lower, extent.upper, most)
        : budgetVertices(set, most);
    case "polytope":
      return polytopeVertices(set, extent, most);
    case "vertices":
      return set.points.length <= most ? set.points : undefined;
  }
}

/** The entries of a budget set that have a deviation. */
export function moving({ deviation }: SetOf<"budget">): number[] {
  return [...deviation.keys()].filter((entry) => deviation[entry] > 0);
}

/** In Gray's order, so that each vertex differs from the last in one entry and a warm LP needs few pivots. */
function boxVertices(lower: Float64Array, upper: Float64Array, most: number): Float64Array[] | undefined {
  let points = [lower];
  for (const [entry, end] of upper.entries()) {
    if (end === lower[entry]) continue;
    if (2 * points.length > most) return undefined;
    points = [...points, ...points.toReversed().map((point) => point.with(entry, end))];
  }
  return points;
}

/** A vertex spends the whole budget: on full moves, and the fraction that is left on one more. */
function budgetVertices(set: SetOf<"budget">, most: number): Float64Array[] | undefined {
  const { centre, deviation, limit } = set;
  const entries = moving(set);
  function* spend(point: Float64Array, from: number, full: number, fraction: number): Generator<Float64Array, void> {
    if (full === 0 && fraction === 0) yield point;
    for (
      let position = from;
      position + full + Math.ceil(fraction) <= entries.length && full + fraction > 0;
      position++
    ) {
      const entry = entries[position];
      for (const move of [-deviation[entry], deviation[entry]]) {
        if (full > 0) yield* spend(point.with(entry, centre[entry] + move), position + 1, full - 1, fraction);
        if (fraction > 0) yield* spend(point.with(entry, centre[entry] + fraction * move), position + 1, full, 0);
      }
    }
  }
  const points: Float64Array[] = [];
  for (const point of spend(centre, 0, Math.floor(limit), limit % 1)) if (points.push(point) > most) return undefined;
  return points;
}
