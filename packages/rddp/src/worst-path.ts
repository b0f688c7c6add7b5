import {
  type Branch,
  branchesOf,
  type Decision,
  describeAction,
  namedValues,
  type Policy,
  type PolicySession,
  type Problem,
} from "@recourse/core";

/** One stage of the worst-case path: what happens, and what the upper policy does about it. */
export interface WorstCaseStep extends Decision {
  readonly observed: Record<string, number>;
}

/**
 * Plays the upper policy against an adversary who picks, among the outcomes of `problem`, the worst under the cuts.
 * If those are all the outcomes that gave cuts, no policy pays less than the lower bound, and this one pays no more
 * than the upper bound.
 */
export function worstCasePath(problem: Problem, upperPolicy: Policy, lowerPolicy: Policy): WorstCaseStep[] {
  const [decider, adversary] = [upperPolicy.open(), lowerPolicy.open()];
  const path: WorstCaseStep[] = [];
  try {
    let state = problem.initialState;
    for (let branches = branchesOf(problem); branches.length > 0; ) {
      const { node: index, values } = worstBranch(adversary, branches, state);
      const node = problem.nodes[index];
      const action = decider.act(index, state, values);
      if (action === undefined) return [];
      path.push({ ...describeAction(problem, node, action), observed: namedValues(node.model.symbols, values) });
      [state, branches] = [action.state.slice(), branchesOf(problem, node)];
    }
    return path;
  } finally {
    decider.close();
    adversary.close();
  }
}

function worstBranch(session: PolicySession, branches: readonly Branch[], state: Float64Array): Branch {
  const values = branches.map(({ node, values: outcome }) => {
    const action = session.act(node, state, outcome);
    return action ? action.cost + action.costToGo : Infinity;
  });
  return branches[values.reduce((worst, value, index) => (value > values[worst] ? index : worst), 0)];
}
