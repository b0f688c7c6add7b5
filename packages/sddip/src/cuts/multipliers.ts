import type { Row } from "@recourse/core";
import { innerProduct } from "@recourse/lp-backend";

/** A sparse vector in the space of `(pi, pi0)`, where `pi0` is the entry after the states. */
export type Direction = Pick<Row, "columns" | "values">;

/** One variable of a dual search: its limits, and what a unit of it adds to `(pi, pi0)`. */
export interface Variable {
  readonly direction: Direction;
  readonly lower: number;
  readonly upper: number;
  /** Defaults to 0. */
  readonly start?: number;
  /** How far it is expected to move, if it lacks a limit. */
  readonly reach?: number;
}

/** The cut coefficients that a family chooses from, as the image of a polyhedron. */
export interface MultiplierSet {
  readonly variables: readonly Variable[];
  readonly rows: readonly Row[];
  /** The part of `pi0` that no variable moves. */
  readonly fixedPi0: number;
}

/** A norm whose unit ball is a polyhedron. `l1inf` is the mean of the other two. */
export type PolyhedralNorm = "l1" | "linf" | "l1inf";

const NOWHERE: Direction = { columns: [], values: [] };

/** One entry of `(pi, pi0)`, in units of `length`. */
export function axis(entry: number, length = 1): Direction {
  return { columns: [entry], values: [length] };
}

/** A vector of state multipliers. */
export function along(pi: Float64Array): Direction {
  const columns = [...pi.keys()].filter((entry) => pi[entry] !== 0);
  return { columns, values: columns.map((entry) => pi[entry]) };
}

/** The product of a direction with a dense vector. */
export function rateAlong({ columns, values }: Direction, vector: ArrayLike<number>): number {
  let total = 0;
  for (let entry = 0; entry < columns.length; entry++) total += values[entry] * vector[columns[entry]];
  return total;
}

/**
 * The combinations of some directions whose coefficients have a norm of at most 1. That of `costAxis` is not negative,
 * and starts at 1. Under `l1` and `l1inf`, direction `k` is split into the variables `2k` and `2k + 1`.
 */
export function unitBall(norm: PolyhedralNorm, directions: readonly Direction[], costAxis?: Direction): MultiplierSet {
  const cost = costAxis ? [{ direction: costAxis, lower: 0, upper: 1, start: 1 }] : [];
  if (norm === "linf") {
    const variables = [...directions.map((direction) => ({ direction, lower: -1, upper: 1 })), ...cost];
    return { variables, rows: [], fixedPi0: 0 };
  }
  const halves = directions.flatMap(({ columns, values }) =>
    [1, -1].map((sign) => ({
      direction: { columns, values: Array.from(values, (value) => sign * value) },
      lower: 0,
      upper: 1,
    })),
  );
  const variables: Variable[] = [...halves, ...cost];
  if (norm === "l1") return { variables, rows: [sumAtMost([...variables.keys()], 1)], fixedPi0: 0 };
  const largest = variables.push({ direction: NOWHERE, lower: 0, upper: 1, start: cost.length }) - 1;
  const sizes = [...directions.map((_, index) => [2 * index, 2 * index + 1]), ...cost.map(() => [halves.length])];
  const belowLargest = sizes.map((parts) => ({
    ...sumAtMost([...parts, largest], 0),
    values: [...parts.map(() => 1), -1],
  }));
  return { variables, rows: [sumAtMost([...variables.keys()], 2), ...belowLargest], fixedPi0: 0 };
}

/** Keeps `pi` in the span of some vectors, as far as the set's own entries go. `pi` must start at zero. */
export function withinSpan(set: MultiplierSet, vectors: readonly Float64Array[], dimension: number): MultiplierSet {
  const sums = Array.from({ length: dimension }, () => ({ columns: [] as number[], values: [] as number[] }));
  let radius = 0;
  for (const [column, { direction, upper, reach = upper }] of set.variables.entries()) {
    for (const [place, entry] of Array.from(direction.columns).entries()) {
      if (entry === dimension) continue;
      sums[entry].columns.push(column);
      sums[entry].values.push(direction.values[place]);
      radius += Math.abs(reach * direction.values[place]);
    }
  }
  const basis = orthonormalised(
    vectors.map((vector) => vector.map((value, entry) => (sums[entry].columns.length > 0 ? value : 0))),
  );
  const limit = set.variables.some(({ upper }) => upper === Infinity) ? Infinity : radius;
  const weights = basis.map(() => ({ direction: NOWHERE, lower: -limit, upper: limit, reach: radius }));
  const ties = sums.map(({ columns, values }, entry) => ({
    columns: [...columns, ...basis.map((_, index) => set.variables.length + index)],
    values: [...values, ...basis.map((vector) => -vector[entry])],
    lower: 0,
    upper: 0,
  }));
  const rows = [...set.rows, ...ties.filter((_, entry) => sums[entry].columns.length > 0)];
  return { ...set, variables: [...set.variables, ...weights], rows };
}

function sumAtMost(columns: readonly number[], upper: number): Row {
  return { columns, values: columns.map(() => 1), lower: -Infinity, upper };
}

/** Gram-Schmidt. Benders slopes are often nearly dependent, and would need huge weights. */
function orthonormalised(vectors: readonly Float64Array[]): Float64Array[] {
  const basis: Float64Array[] = [];
  for (const vector of vectors) {
    let rest = vector;
    for (const unit of [...basis, ...basis]) {
      const shadow = innerProduct(unit, rest);
      rest = rest.map((value, entry) => value - shadow * unit[entry]);
    }
    const length = Math.sqrt(innerProduct(rest, rest));
    if (length > 1e-8 * Math.sqrt(innerProduct(vector, vector))) basis.push(rest.map((value) => value / length));
  }
  return basis;
}
