/** A bound such as `0.1 * 30` means the whole number that it misses by round-off. */
const ROUND_OFF = 1e-9;

/** The least whole number that a lower bound allows. */
export function wholeAbove(lower: number): number {
  return Math.ceil(lower - ROUND_OFF);
}

/** The greatest whole number that an upper bound allows. */
export function wholeBelow(upper: number): number {
  return Math.floor(upper + ROUND_OFF);
}
