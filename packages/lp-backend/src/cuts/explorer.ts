import { type Branch, type PolicyNode, SolverError, type Visit } from "@recourse/core";
import type { StageProblem } from "../stage/stage-problem.js";
import type { Approximation } from "./approximation.js";
import { NoOptimum } from "./no-optimum.js";

/** How far beyond the model's own numbers a state may run before the model is called unbounded. */
const MOST_GROWTH = 1e7;
const TELLING_GROWTH = 1e3;
const FRUITLESS_EXCURSIONS_PER_RADIUS = 3;

/**
 * Bounds the stages that no floor bounds, as in a portfolio whose wealth has no limit. Such a stage is solved in a
 * box for a trial state, and a path from there brings back cuts. They hold everywhere, so the box needs no guarantee.
 */
export class Explorer {
  private readonly model: Approximation;
  /** For each node, the excursions that have changed nothing. Its box grows with them. */
  private readonly fruitless = new Map<PolicyNode, number>();
  private excursions = 0;

  constructor(model: Approximation) {
    this.model = model;
  }

  /** Leaves a finite solution in a stage whose last solve was unbounded. */
  solveInBox(node: PolicyNode, stage: StageProblem): void {
    for (let growth = this.growth(node); growth <= MOST_GROWTH; growth *= 10) {
      const status = stage.solveWithin(growth * stage.roomyRadius);
      if (status === "optimal") return;
      if (status === "unbounded") throw endless(node, "variables other than its states");
    }
    throw runaway(node, MOST_GROWTH);
  }

  /** Goes from a branch to the end of the graph and gives cuts on the way back. Returns whether to solve it again. */
  explore(branch: Branch, state: Float64Array): boolean {
    const node = this.model.problem.nodes[branch.node];
    try {
      return this.excursion(branch, state);
    } catch (error) {
      // States that have run away get beyond the engines' precision before they reach the largest box.
      throw error instanceof SolverError && this.growth(node) > TELLING_GROWTH ? runaway(node, TELLING_GROWTH) : error;
    }
  }

  private growth(node: PolicyNode): number {
    return 10 ** Math.floor((this.fruitless.get(node) ?? 0) / FRUITLESS_EXCURSIONS_PER_RADIUS);
  }

  private excursion(branch: Branch, state: Float64Array): boolean {
    const { model } = this;
    const { nodes, traits } = model.problem;
    const node = nodes[branch.node];
    if (node.children.length === 0) throw endless(node, "its variables");
    const path: Visit[] = [];
    const turn = this.excursions++;
    let visit = model.step(state, branch);
    while (visit && nodes[visit.node].children.length > 0 && !model.isBusy(visit.node) && path.length < traits.stages) {
      path.push(visit);
      const { branches } = model.futures.of(visit.node);
      visit = model.step(visit.state, branches[(turn * path.length) % branches.length]);
    }
    if (path.length === 0) return false;
    const progress = path.reverse().filter((stop) => model.update(stop)).length > 0;
    if (progress) return true;
    const fruitless = (this.fruitless.get(node) ?? 0) + 1;
    this.fruitless.set(node, fruitless);
    // One more than it takes to outgrow the largest box, so a stage that is merely short of cuts gives up.
    return fruitless <= FRUITLESS_EXCURSIONS_PER_RADIUS * (Math.log10(MOST_GROWTH) + 1);
  }
}

function endless(node: PolicyNode, variables: string): NoOptimum {
  return new NoOptimum(
    "unbounded",
    `The objective of ${node.name} improves without end in ${variables}. So the model is unbounded, if it is ` +
      "feasible at all. Give those variables limits.",
  );
}

function runaway(node: PolicyNode, growth: number): NoOptimum {
  return new NoOptimum(
    "unbounded",
    `${node.name} keeps improving as its states (${node.model.outgoing.names.slice(0, 12).join(", ")}) grow to ` +
      `${growth.toExponential()} times the model's own numbers, so the model appears unbounded. Give them limits.`,
  );
}
