import {
  type Action,
  type Branch,
  branchesOf,
  futureWeight,
  type Policy,
  type PolicyNode,
  type Problem,
  realise,
  requireNeeds,
  riskByNode,
  riskValue,
} from "@recourse/core";
import { ensure, ensureClose } from "../laws/law.js";
import type { OracleOptions } from "./cost-to-go.js";
import { costAt, violationAt } from "./point.js";

/** A decision that a policy took on the scenario tree. */
export interface Step {
  readonly branch: Branch;
  readonly incoming: Float64Array;
  /** A copy. Undefined where the policy had no decision. */
  readonly action: Action | undefined;
}

/**
 * A policy's minimised cost, by plain recursion over the whole scenario tree; Infinity if it is ever without a
 * decision. Throws a `LawError` at an action that is infeasible or misstates its cost or state.
 */
export function exactPolicyValue(policy: Policy, options: OracleOptions = {}): number {
  return walkPolicy(policy, options, () => {});
}

/** `exactPolicyValue`, showing each step to `observe`. */
export function walkPolicy(policy: Policy, { risk }: OracleOptions, observe: (step: Step) => void): number {
  const { problem } = policy;
  requireNeeds(problem, "extensive");
  const measureAfter = riskByNode(problem, risk);
  const session = policy.open();
  const branchValue = (branch: Branch, incoming: Float64Array): number => {
    const acted = session.act(branch.node, incoming.slice(), branch.values);
    const action = acted && { ...acted, primal: acted.primal.slice(), state: acted.state.slice() };
    observe({ branch, incoming, action });
    if (action === undefined) return Infinity;
    return checkedCost(problem, branch, incoming, action) + costAfter(branch.node, action.state);
  };
  const costAfter = (index: number, state: Float64Array): number => {
    const node: PolicyNode | undefined = problem.nodes[index];
    const branches = branchesOf(problem, node);
    if (branches.length === 0) return 0;
    const values = Float64Array.from(branches, (branch) => branchValue(branch, state));
    return futureWeight(problem, node) * riskValue(measureAfter(index), values, branches);
  };
  try {
    return costAfter(-1, problem.initialState);
  } finally {
    session.close();
  }
}

function checkedCost(
  problem: Problem,
  branch: Branch,
  incoming: Float64Array,
  { primal, state, cost }: Action,
): number {
  const { name, model } = problem.nodes[branch.node];
  const place = `The action at ${name}, outcome ${branch.outcome}, state (${incoming.join(", ")})`;
  const program = { ...model, ...realise(model, branch.values) };
  for (const [entry, column] of model.incoming.columns.entries()) {
    program.lower[column] = program.upper[column] = incoming[entry];
  }
  const violation = violationAt(program, primal);
  ensure(violation === undefined, `${place} is infeasible: ${violation}.`);
  ensure(state.length === model.outgoing.columns.length, `${place} hands on ${state.length} states.`);
  for (const [entry, column] of model.outgoing.columns.entries()) {
    const tolerance = 1e-9 * (1 + Math.abs(primal[column]));
    ensureClose(`${place} misstates "${model.outgoing.names[entry]}"`, state[entry], primal[column], tolerance);
  }
  const { value, size } = costAt(program, primal);
  ensureClose(`${place} misstates its cost`, cost, value, 1e-7 * (1 + size));
  return value;
}
