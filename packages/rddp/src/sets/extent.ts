import { ModelError, ProgramDraft, type UncertaintySet } from "@recourse/core";
import { CheckedLp, type Engines, solveOnce } from "@recourse/lp-backend";

/** The sets of one kind. */
export type SetOf<Kind extends UncertaintySet["kind"]> = Extract<UncertaintySet, { kind: Kind }>;

/** How far a set reaches. */
export interface Extent {
  /** The smallest box around it. */
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** One of its points. */
  readonly point: Float64Array;
  /** For each row of a polytope, a point of it that is farthest from that row's limit. Empty for other sets. */
  readonly farthest: readonly Float64Array[];
}

/** A point may miss a set by this share of the set's numbers. */
const TOLERANCE = 1e-7;

/** Measures a set, and refuses a polytope that is empty or unbounded. */
export function extentOf(set: UncertaintySet, place: string, engines: Engines): Extent {
  switch (set.kind) {
    case "box":
      return { lower: set.lower, upper: set.upper, point: set.lower, farthest: [] };
    case "budget": {
      const moved = (sign: number): Float64Array =>
        set.centre.map((level, entry) => level + sign * Math.min(1, set.limit) * set.deviation[entry]);
      return { lower: moved(-1), upper: moved(1), point: set.centre, farthest: [] };
    }
    case "vertices": {
      const end = (pick: (first: number, second: number) => number): Float64Array =>
        set.points.reduce((ends, point) => ends.map((level, entry) => pick(level, point[entry])));
      return { lower: end(Math.min), upper: end(Math.max), point: set.points[0], farthest: [] };
    }
    case "polytope":
      return polytopeExtent(set, place, engines);
  }
}

/** Whether a point lies in a set, up to round-off. */
export function contains(
  set: UncertaintySet,
  { lower, upper }: Extent,
  point: Float64Array,
  engines: Engines,
): boolean {
  const room = lower.map((end, entry) => TOLERANCE * Math.max(Math.abs(end), Math.abs(upper[entry])));
  if (!point.every((level, entry) => level >= lower[entry] - room[entry] && level <= upper[entry] + room[entry]))
    return false;
  switch (set.kind) {
    case "box":
      return true;
    case "budget": {
      const shares = point.map(
        (level, entry) => set.deviation[entry] && Math.abs(level - set.centre[entry]) / set.deviation[entry],
      );
      return shares.reduce((total, share) => total + share) <= set.limit + TOLERANCE * set.dimension;
    }
    case "polytope":
      return set.rows.every(
        (row, index) => product(row, point) <= set.limits[index] + product(row.map(Math.abs), room),
      );
    case "vertices":
      return isCombination(set.points, point, room, engines);
  }
}

/** The inner product of two vectors of one length. */
export function product(first: Float64Array, second: ArrayLike<number>): number {
  return first.reduce((total, value, entry) => total + value * second[entry], 0);
}

function polytopeExtent({ rows, limits, dimension }: SetOf<"polytope">, place: string, engines: Engines): Extent {
  const draft = new ProgramDraft();
  const columns = Array.from({ length: dimension }, () =>
    draft.addColumn({ cost: 0, lower: -Infinity, upper: Infinity }),
  );
  for (const [index, values] of rows.entries())
    draft.addRow({ columns, values, lower: -Infinity, upper: limits[index] });
  const lp = new CheckedLp(draft.finish(), engines);
  const minimiser = (cost: ArrayLike<number>): Float64Array | undefined => {
    for (const column of columns) lp.setCost(column, cost[column]);
    return lp.solve() === "optimal" ? lp.answer.primal.slice(0, dimension) : undefined;
  };
  const end = (sign: number, entry: number): number => {
    const point = minimiser(columns.map((column) => (column === entry ? sign : 0)));
    if (point) return point[entry];
    const [side, limit] = sign > 0 ? ["fall", "a lower"] : ["rise", "an upper"];
    throw new ModelError(
      `${place}: the polytope is unbounded, since component ${entry} can ${side} without end. Give it ${limit} limit.`,
    );
  };
  try {
    const point = minimiser(new Float64Array(dimension));
    if (point === undefined) {
      const clashing = [...rows.keys()].filter((row) => lp.answer.multipliers[row] !== 0);
      throw new ModelError(
        `${place}: the polytope is empty, since no point meets its rows ${clashing.join(", ")}. Relax one of them.`,
      );
    }
    const [lower, upper] = [1, -1].map((sign) => Float64Array.from(columns, (entry) => end(sign, entry)));
    return { lower, upper, point, farthest: rows.map((row) => minimiser(row) as Float64Array) };
  } finally {
    lp.dispose();
  }
}

function isCombination(
  points: readonly Float64Array[],
  target: Float64Array,
  room: Float64Array,
  engines: Engines,
): boolean {
  const draft = new ProgramDraft();
  const columns = points.map(() => draft.addColumn({ cost: 0, lower: 0, upper: 1 }));
  draft.addRow({ columns, values: columns.map(() => 1), lower: 1, upper: 1 });
  for (const [entry, level] of target.entries()) {
    draft.addRow({
      columns,
      values: points.map((point) => point[entry]),
      lower: level - room[entry],
      upper: level + room[entry],
    });
  }
  return solveOnce(draft.finish(), engines).status === "optimal";
}
