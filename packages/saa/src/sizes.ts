/** Rounds a sample size up, but not for round-off: 1.1 · 100 is 110. */
export function wholeSize(size: number): number {
  return Math.ceil(size * (1 - 1e-12));
}
