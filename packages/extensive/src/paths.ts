import {
  type Branch,
  branchesOf,
  createProblem,
  discrete,
  futureWeight,
  type PolicyNode,
  type Problem,
} from "@recourse/core";

/** Every path from the root to a last node, depth first. */
export function* pathsOf(problem: Problem): Generator<Branch[]> {
  const path: Branch[] = [];
  const pending = [branchesOf(problem).values()];
  while (pending.length > 0) {
    const { value: branch } = pending[pending.length - 1].next();
    path.length = pending.length - 1;
    if (branch === undefined) {
      pending.pop();
      continue;
    }
    path.push(branch);
    const node = problem.nodes[branch.node];
    if (node.children.length === 0) yield [...path];
    else pending.push(branchesOf(problem, node).values());
  }
}

/** The deterministic problem in which the given steps are sure to happen. Every cost keeps its discount. */
export function pathProblem(problem: Problem, path: readonly Pick<Branch, "node" | "values">[]): Problem {
  const { name, sense, label, initialState, warnings } = problem;
  const nodes = path.map(({ node, values }, index) => ({
    ...withSureOutcome(problem, problem.nodes[node], values),
    children: index + 1 < path.length ? [{ node: index + 1, probability: 1 }] : [],
  }));
  const root = [{ node: 0, probability: futureWeight(problem) }];
  return createProblem({ name, sense, label, initialState, warnings, nodes, root });
}

/** A node whose symbols take the given values, and whose discount holds all the weight on its future. */
export function withSureOutcome(
  problem: Problem,
  node: PolicyNode,
  values: Float64Array,
): Omit<PolicyNode, "children"> {
  const { name, stage, model, children, discount } = node;
  const noise = values.length === 0 ? [] : [{ symbols: Int32Array.from(values.keys()), law: discrete([values]) }];
  return { name, stage, model, noise, discount: children.length > 0 ? futureWeight(problem, node) : discount };
}
