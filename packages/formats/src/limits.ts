/** Sizes past which the readers refuse a file at once, before it can exhaust memory. */
export const LIMITS = {
  /** Bytes in one file, before and after decompression. */
  bytes: 500_000_000,
  /** Rows, and likewise columns, of an MPS file. */
  names: 5_000_000,
  /** Characters in one line of an MPS or SMPS file. */
  lineLength: 10_000,
  /** Numbers in all the laws of a problem, with every inherited entry written out. */
  outcomeValues: 100_000_000,
  /** Arcs of a problem's policy graph. */
  arcs: 2_000_000,
  /** States of a problem, summed over its stages. */
  states: 5_000_000,
} as const;

/** A count with its thousands marked, for messages. */
export function grouped(count: number): string {
  return count.toLocaleString("en-US");
}
