import type { Encoding, Policy, PolicySession, Problem, RunClock, ValueFunction, Visit } from "@recourse/core";
import type { Approximation } from "@recourse/lp-backend";
import { type DecodedAction, decodedPolicy } from "../transform/decoded-policy.js";
import { checkDeadline } from "./deadline.js";

const MOST_REMEMBERED = 200_000;
const NO_VALUES = new Float64Array(0);

/** The cuts at one moment of a run, with their policy. Later training does not change them. */
export class Snapshot {
  readonly changes: number;
  readonly encoding: Encoding | undefined;
  readonly valueFunctions: readonly ValueFunction[];
  /** In the user's states. */
  readonly policy: Policy;
  /** The same without an encoding's fallback, since bounds speak of the problem that is trained on. */
  private readonly strict: Policy;
  /** Set where stages are MILPs: they are dear, and whole states keep coming back. */
  private readonly actions: Map<string, DecodedAction | undefined> | undefined;
  private readonly encodedStates = new Map<string, Float64Array>();

  constructor(problem: Problem, approximation: Approximation, encoding: Encoding | undefined) {
    const { engines } = approximation;
    this.changes = approximation.changes;
    this.encoding = encoding;
    this.valueFunctions = approximation.valueFunctions.map(({ columns, rows, pools }) => ({
      columns: [...columns],
      rows: [...rows],
      pools: pools.map((pool) => pool.frozen()),
    }));
    this.policy = decodedPolicy(problem, encoding, this.valueFunctions, engines);
    this.strict = encoding?.fallback
      ? decodedPolicy(problem, { ...encoding, fallback: undefined }, this.valueFunctions, engines)
      : this.policy;
    this.actions = encoding || problem.traits.integer ? new Map() : undefined;
  }

  /** A session for evaluating the policy. Only actions at the first nodes are sure to have their `primal`. */
  open(clock: RunClock): PolicySession {
    const { actions, strict } = this;
    const session = strict.open();
    if (actions === undefined) return session;
    const first = new Set(strict.problem.root.map((arc) => arc.node));
    return {
      act: (node, state, outcome) => {
        const situation = `${visitKey({ node, state })} ${outcome.join()}`;
        if (actions.has(situation)) return actions.get(situation);
        checkDeadline(clock);
        const action: DecodedAction | undefined = session.act(node, state, outcome);
        // A search that was cut short has shown no infeasibility.
        if (action === undefined) checkDeadline(clock);
        if (actions.size < MOST_REMEMBERED) {
          if (action?.encodedState)
            this.encodedStates.set(visitKey({ node, state: action.state }), action.encodedState);
          const primal = action && first.has(node) ? action.primal.slice() : NO_VALUES;
          actions.set(situation, action && { ...action, primal, duals: undefined });
        }
        return action;
      },
      close: () => session.close(),
    };
  }

  /** A visit that an evaluation made, in the states of the cuts. Of several codes it has the one that the policy chose. */
  encoded(visit: Visit): Visit {
    const { node, state } = visit;
    if (this.encoding === undefined) return visit;
    const [child] = this.encoding.problem.nodes[node].children;
    return { node, state: this.encodedStates.get(visitKey(visit)) ?? this.encoding.encode(child.node, state) };
  }

  /** Frees what evaluations have remembered, except the first decisions. */
  forget(): void {
    this.encodedStates.clear();
    for (const [situation, action] of this.actions ?? []) if (!action?.primal.length) this.actions?.delete(situation);
  }
}

/** The same text for the same node and state. */
export function visitKey({ node, state }: Visit): string {
  return `${node} ${state.join()}`;
}
