import {
  type Action,
  figure,
  InfeasibleError,
  ModelError,
  type NamedInput,
  namedDecisions,
  OptionError,
  type Policy,
  type PolicyNode,
  type PolicySession,
  type Problem,
  UnsupportedError,
} from "@recourse/core";
import { NO_FUTURE, type StageProblem, StageProblems } from "@recourse/lp-backend";
import { meanOutcome } from "@recourse/sampling";
import { hasOneRecourse } from "../needs.js";
import type { ProcedureRun } from "../run.js";
import type { SampleSolution } from "../solve-sample.js";
import { clash, readFirstStage } from "./first-stage.js";
import { requireSameModel } from "./same-model.js";

/** What is judged: the first-stage variables of a two-stage problem by name, or a policy for any problem. */
export type Candidate = NamedInput | Policy;

/** A candidate that is ready to act. Where it has no feasible decision, it throws an `InfeasibleError`. */
export interface OpenCandidate extends PolicySession {
  readonly identity: { readonly firstStage: Record<string, number>; readonly policy?: Policy };
  act(node: number, state: Float64Array, outcome: Float64Array): Action;
}

/** Opens the candidates of one problem. First-stage decisions share one warm set of second-stage problems. */
export class Candidates {
  private readonly problem: Problem;
  private readonly run: ProcedureRun;
  private readonly stages: StageProblems;
  private readonly sessions = new Set<PolicySession>();

  constructor(problem: Problem, run: ProcedureRun) {
    this.problem = problem;
    this.run = run;
    this.stages = new StageProblems(problem, run.engines);
    run.defer(() => {
      this.stages.dispose();
      for (const session of this.sessions) session.close();
    });
  }

  open(candidate: Candidate): OpenCandidate {
    if (typeof candidate !== "object" || candidate === null || candidate instanceof Promise) {
      throw new OptionError(`${this.run.method}: the candidate must be a policy or values by name, and not a promise.`);
    }
    return typeof candidate.open === "function"
      ? this.openPolicy(candidate as Policy)
      : this.openDecision(candidate as NamedInput);
  }

  /** What a solver proposes, as a candidate for the problem that its sample was drawn from. */
  openSolution({ firstStage, policy }: SampleSolution): OpenCandidate {
    if (hasOneRecourse(this.problem)) return this.openDecision(firstStage);
    if (policy) return this.openPolicy(policy);
    throw new UnsupportedError(
      `${this.run.method}: beyond two stages a candidate is a policy, and the solver returned none. Use sddp.`,
    );
  }

  /** The second stage, solved to optimality. It is valid until the next solve. */
  recourse(index: number, state: Float64Array, outcome: Float64Array): StageProblem {
    const node = this.problem.nodes[index];
    const stage = this.stages.get(node, NO_FUTURE);
    stage.setOutcome(outcome);
    stage.setState(state);
    const status = stage.solve();
    if (status === "optimal") return stage;
    if (status === "infeasible") throw noDecision(node, outcome, `: ${clash(stage)} cannot hold`);
    throw new ModelError(
      `${describeScenario(node, outcome)} is unbounded. Give its variables limits, or check its signs.`,
    );
  }

  private openDecision(decision: NamedInput): OpenCandidate {
    const { problem, run } = this;
    if (!hasOneRecourse(problem)) {
      throw new UnsupportedError(
        `${run.method}: a decision by name has a cost only in a two-stage problem with a sure first stage. ` +
          "Pass a policy, such as that of sddp() or rollingHorizon().",
      );
    }
    const { action: first, named } = readFirstStage(problem, decision, run.engines);
    const act = (node: number, state: Float64Array, outcome: Float64Array): Action => {
      if (node === problem.root[0].node) return first;
      const { lp, stageCost } = this.recourse(node, state, outcome);
      return { primal: lp.answer.primal, duals: undefined, state: NO_STATE, cost: stageCost, costToGo: 0 };
    };
    return { identity: { firstStage: named }, act, close: () => {} };
  }

  private openPolicy(policy: Policy): OpenCandidate {
    const { problem, sessions } = this;
    requireSameModel(this.run.method, problem, policy.problem);
    const session = policy.open();
    sessions.add(session);
    const act = (node: number, state: Float64Array, outcome: Float64Array): Action => {
      const action = session.act(node, state, outcome);
      if (action === undefined) throw noDecision(problem.nodes[node], outcome);
      return action;
    };
    const start = problem.root[0].node;
    const first = problem.nodes[start];
    const firstStage = problem.traits.deterministicFirstStage
      ? namedDecisions(first.model, act(start, problem.initialState, meanOutcome(first)).primal)
      : {};
    const close = (): void => {
      if (sessions.delete(session)) session.close();
    };
    return { identity: { firstStage, policy }, act, close };
  }
}

const NO_STATE = new Float64Array(0);
const MOST_SYMBOLS_SHOWN = 8;

function noDecision(node: PolicyNode, outcome: Float64Array, detail = ""): InfeasibleError {
  return new InfeasibleError(
    `The candidate leaves ${describeScenario(node, outcome)} without a feasible decision${detail}. Its expected cost is ` +
      "infinite. Choose another candidate, or give the model a penalised slack.",
  );
}

/** A node and its outcome, for messages. */
export function describeScenario({ name, model }: PolicyNode, outcome: Float64Array): string {
  const shown = model.symbols.slice(0, MOST_SYMBOLS_SHOWN).map((symbol, at) => `${symbol} = ${figure(outcome[at])}`);
  if (model.symbols.length > shown.length) shown.push("…");
  return shown.length === 0 ? name : `${name} (${shown.join(", ")})`;
}
