import { type Cut, type CutPool, type LinearCut, type StateDomain, UnsupportedError } from "@recourse/core";

/** `intercept + slope·x`. */
export interface AffineFunction {
  intercept: number;
  readonly slope: Float64Array;
}

/** A cut counts only if it rises above the model by this share of the sizes of its terms. */
const LEAST_RISE = 1e-11;
/** A slope entry this small beside the largest is round-off, and would only harm the LP's conditioning. */
const NEGLIGIBLE_SLOPE = 1e-12;

/** Narrows a cut to the linear kind, for a cost-to-go model that knows no other. */
export function asLinear(cut: Cut, costToGo: string): LinearCut {
  if (cut.kind === "linear") return cut;
  throw new UnsupportedError(`The ${costToGo} model takes linear cuts only; it got a "${cut.kind}" cut.`);
}

/** The right side of `theta >= (rhs - pi·x) / pi0`. */
export function solvedForTheta({ pi, pi0, rhs }: LinearCut): AffineFunction {
  return { intercept: rhs / pi0, slope: pi.map((entry) => -entry / pi0) };
}

/** Adds a cut to a pool if it lies above the pool and `floor` at `state`, and returns whether it did. */
export function addIfHigher(
  pool: CutPool,
  cut: AffineFunction,
  floor: number,
  state: Float64Array,
  domain: StateDomain,
): boolean {
  dropNegligibleSlopes(cut, domain);
  if (!risesAbove(cut, Math.max(floor, pool.envelopeAt(state)), state)) return false;
  pool.add(cut.intercept, cut.slope, state);
  return true;
}

/**
 * `addIfHigher` for cuts found together. Each is compared with the pool as it was before them, since two that tie at
 * `state` may differ elsewhere. Of those with one slope, only the highest goes in.
 */
export function addAllHigher(
  pool: CutPool,
  cuts: readonly AffineFunction[],
  floor: number,
  state: Float64Array,
  domain: StateDomain,
): boolean {
  if (cuts.length <= 1) return cuts.length === 1 && addIfHigher(pool, cuts[0], floor, state, domain);
  const height = Math.max(floor, pool.envelopeAt(state));
  const added: AffineFunction[] = [];
  for (const cut of cuts) dropNegligibleSlopes(cut, domain);
  for (const cut of cuts.toSorted((first, second) => second.intercept - first.intercept)) {
    const repeats = added.some(({ slope }) => slope.every((entry, index) => entry === cut.slope[index]));
    if (repeats || !risesAbove(cut, height, state)) continue;
    pool.add(cut.intercept, cut.slope, state);
    added.push(cut);
  }
  return added.length > 0;
}

function risesAbove(cut: AffineFunction, height: number, state: Float64Array): boolean {
  let value = cut.intercept;
  let size = Math.abs(value);
  for (let entry = 0; entry < state.length; entry++) {
    value += cut.slope[entry] * state[entry];
    size += Math.abs(cut.slope[entry] * state[entry]);
  }
  return value - LEAST_RISE * size > height;
}

/** Replaces each negligible term by its least value on the domain, which keeps the cut valid there. */
function dropNegligibleSlopes(cut: AffineFunction, { lower, upper }: StateDomain): void {
  const { slope } = cut;
  const threshold = NEGLIGIBLE_SLOPE * slope.reduce((largest, entry) => Math.max(largest, Math.abs(entry)), 0);
  for (let entry = 0; entry < slope.length; entry++) {
    if (slope[entry] === 0 || Math.abs(slope[entry]) > threshold) continue;
    const least = slope[entry] * (slope[entry] > 0 ? lower[entry] : upper[entry]);
    if (least === -Infinity) continue;
    cut.intercept += least;
    slope[entry] = 0;
  }
}
