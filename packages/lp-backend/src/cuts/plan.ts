import { type Action, createPolicy, type Policy } from "@recourse/core";

/**
 * Decisions that were evaluated together, by the situation in which each was taken. Cuts alone need not lead back to
 * them, since a stabilised point or one of several ties is no minimiser that a fresh solve would find.
 */
export class Plan {
  private readonly actions = new Map<string, Action>();

  get(node: number, state: Float64Array, outcome: Float64Array): Action | undefined {
    return this.actions.get(situationKey(node, state, outcome));
  }

  set(node: number, state: Float64Array, outcome: Float64Array, action: Action): void {
    this.actions.set(situationKey(node, state, outcome), action);
  }

  /** The policy that follows the plan, and `otherwise` in situations that the plan lacks. */
  policy(otherwise: Policy): Policy {
    return createPolicy(otherwise.problem, () => {
      const session = otherwise.open();
      return {
        act: (node, state, outcome) => this.get(node, state, outcome) ?? session.act(node, state, outcome),
        close: () => session.close(),
      };
    });
  }
}

function situationKey(node: number, state: Float64Array, outcome: Float64Array): string {
  return `${node} ${state.join()} ${outcome.join()}`;
}
