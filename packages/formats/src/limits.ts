/** Sizes past which the readers refuse a file at once, before it can exhaust memory. */
export const LIMITS = {
  /** Bytes in one file, before and after decompression. */
  bytes: 500_000_000,
  /** Rows of an MPS file, and likewise its columns and the coefficients that a stoch file sets. */
  names: 5_000_000,
  /** Characters in one line of an MPS or SMPS file. */
  lineLength: 10_000,
  /** Numbers in all the laws of a problem, with every inherited entry written out. */
  outcomeValues: 50_000_000,
  /** Outcomes and scenarios that a stoch file lists. */
  outcomes: 2_000_000,
  /** Arcs of a problem's policy graph. */
  arcs: 2_000_000,
  /** States of a problem, summed over its stages. */
  states: 5_000_000,
  /** Lines of a CSV file. */
  csvLines: 2_000_000,
  /** Cells of a CSV file. */
  csvCells: 20_000_000,
} as const;

/** A count with its thousands marked, for messages. */
export function grouped(count: number): string {
  return count.toLocaleString("en-US");
}
