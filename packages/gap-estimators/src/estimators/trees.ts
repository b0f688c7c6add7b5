import { checkChoice, type Problem, type Sampler, type Stream } from "@recourse/core";
import { type SampleTree, sampleTree } from "@recourse/sampling";
import { hasOneRecourse } from "../needs.js";
import type { ProcedureRun } from "../run.js";

/** The shape of the sample trees. With two stages, a tree is a batch of scenarios. */
export interface TreeShape {
  /** Draws below each node, for all stages or by stage. Defaults to about 200 leaves in all, and at least 2. */
  readonly samples?: number | ((stage: number) => number);
  /** The number of independent trees. Defaults to 30. */
  readonly replications?: number;
  /** New draws at every node (the default), or one set for each stage. */
  readonly tree?: "independent" | "common";
  /** Merges equal siblings. On by default where that changes nothing: with two stages or common samples. */
  readonly collapse?: boolean;
  /** Spreads the draws below each node. Every point must be uniform on its own. Defaults to `monteCarlo`. */
  readonly sampler?: Sampler;
}

export const TREE_OPTIONS: readonly string[] = ["samples", "replications", "tree", "collapse", "sampler"];

const DEFAULT_LEAVES = 200;

/** The stages at which a sample tree may branch. */
export function branchingStages({ traits }: Problem): number {
  return Math.max(1, traits.stages - (traits.deterministicFirstStage ? 1 : 0));
}

/** Independent trees of one shape, drawn as they are asked for. */
export function* sampleTrees(
  problem: Problem,
  run: ProcedureRun,
  shape: TreeShape,
  stream: Stream,
): Generator<SampleTree> {
  const replications = run.count("replications", shape.replications ?? 30, 2);
  const samples = checkChoice(`${run.method}: tree`, shape.tree ?? "independent", ["independent", "common"]);
  const given = shape.samples ?? Math.max(2, Math.round(DEFAULT_LEAVES ** (1 / branchingStages(problem))));
  const branches = typeof given === "function" ? given : run.count("samples", given);
  const { sampler, collapse = samples === "common" || hasOneRecourse(problem) } = shape;
  for (let replication = 0; replication < replications; replication++) {
    yield sampleTree(problem, { branches, samples, collapse, sampler, stream: stream.derive(replication) });
  }
}
