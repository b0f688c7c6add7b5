import {
  outcomeCount,
  type PolicyNode,
  type Problem,
  readOutcome,
  type StateDomain,
  stateDomain,
  type TransformContext,
  type Work,
  withoutCosts,
} from "@recourse/core";
import { loadEngines, NO_FUTURE, type StageProblem, StageProblems } from "@recourse/lp-backend";

type Box = Pick<StateDomain, "lower" | "upper">;

/**
 * For each node, a box that holds every state it can pass on. Where the model states no limit, the LP relaxation of
 * each outcome supplies one if it can, from the first stage forward. Stated limits stay as they are.
 */
export async function stateLimits(problem: Problem, { backend, clock }: TransformContext): Promise<StateDomain[]> {
  const { nodes, root, initialState } = problem;
  const domains = nodes.map((node) => stateDomain([node]));
  const open = [...nodes.keys()].filter((node) => nodes[node].children.length > 0 && !isBounded(domains[node]));
  if (open.length === 0) return domains;
  const sources = nodes.map((): Box[] => []);
  for (const arc of root) sources[arc.node].push({ lower: initialState, upper: initialState });
  for (const [parent, { children }] of nodes.entries())
    for (const arc of children) sources[arc.node].push(domains[parent]);
  const costless = withoutCosts(problem);
  const stages = new StageProblems(costless, await loadEngines(backend));
  try {
    for (const index of open) {
      const stage = stages.get(costless.nodes[index], NO_FUTURE);
      if (sources[index].length > 0) stage.releaseState(hull(sources[index]));
      await clock.finish(close(domains[index], nodes[index], stage));
    }
  } finally {
    stages.dispose();
  }
  return domains;
}

/** Whether every end of a box is finite. */
export function isBounded({ lower, upper }: Box): boolean {
  return lower.every(Number.isFinite) && upper.every(Number.isFinite);
}

/** The least box around some boxes. */
export function hull(boxes: readonly Box[]): Box {
  return {
    lower: boxes[0].lower.map((_, state) => boxes.reduce((end, box) => Math.min(end, box.lower[state]), Infinity)),
    upper: boxes[0].upper.map((_, state) => boxes.reduce((end, box) => Math.max(end, box.upper[state]), -Infinity)),
  };
}

/** Replaces the infinite ends of `domain`. */
function* close({ lower, upper }: Box, node: PolicyNode, stage: StageProblem): Work<void> {
  for (const [state, column] of node.model.outgoing.columns.entries()) {
    if (lower[state] === -Infinity) lower[state] = yield* least(node, stage, column, 1);
    if (upper[state] === Infinity) upper[state] = 0 - (yield* least(node, stage, column, -1));
    // A node that is never feasible passes nothing on, so any range will do.
    if (lower[state] > upper[state])
      lower[state] = upper[state] = [lower[state], upper[state], 0].find(Number.isFinite) as number;
  }
}

/** A proved lower bound on `sign` times a column, over all outcomes. */
function* least(node: PolicyNode, stage: StageProblem, column: number, sign: 1 | -1): Work<number> {
  const values = new Float64Array(node.model.symbols.length);
  let bound = Infinity;
  stage.lp.setCost(column, sign);
  for (let outcome = outcomeCount(node) - 1; outcome >= 0 && bound > -Infinity; outcome--) {
    readOutcome(node, outcome, values);
    stage.setOutcome(values);
    if (stage.solve({ relax: true }) !== "infeasible") bound = Math.min(bound, stage.bound);
    yield;
  }
  stage.lp.setCost(column, 0);
  return bound;
}
