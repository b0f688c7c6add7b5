import { checkNumber, checkOptionNames, checkVector, ModelError } from "@recourse/core";
import { type Halfspace, innerProduct, project } from "@recourse/lp-backend";

/** A closed convex set. */
export interface FeasibleSet {
  /** The nearest point of the set. It may return its argument, and must not change it. */
  project(point: Float64Array): Float64Array;
}

/** Limits on the variables: one number for all, or one for each. Those left out are infinite. */
export interface Limits {
  readonly min?: number | ArrayLike<number>;
  readonly max?: number | ArrayLike<number>;
}

/** `min <= coefficients·x <= max`. */
export interface LinearRow {
  readonly coefficients: ArrayLike<number>;
  readonly min?: number;
  readonly max?: number;
}

/** The points within limits. */
export function box(limits: Limits = {}): FeasibleSet {
  checkOptionNames("box()", limits, ["min", "max"]);
  return {
    project(point) {
      const { lower, upper } = readLimits("box()", limits, point.length);
      return point.map((value, entry) => Math.min(upper[entry], Math.max(lower[entry], value)));
    },
  };
}

/** The points without a negative entry that sum to `total`. */
export function simplex(total = 1): FeasibleSet {
  checkNumber("simplex(): total", total, { above: 0 });
  return {
    project(point) {
      // The largest entries all fall by one shift, and the others to zero.
      let [sum, shift] = [0, 0];
      for (const [index, value] of point.toSorted().reverse().entries()) {
        sum += value;
        if (index === 0 || value > (sum - total) / (index + 1)) shift = (sum - total) / (index + 1);
      }
      return point.map((value) => Math.max(0, value - shift));
    },
  };
}

/** A constraint is violated by more than this share of the sizes of the point and of its limit. */
const TOLERANCE = 1e-12;

/** The points within limits that satisfy the rows. The projection is dense, and suits a few hundred variables. */
export function polyhedron(rows: readonly LinearRow[], limits: Limits = {}): FeasibleSet {
  if (!Array.isArray(rows)) throw new ModelError("polyhedron() needs an array of rows { coefficients, min, max }.");
  checkOptionNames("polyhedron()", limits, ["min", "max"]);
  let halfspaces: Halfspace[] = [];
  let dimension = 0;
  return {
    project(centre) {
      if (centre.length !== dimension) halfspaces = halfspacesOf(rows, limits, centre.length);
      dimension = centre.length;
      const size = 1 + Math.sqrt(innerProduct(centre, centre));
      const nearest = project(centre, (point) => mostViolated(halfspaces, point, size));
      if (nearest) return box(limits).project(nearest);
      throw new ModelError("polyhedron(): no point satisfies all rows and limits. Relax one of them.");
    },
  };
}

/** With unit normals. */
function halfspacesOf(rows: readonly LinearRow[], limits: Limits, dimension: number): Halfspace[] {
  const { lower, upper } = readLimits("polyhedron()", limits, dimension);
  const axes = Array.from(lower, (min, axis) => ({
    coefficients: lower.map((_, entry) => Number(entry === axis)),
    min,
    max: upper[axis],
  }));
  return [...rows, ...axes].flatMap((row, index) => {
    const place = `polyhedron(), row ${index}`;
    checkOptionNames(place, row, ["coefficients", "min", "max"]);
    checkVector(place, row.coefficients, dimension);
    const { min = -Infinity, max = Infinity } = row;
    checkRange(place, min, max);
    const coefficients = Float64Array.from(row.coefficients);
    const length = Math.sqrt(innerProduct(coefficients, coefficients)) || 1;
    const side = (sign: number, limit: number): Halfspace[] =>
      Number.isFinite(limit)
        ? [{ normal: coefficients.map((value) => (sign * value) / length), limit: (sign * limit) / length }]
        : [];
    return [...side(-1, min), ...side(1, max)];
  });
}

function mostViolated(halfspaces: readonly Halfspace[], point: Float64Array, size: number): Halfspace | undefined {
  let worst: Halfspace | undefined;
  let distance = 0;
  for (const halfspace of halfspaces) {
    const excess = innerProduct(halfspace.normal, point) - halfspace.limit;
    if (excess <= Math.max(distance, TOLERANCE * (size + Math.abs(halfspace.limit)))) continue;
    worst = halfspace;
    distance = excess;
  }
  return worst;
}

function readLimits(place: string, limits: Limits, dimension: number): { lower: Float64Array; upper: Float64Array } {
  const { min = -Infinity, max = Infinity } = limits;
  const [lower, upper] = [min, max].map((limit) => {
    if (typeof limit === "number") return new Float64Array(dimension).fill(limit);
    if (limit?.length === dimension) return Float64Array.from(limit);
    throw new ModelError(`${place}: min and max must each be a number, or one for each of the ${dimension} variables.`);
  });
  for (let entry = 0; entry < dimension; entry++) checkRange(`${place}, variable ${entry}`, lower[entry], upper[entry]);
  return { lower, upper };
}

function checkRange(place: string, min: number, max: number): void {
  if (typeof min === "number" && typeof max === "number" && min <= max && min < Infinity && max > -Infinity) return;
  throw new ModelError(`${place}: no number lies between min ${min} and max ${max}.`);
}
