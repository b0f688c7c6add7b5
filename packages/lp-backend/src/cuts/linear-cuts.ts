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
  let value = cut.intercept;
  let size = Math.abs(value);
  for (let entry = 0; entry < state.length; entry++) {
    value += cut.slope[entry] * state[entry];
    size += Math.abs(cut.slope[entry] * state[entry]);
  }
  if (!(value - LEAST_RISE * size > Math.max(floor, pool.envelopeAt(state)))) return false;
  pool.add(cut.intercept, cut.slope, state);
  return true;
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
