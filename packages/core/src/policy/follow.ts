import type { Action, Policy, PolicySession } from "../interfaces/policy.js";
import { type RiskMeasure, riskValue } from "../interfaces/risk-measure.js";
import type { Visit } from "../interfaces/traversal.js";
import { type Branch, branchesOf, futureWeight } from "../problem/outcomes.js";
import type { Problem } from "../problem/problem.js";
import { namedDecisions } from "../problem/stage-model.js";
import type { Work } from "../run/clock.js";

/** One node of a path, with what was observed there. */
export interface PathStep {
  readonly node: number;
  readonly outcome: Float64Array;
  /** The factor on this step's cost in the path's total. */
  readonly weight: number;
}

/** Runs a policy along a path and returns the minimised total cost, or Infinity where it has no feasible decision. */
export function followPath(
  problem: Problem,
  session: PolicySession,
  path: readonly PathStep[],
  onAction?: (step: PathStep, action: Action) => void,
): number {
  let state = problem.initialState;
  let total = 0;
  for (const step of path) {
    const action = session.act(step.node, state, step.outcome);
    if (action === undefined) return Infinity;
    onAction?.(step, action);
    total += step.weight * action.cost;
    state = action.state;
  }
  return total;
}

/** How to evaluate a policy on the whole scenario tree. */
export interface TreeEvaluation {
  /** The measure on the children of a node, or of the root for -1. Defaults to the expectation. */
  readonly riskAfter?: (node: number) => RiskMeasure;
  /** Called for each inner node, children first, with what the policy expected after it and what it really cost. */
  readonly onVisit?: (visit: Visit, expected: number, actual: number) => void;
}

/** The exact minimised value of a policy on a finite problem; Infinity if it ever has no feasible decision. */
export function* valueOnTree(problem: Problem, session: PolicySession, options: TreeEvaluation = {}): Work<number> {
  const { riskAfter, onVisit } = options;
  // One MILP can take longer than all the LPs between two pauses.
  const solvesPerPause = problem.traits.integer ? 1 : 64;
  const listed = new Map<number, Branch[]>();

  function* valueAfter(parent: number, state: Float64Array): Work<number> {
    const branches = listed.get(parent) ?? branchesOf(problem, problem.nodes[parent]);
    listed.set(parent, branches);
    const values = new Float64Array(branches.length);
    for (const [index, { node, values: outcome }] of branches.entries()) {
      const action = session.act(node, state, outcome);
      values[index] = action?.cost ?? Infinity;
      if (action && problem.nodes[node].children.length > 0) {
        const [visit, expected] = [{ node, state: action.state.slice() }, action.costToGo];
        const actual = yield* valueAfter(node, visit.state);
        onVisit?.(visit, expected, actual);
        values[index] += actual;
      }
      if (index % solvesPerPause === 0) yield;
    }
    const risk = riskAfter
      ? riskValue(riskAfter(parent), values, branches)
      : branches.reduce((mean, branch, index) => mean + branch.probability * values[index], 0);
    return futureWeight(problem, problem.nodes[parent]) * risk;
  }

  return yield* valueAfter(-1, problem.initialState);
}

/** What a policy decides first. Empty if that depends on an outcome, or if it has no decision. */
export function firstStageOf(policy: Pick<Policy, "problem" | "open">): Record<string, number> {
  const { problem } = policy;
  if (!problem.traits.deterministicFirstStage) return {};
  const [{ node, values }] = branchesOf(problem);
  const session = policy.open();
  try {
    const action = session.act(node, problem.initialState, values);
    return action ? namedDecisions(problem.nodes[node].model, action.primal) : {};
  } finally {
    session.close();
  }
}
