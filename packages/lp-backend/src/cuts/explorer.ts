import type { Branch, PolicyNode, Visit } from "@recourse/core";
import type { StageProblem } from "../stage/stage-problem.js";
import type { Approximation } from "./approximation.js";
import { NoOptimum } from "./no-optimum.js";

/** How far beyond the model's own numbers a state may run before the model is called unbounded. */
const MOST_GROWTH = 1e7;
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
    const steps = Math.floor((this.fruitless.get(node) ?? 0) / FRUITLESS_EXCURSIONS_PER_RADIUS);
    for (let growth = 10 ** steps; growth <= MOST_GROWTH; growth *= 10) {
      const status = stage.solveWithin(growth * stage.roomyRadius);
      if (status === "optimal") return;
      if (status !== "unbounded") continue;
      throw new NoOptimum(
        "unbounded",
        `${node.name} is unbounded even with its states held: the objective improves without end in its other ` +
          "variables. So the model is unbounded, if it is feasible at all. Give those variables limits.",
      );
    }
    throw new NoOptimum(
      "unbounded",
      `${node.name} keeps improving as its states (${node.model.outgoing.names.slice(0, 12).join(", ")}) grow to ` +
        `${MOST_GROWTH.toExponential()} times the model's own numbers, so the model appears unbounded. Give them limits.`,
    );
  }

  /** Goes from a branch to the end of the graph and gives cuts on the way back. Returns whether to solve it again. */
  explore(branch: Branch, state: Float64Array): boolean {
    const { model } = this;
    const { nodes, traits } = model.problem;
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
    const node = nodes[branch.node];
    const fruitless = (this.fruitless.get(node) ?? 0) + 1;
    this.fruitless.set(node, fruitless);
    // One more than it takes to outgrow the largest box, so a stage that is merely short of cuts gives up.
    return fruitless <= FRUITLESS_EXCURSIONS_PER_RADIUS * (Math.log10(MOST_GROWTH) + 1);
  }
}
