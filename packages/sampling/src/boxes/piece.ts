import type { Stream } from "@recourse/core";

/** One law, restricted to a box. Its arrays have an entry for each of the law's components. */
export interface Piece {
  /** The share of the whole law that lies in the box. */
  readonly mass: number;
  readonly lower: ArrayLike<number>;
  readonly upper: ArrayLike<number>;
  readonly mean: ArrayLike<number>;
  readonly variance: ArrayLike<number>;
  /** The parts at or below `at`, and above it; undefined if one would have no mass. */
  split(component: number, at: number): [Piece, Piece] | undefined;
  quantile(component: number, p: number): number;
  /** Writes component `k` of a conditional draw to `values[symbols[k]]`. */
  draw(stream: Stream, values: Float64Array, symbols: Int32Array): void;
}
