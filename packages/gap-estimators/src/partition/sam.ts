import { checkNumber, type Problem, relativeDistance, TooLargeError, UnsupportedError } from "@recourse/core";
import type { ConvexProblem } from "./convex-recourse.js";
import { cornerCount, varyingAxes } from "./edmundson-madansky.js";
import { Partition, type PartitionOptions, type PartitionResult } from "./partition.js";
import type { JensenSolution, RecourseModel } from "./recourse-model.js";
import { worstCells } from "./splitting.js";

/** The options of SAM. */
export interface SamOptions extends Omit<PartitionOptions, "confidence"> {
  /** The relative gap at which to stop. Defaults to 1e-4. */
  readonly gap?: number;
}

const MOST_AXES = 20;

/**
 * The sequential approximation method: Jensen's and the Edmundson-Madansky bound on ever finer boxes (Pierre-Louis,
 * Bayraksan and Morton, Algorithm 1). Both bounds are deterministic, and hold however the run ends.
 */
export async function sam(problem: Problem | ConvexProblem, options: SamOptions = {}): Promise<PartitionResult> {
  const partition = await Partition.start("sam", problem, options, ["gap"]);
  const gap = checkNumber("sam: gap", options.gap ?? 1e-4, { above: 0 });
  requireCorners(partition.model);
  let best: { solution: JensenSolution; upper: number } | undefined;
  return partition.refine(async (solution) => {
    const { upper, errors } = await partition.cornerBound(solution);
    if (best === undefined || upper < best.upper) best = { solution, upper };
    partition.noteProven(best.solution, best.upper);
    if (relativeDistance(partition.lower, best.upper) > gap) {
      return worstCells(partition.cells, errors, partition.share * (upper - solution.bound));
    }
    return partition.run.certify(
      best.upper - partition.lower,
      "the Jensen and Edmundson-Madansky bounds",
      "deterministic",
    );
  });
}

function requireCorners({ support, symbols }: RecourseModel): void {
  const axes = varyingAxes(support);
  const unbounded = axes.find((axis) => support.upper[axis] - support.lower[axis] === Infinity);
  if (unbounded !== undefined) {
    throw new UnsupportedError(
      `sam() does not apply: "${symbols[unbounded]}" is unbounded, so its box has no corners. Use ssam().`,
    );
  }
  if (cornerCount(support) <= 2 ** MOST_AXES) return;
  throw new TooLargeError(
    `sam(): with ${axes.length} random symbols, each cell has 2^${axes.length} corners to solve (the limit is ` +
      `2^${MOST_AXES}). Use ssam().`,
  );
}
