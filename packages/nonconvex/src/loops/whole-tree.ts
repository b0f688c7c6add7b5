import { riskValue, type Traversal, type Visit } from "@recourse/core";
import { type Approximation, ROOT } from "@recourse/lp-backend";
import { type Guide, type LowerSolution, solveLower, type UpperModel } from "@recourse/sddp";

/**
 * Nested decomposition (Zhang and Sun, Algorithm 1), which is also NC-NBD's inner loop. Each iteration solves the whole
 * tree from the top down, and then updates both models from the leaves up. Equal states of one node are solved once.
 */
export class WholeTree implements Guide {
  readonly traversal: Traversal = { name: "whole-tree", visits: ({ root }) => this.pass(root) };
  changes = 0;
  private readonly approximation: Approximation;
  private readonly upperModel: (node: number) => UpperModel;
  private upper = Infinity;

  constructor(approximation: Approximation, upperModel: (node: number) => UpperModel) {
    this.approximation = approximation;
    this.upperModel = upperModel;
  }

  upperBound(): number {
    return this.upper;
  }

  dispose(): void {}

  /** Yielding the root changes no model, and lets the run be interrupted on the way down. */
  private *pass(root: Visit): Generator<Visit, void> {
    const { approximation } = this;
    const reached = new Map([["", root]]);
    const solved: { visit: Visit; solutions: LowerSolution[] }[] = [];
    for (const visit of reached.values()) {
      const { branches } = approximation.futures.of(visit.node);
      const solutions = branches.map((branch) => solveLower(approximation, visit.state, branch));
      solved.push({ visit, solutions });
      for (const { next } of solutions) if (this.leadsOn(next)) reached.set(`${next.node} ${next.state.join()}`, next);
      yield root;
    }
    for (const { visit, solutions } of solved.sort((first, second) => second.visit.node - first.visit.node)) {
      yield visit;
      const { branches, risk, weight } = approximation.futures.of(visit.node);
      const values = Float64Array.from(solutions, ({ stageCost, next }) => stageCost + this.upperAfter(next));
      const value = riskValue(risk, values, branches);
      if (visit.node !== ROOT) this.changes += Number(this.upperModel(visit.node).add(visit.state, value));
      else if (weight * value < this.upper) this.upper = weight * value;
    }
  }

  private leadsOn(next: Visit | undefined): next is Visit {
    return next !== undefined && this.approximation.problem.nodes[next.node].children.length > 0;
  }

  /** With the discount. */
  private upperAfter(next: Visit | undefined): number {
    if (!this.leadsOn(next)) return 0;
    return this.approximation.futures.of(next.node).weight * this.upperModel(next.node).valueAt(next.state);
  }
}
