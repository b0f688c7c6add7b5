import type { Branch } from "@recourse/core";

/** An outcome of a node, with a value that no outcome searched exceeds under the upper model. */
export interface WorstCase {
  readonly branch: Branch;
  readonly value: number;
}

/** Maximises the upper stage problem at `state` over the outcomes that one listed branch stands for. */
export type BranchSearch = (state: Float64Array, listed: Branch) => WorstCase;
