import {
  followPath,
  type PathStep,
  type PolicySession,
  type Problem,
  type Stream,
  TooLargeError,
  valueOnTree,
  type Work,
} from "@recourse/core";
import { drawPath, type SampleTree } from "@recourse/sampling";

/** Draws one path of a problem. */
export type PathDrawer = (problem: Problem, stream: Stream) => readonly PathStep[];

const MOST_TREE_NODES = 1e7;

/** The cost of a policy on each of `count` independent paths (U in Chiralaksanakul and Morton, eq. 29). */
export function* pathCosts(
  problem: Problem,
  session: PolicySession,
  count: number,
  stream: Stream,
  draw: PathDrawer = drawPath,
): Work<Float64Array> {
  const costs = new Float64Array(count);
  for (let path = 0; path < count; path++) {
    costs[path] = followPath(problem, session, draw(problem, stream.derive(path)));
    yield;
  }
  return costs;
}

/** The cost of a policy on a sample tree (W, eq. 30). It is asked once at each node, and never sees the tree. */
export function treeCost(tree: SampleTree, session: PolicySession): Work<number> {
  if (tree.traits.treeNodes > MOST_TREE_NODES) {
    throw new TooLargeError(
      `A sample tree has ${tree.traits.treeNodes.toPrecision(2)} nodes, and the policy must act at each (the limit ` +
        `is ${MOST_TREE_NODES}). Take fewer samples, or estimate its cost on paths, as the procedure "separate" can.`,
    );
  }
  const act: PolicySession["act"] = (node, state, outcome) => session.act(tree.origin[node], state, outcome);
  return valueOnTree(tree, { act, close: () => {} });
}
