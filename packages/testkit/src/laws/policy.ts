import { namedValues, type Policy, senseSign } from "@recourse/core";
import { type Step, walkPolicy } from "../oracles/policy-value.js";
import { ensure, ensureClose } from "./law.js";

const MOST_NAMED_DECISIONS = 20;

/**
 * Walks the whole scenario tree. Each action must be feasible and cost what it says; it must be the same in another
 * session that meets the situations in reverse; and `decide` must agree with it.
 */
export function checkPolicy(policy: Policy): void {
  const steps: Step[] = [];
  walkPolicy(policy, {}, (step) => steps.push(step));
  const session = policy.open();
  try {
    for (const { branch, incoming, action } of steps.toReversed()) {
      const { name, model } = policy.problem.nodes[branch.node];
      const again = session.act(branch.node, incoming, branch.values);
      ensure(
        model.cost.every((_, column) => again?.primal[column] === action?.primal[column]),
        `The action at ${name}, outcome ${branch.outcome}, state (${incoming.join(", ")}) depends on earlier actions.`,
      );
    }
  } finally {
    session.close();
  }
  const stride = Math.ceil(steps.length / MOST_NAMED_DECISIONS);
  for (let index = 0; index < steps.length; index += stride) checkDecide(policy, steps[index]);
}

function checkDecide(policy: Policy, { branch, incoming, action }: Step): void {
  if (action === undefined) return;
  const { name, model } = policy.problem.nodes[branch.node];
  const { state, cost } = policy.decide({
    node: name,
    state: namedValues(model.incoming.names, incoming),
    observed: namedValues(model.symbols, branch.values),
  });
  const law = `decide() differs from act() at ${name}`;
  ensureClose(`${law} in its cost`, cost, senseSign(policy.problem.sense) * action.cost, 0);
  for (const [entry, each] of model.outgoing.names.entries())
    ensureClose(`${law} in "${each}"`, state[each], action.state[entry], 0);
}
