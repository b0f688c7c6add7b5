import {
  type Action,
  createPolicy,
  type Encoding,
  type Policy,
  type PolicySession,
  type Problem,
  type ValueFunction,
} from "@recourse/core";
import { cutPolicy, type Engines } from "@recourse/lp-backend";

/** An action in the user's states. Under a transform it also has the state that the cuts saw. */
export interface DecodedAction extends Action {
  readonly encodedState?: Float64Array;
}

/** The policy of some cuts, in the states and names of `problem`, whichever states the cuts are written in. */
export function decodedPolicy(
  problem: Problem,
  encoding: Encoding | undefined,
  valueFunctions: readonly ValueFunction[],
  engines: Engines,
): Policy {
  if (encoding === undefined) return cutPolicy(problem, valueFunctions, engines);
  const policies = [encoding.problem, encoding.fallback ?? []]
    .flat()
    .map((encoded) => cutPolicy(encoded, valueFunctions, engines));
  return createPolicy(problem, () => decodedSession(problem, encoding, policies));
}

/** Asks the policies in turn until one has a decision. */
function decodedSession(problem: Problem, encoding: Encoding, policies: readonly Policy[]): PolicySession {
  const sessions = policies.map((policy) => policy.open());
  return {
    act(node, state, outcome): DecodedAction | undefined {
      const encoded = encoding.encode(node, state);
      const { columns } = problem.nodes[node].model.outgoing;
      for (const session of sessions) {
        const action = session.act(node, encoded, outcome);
        if (action === undefined) continue;
        const decoded = Float64Array.from(columns, (column) => action.primal[column]);
        return { ...action, state: decoded, encodedState: action.state };
      }
      return undefined;
    },
    close() {
      for (const session of sessions) session.close();
    },
  };
}
