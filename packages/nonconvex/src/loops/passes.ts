import {
  type Action,
  followPath,
  namedDecisions,
  type Policy,
  type PolicySession,
  type Problem,
  type RiskOption,
  riskByNode,
  type Stream,
  valueOnTree,
  type Work,
} from "@recourse/core";
import { drawPath } from "@recourse/sampling";

/** One situation, and what a policy did in it. */
export interface Step {
  readonly node: number;
  readonly state: Float64Array;
  readonly outcome: Float64Array;
  readonly action: Action | undefined;
}

/** Runs a policy through scenarios and keeps its steps. Stages are MILPs, so each situation is solved once. */
export class Passes {
  private readonly problem: Problem;
  private readonly session: PolicySession;
  private readonly taken = new Map<string, Step>();

  constructor(policy: Policy) {
    this.problem = policy.problem;
    this.session = policy.open();
  }

  get steps(): Step[] {
    return [...this.taken.values()];
  }

  /** The first decision, if one was taken and depends on no outcome. */
  get firstStage(): Record<string, number> {
    const [first] = this.taken.values();
    const { traits, nodes } = this.problem;
    if (!traits.deterministicFirstStage || !first?.action) return {};
    return namedDecisions(nodes[first.node].model, first.action.primal);
  }

  /** The risk of a cost over the whole tree: by default the policy's own. Infinity if it ever has no decision. */
  onTree(risk: RiskOption | undefined, costOf?: (step: Step) => number): Work<number> {
    return valueOnTree(this.problem, this.priced(costOf), { riskAfter: riskByNode(this.problem, risk) });
  }

  /** Appends the costs of drawn paths to `costs`, where they remain if time runs out. */
  *onPaths(count: number, stream: Stream, costs: number[] = []): Work<void> {
    for (let path = 0; path < count; path++) {
      costs.push(followPath(this.problem, this.priced(), drawPath(this.problem, stream.derive(path))));
      yield;
    }
  }

  close(): void {
    this.session.close();
  }

  private priced(costOf?: (step: Step) => number): PolicySession {
    return {
      act: (node, state, outcome) => {
        const step = this.stepAt(node, state, outcome);
        return step.action && costOf ? { ...step.action, cost: costOf(step) } : step.action;
      },
      close: () => {},
    };
  }

  private stepAt(node: number, state: Float64Array, outcome: Float64Array): Step {
    const situation = `${node} ${state.join()} ${outcome.join()}`;
    let step = this.taken.get(situation);
    if (step === undefined) {
      const action = this.session.act(node, state, outcome);
      const primal = action?.primal.slice(0, this.problem.nodes[node].model.cost.length);
      step = { node, state, outcome, action: action && primal && { ...action, primal, duals: undefined } };
      this.taken.set(situation, step);
    }
    return step;
  }
}

/** Does some work with the passes of a policy, and frees them. */
export async function withPasses<Found>(policy: Policy, work: (passes: Passes) => Promise<Found>): Promise<Found> {
  const passes = new Passes(policy);
  try {
    return await work(passes);
  } finally {
    passes.close();
  }
}
