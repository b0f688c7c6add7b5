import type { Work } from "@recourse/core";

/** One way of moving the multipliers and the centre of a `Hedging`. */
export interface Form {
  /** Once further steps on these scenarios would change nothing, the reason. */
  readonly settled: string | undefined;
  step(): Work<void>;
}

/** Why a form is settled at a fixed point. */
export const AT_REST = "The scenarios agree and no longer move, so the bounds are final.";

/** `start + length · direction`. */
export function along(start: Float64Array, length: number, direction: Float64Array): Float64Array {
  return start.map((value, entry) => value + length * direction[entry]);
}
