import {
  type Branch,
  branchesOf,
  futureWeight,
  namedDecisions,
  type Policy,
  type PolicyNode,
  type Problem,
  type Program,
  realise,
  type ValueFunction,
} from "@recourse/core";
import type { Engines } from "../backend.js";
import { pointChecker } from "../checked/check-point.js";
import { Plan } from "../cuts/plan.js";
import type { Solution } from "../run/search.js";
import { StageProblem } from "../stage/stage-problem.js";

/** A first-stage decision that has passed the feasibility check. */
export interface Point {
  readonly primal: Float64Array;
  /** What the second stage receives. */
  readonly state: Float64Array;
  /** Of the first stage alone. */
  readonly cost: number;
}

/** The first stage of a problem in which it is deterministic. */
export class FirstStage {
  readonly branch: Branch;
  readonly node: PolicyNode;
  /** The factor on all costs, which is 1 unless the root's probabilities are not. */
  readonly weight: number;
  /** With the initial state fixed. */
  readonly program: Program;
  readonly hasIntegers: boolean;
  private readonly initialState: Float64Array;
  private readonly checker: ReturnType<typeof pointChecker>;

  /** With `seenFrom`, it is a later stage, whose outcome and incoming state are known. */
  constructor(problem: Problem, seenFrom?: { readonly branch: Branch; readonly state: Float64Array }) {
    this.branch = seenFrom?.branch ?? branchesOf(problem)[0];
    this.node = problem.nodes[this.branch.node];
    this.weight = futureWeight(problem);
    this.initialState = seenFrom?.state ?? problem.initialState;
    this.program = realise(this.node.model, this.branch.values);
    for (const [entry, column] of this.node.model.incoming.columns.entries()) {
      this.program.lower[column] = this.program.upper[column] = this.initialState[entry];
    }
    this.hasIntegers = this.program.integer.includes(1);
    this.checker = pointChecker(this.program);
  }

  /** A new master problem over these cuts. The caller frees it. */
  createMaster(valueFunction: ValueFunction, engines: Engines): StageProblem {
    const stage = new StageProblem(this.node.model, valueFunction, engines, this.branch.values);
    stage.setState(this.initialState);
    return stage;
  }

  /** The decision in a master's last solution. */
  pointOf(master: StageProblem): Point {
    const primal = master.lp.answer.primal.slice(0, this.program.cost.length);
    return { primal, state: master.outgoingState(), cost: this.costAt(primal) };
  }

  /** The decision with these values, if it is feasible. `whole` asks for integrality too. */
  check(values: Float64Array, whole: boolean): Point | undefined {
    const checked = this.checker(values, whole);
    return checked && { primal: checked.primal, state: this.stateOf(checked.primal), cost: checked.objective };
  }

  /**
   * The solution that starts with `point`, which a fresh solve of the master need not find, and goes on by `otherwise`.
   * The point's `value` is its whole cost without the factor `weight`.
   */
  solution(point: Point & { readonly value: number }, otherwise: Policy, duals?: Float64Array): Solution {
    const { primal, state, cost, value } = point;
    const plan = new Plan();
    const action = { primal, state, cost, costToGo: value - cost, duals };
    plan.set(this.branch.node, this.initialState, this.branch.values, action);
    return { firstStage: namedDecisions(this.node.model, primal), policy: plan.policy(otherwise) };
  }

  stateOf(primal: Float64Array): Float64Array {
    const { columns } = this.node.model.outgoing;
    const state = new Float64Array(columns.length);
    for (let entry = 0; entry < columns.length; entry++) state[entry] = primal[columns[entry]];
    return state;
  }

  /** The stage's own cost at any point. Writes its gradient, if room for that is given. */
  costAt(primal: Float64Array, gradient?: Float64Array): number {
    const { cost, offset, quadratic } = this.program;
    let total = offset;
    for (let column = 0; column < cost.length; column++) total += cost[column] * primal[column];
    gradient?.set(cost);
    if (quadratic === undefined) return total;
    for (const [term, value] of quadratic.values.entries()) {
      const [first, second] = [quadratic.first[term], quadratic.second[term]];
      total += value * primal[first] * primal[second];
      if (gradient === undefined) continue;
      gradient[first] += value * primal[second];
      gradient[second] += value * primal[first];
    }
    return total;
  }
}
