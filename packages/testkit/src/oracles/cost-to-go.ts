import { checkNumber, createProblem, type Problem, type RiskOption, SolverError, senseSign } from "@recourse/core";
import { extensive } from "@recourse/extensive";

/** Which objective an oracle computes. */
export interface OracleOptions {
  /** Defaults to the expectation. */
  readonly risk?: RiskOption;
}

/** Near an optimum of zero a relative gap says nothing. */
const ABSOLUTE_GAP = 1e-8;

/**
 * The least cost of everything after a node that is left in `state`, by the extensive form on HiGHS. It is a minimised
 * cost, with the node's discount: Infinity if infeasible, -Infinity if unbounded. Node -1 is the root.
 */
export async function trueCostToGo(
  problem: Problem,
  node: number,
  state: ArrayLike<number>,
  options: OracleOptions = {},
): Promise<number> {
  checkNumber("trueCostToGo(): node", node, { min: -1, below: problem.nodes.length, integer: true });
  const { children, discount } = node < 0 ? { children: problem.root, discount: 1 } : problem.nodes[node];
  if (children.length === 0) return 0;
  const rest = createProblem({ ...problem, root: children, initialState: Float64Array.from(state) });
  const { status, objective, gap, reason } = await extensive(rest, options);
  if (status === "infeasible") return Infinity;
  if (status === "unbounded") return -Infinity;
  if (objective !== null && (status === "optimal" || (gap && gap.absolute <= ABSOLUTE_GAP))) {
    return discount * senseSign(problem.sense) * objective + 0;
  }
  throw new SolverError(`trueCostToGo() has no verified answer. ${reason}`);
}

/** The optimum of a whole problem as a minimised cost, with the conventions of `trueCostToGo`. */
export function trueCost(problem: Problem, options: OracleOptions = {}): Promise<number> {
  return trueCostToGo(problem, -1, problem.initialState, options);
}
