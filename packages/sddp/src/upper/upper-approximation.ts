import { type Branch, type Policy, riskValue, type Visit, type Work } from "@recourse/core";
import {
  cutPolicy,
  type Engines,
  type Futures,
  NO_FUTURE,
  type StageProblem,
  StageProblems,
} from "@recourse/lp-backend";
import { attainedValue, ConvexUpperModel } from "./growing-model.js";
import type { LipschitzConstants } from "./upper-model.js";

/**
 * A convex upper model of every cost-to-go function of an acyclic graph with continuous later stages: the counterpart
 * of `Approximation`. All values are minimised costs.
 */
export class UpperApproximation {
  readonly futures: Futures;
  private readonly engines: Engines;
  private readonly models: readonly ConvexUpperModel[];
  private readonly lastStages: StageProblems;

  /** `constants` has an entry for each node, or one number for every move. With Infinity the models are convex hulls. */
  constructor(futures: Futures, engines: Engines, constants: readonly LipschitzConstants[] | number) {
    this.futures = futures;
    this.engines = engines;
    this.lastStages = new StageProblems(futures.problem, engines);
    this.models = futures.problem.nodes.map(({ model }, node) => {
      if (typeof constants !== "number") return new ConvexUpperModel(constants[node], engines);
      const each = new Float64Array(model.outgoing.columns.length).fill(constants);
      return new ConvexUpperModel({ up: each, down: each }, engines);
    });
  }

  /** The model of what follows a node. */
  after(node: number): ConvexUpperModel {
    return this.models[node];
  }

  /** The stage problem of a branch under its upper model. The outcome need not be one of the problem's own. */
  stageOf({ node, values }: Pick<Branch, "node" | "values">): StageProblem {
    const child = this.futures.problem.nodes[node];
    if (child.children.length > 0)
      return this.models[node].stageProblem(child.model, this.futures.of(node).weight, values);
    const stage = this.lastStages.get(child, NO_FUTURE);
    stage.setOutcome(values);
    return stage;
  }

  /** What a branch costs at most, its future included. Infinity where the models know of no feasible decision. */
  valueOf(state: Float64Array, branch: Pick<Branch, "node" | "values">): number {
    const hasFuture = this.futures.problem.nodes[branch.node].children.length > 0;
    if (hasFuture && this.models[branch.node].points.length === 0) return Infinity;
    return attainedValue(this.stageOf(branch), state);
  }

  /** The risk of `valueOf` over all that follows a visit, before the discount. */
  riskAfter({ node, state }: Visit): number {
    const { branches, risk } = this.futures.of(node);
    const values = new Float64Array(branches.length);
    for (const [index, branch] of branches.entries()) {
      values[index] = this.valueOf(state, branch);
      if (values[index] === Infinity) return Infinity;
    }
    return riskValue(risk, values, branches);
  }

  /** From the last node back, gives each model its value at the given states. */
  *sweep(statesOf: (node: number) => readonly Float64Array[]): Work<void> {
    for (let node = this.models.length - 1; node >= 0; node--) {
      for (const state of statesOf(node)) {
        this.models[node].add(state, this.riskAfter({ node, state }));
        yield;
      }
    }
  }

  /**
   * The policy that minimises each stage's cost plus its upper model, as they are now. It costs no more than the models
   * promise (Georghiou, Tsoukalas and Wiesemann, "Robust Dual Dynamic Programming", Proposition 1).
   */
  policy(): Policy {
    const { futures } = this;
    const valueFunctions = futures.problem.nodes.map(({ children }, node) =>
      children.length > 0 ? this.models[node].valueFunction(futures.of(node).weight) : NO_FUTURE,
    );
    return cutPolicy(futures.problem, valueFunctions, this.engines);
  }

  dispose(): void {
    for (const model of this.models) model.dispose();
    this.lastStages.dispose();
  }
}
