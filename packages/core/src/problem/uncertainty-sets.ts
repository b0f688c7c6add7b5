import { ModelError, UnsupportedError } from "../errors.js";
import { checkNumber } from "../options.js";
import { checkVector, type Distribution } from "./distributions.js";

/** Where some symbols may lie, with no probabilities. `@recourse/rddp` plans for the worst of its points. */
export type UncertaintySet = { readonly dimension: number } & (
  | { readonly kind: "box"; readonly lower: Float64Array; readonly upper: Float64Array }
  | { readonly kind: "budget"; readonly centre: Float64Array; readonly deviation: Float64Array; readonly limit: number }
  | { readonly kind: "polytope"; readonly rows: readonly Float64Array[]; readonly limits: Float64Array }
  | { readonly kind: "vertices"; readonly points: readonly Float64Array[] }
);

const SET_KINDS: readonly string[] = ["box", "budget", "polytope", "vertices"];

/** Every point between `lower` and `upper`: numbers for one symbol, or vectors for several. */
export function box(lower: number | ArrayLike<number>, upper: number | ArrayLike<number>): UncertaintySet {
  const dimension = lengthOf(lower) ?? lengthOf(upper) ?? 1;
  const ends = {
    lower: boundedVector("box(), lower", lower, dimension),
    upper: boundedVector("box(), upper", upper, dimension),
  };
  const crossed = ends.lower.findIndex((end, entry) => end > ends.upper[entry]);
  if (crossed < 0) return { kind: "box", dimension, ...ends };
  throw new ModelError(
    `box(): the set is empty, because entry ${crossed} runs from ${ends.lower[crossed]} down to ${ends.upper[crossed]}. Swap the ends.`,
  );
}

/**
 * The points within `deviation` of `centre` whose moves, each as a share of its deviation, add up to at most `limit`
 * (Bertsimas and Sim, "The Price of Robustness"). The budget is that of one stage.
 */
export function budget(
  centre: ArrayLike<number>,
  deviation: number | ArrayLike<number>,
  limit: number,
): UncertaintySet {
  const dimension = lengthOf(centre) ?? 1;
  const set = {
    centre: boundedVector("budget(), centre", centre, dimension),
    deviation: boundedVector("budget(), deviation", deviation, dimension),
    limit: checkNumber("budget(): limit", limit),
  };
  if (limit >= 0 && set.deviation.every((size) => size >= 0)) return { kind: "budget", dimension, ...set };
  throw new ModelError(
    `budget(): the set is empty, because ${limit < 0 ? "the limit" : "a deviation"} is negative. Use 0 or more.`,
  );
}

/** The points `x` with `rows[i] · x <= limits[i]` for every `i`. Solvers refuse one that is empty or unbounded. */
export function polytope(rows: readonly ArrayLike<number>[], limits: ArrayLike<number>): UncertaintySet {
  if (!Array.isArray(rows) || rows.length === 0)
    throw new ModelError("polytope() needs an array of rows, and their limits.");
  const dimension = rows[0]?.length ?? 0;
  for (const [index, row] of rows.entries()) checkVector(`polytope(), row ${index}`, row, dimension);
  checkVector("polytope(), limits", limits, rows.length);
  return {
    kind: "polytope",
    dimension,
    rows: rows.map((row) => Float64Array.from(row)),
    limits: Float64Array.from(limits),
  };
}

/** The convex hull of some numbers or vectors. For the points alone, use `discrete`. */
export function vertices(points: ArrayLike<number> | readonly ArrayLike<number>[]): UncertaintySet {
  if (!(points?.length > 0)) throw new ModelError("vertices(): the set is empty. Give an array of at least one point.");
  const list = points as ArrayLike<number | ArrayLike<number>>;
  const dimension = lengthOf(list[0]) ?? 1;
  const vectors = Array.from(list, (point, index) =>
    boundedVector(`vertices(), point ${index}`, typeof point === "number" ? [point] : point, dimension),
  );
  return { kind: "vertices", dimension, points: vectors };
}

/** Whether symbols are bound to a set, and so have no probabilities. */
export function isUncertaintySet(law: Distribution): law is UncertaintySet {
  return SET_KINDS.includes(law.kind);
}

/** The error for asking a set at `place` for draws, means or probabilities. */
export function noProbabilities(place: string): UnsupportedError {
  return new UnsupportedError(
    `${place} is bound to an uncertainty set, which has no probabilities. ` +
      "Solve for the worst case with rddp (--method rddp), or bind it to a distribution.",
  );
}

function lengthOf(value: number | ArrayLike<number>): number | undefined {
  return typeof value === "object" ? value?.length : undefined;
}

/** A number stands for itself in every entry. */
function boundedVector(place: string, value: number | ArrayLike<number>, dimension: number): Float64Array {
  const vector = typeof value === "number" ? new Array<number>(dimension).fill(value) : value;
  const endless = Array.from(vector ?? []).findIndex((entry) => entry === Infinity || entry === -Infinity);
  if (endless >= 0) {
    throw new ModelError(
      `${place}: entry ${endless} is ${vector[endless]}, so the set is unbounded. Use a finite number.`,
    );
  }
  checkVector(place, vector, dimension);
  return Float64Array.from(vector);
}
