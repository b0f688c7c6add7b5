import { type LpLimits, RunEnded, type Work } from "@recourse/core";
import type { Run } from "@recourse/lp-backend";
import type { ScenarioTree } from "./scenario-tree.js";
import { type Penalty, penalisedCost } from "./subproblem/penalty.js";
import { type Memory, memoryOf, type ScenarioSolver, type Task } from "./subproblem/scenario-solver.js";

/** How many scenario problems (4) a run has solved, and how many of them needed a second way. */
export interface Tally {
  solved: number;
  replaced: number;
}

/** What the scenario sets of one run share. */
export interface Workshop {
  readonly run: Run;
  readonly solver: ScenarioSolver;
  readonly tally: Tally;
}

/** The time that a single solve may take. */
export function limitsOf({ secondsLeft }: Run): LpLimits | undefined {
  if (secondsLeft <= 0) throw new RunEnded("limit");
  return secondsLeft < Infinity ? { seconds: secondsLeft } : undefined;
}

/** Hands the scenarios of a tree to the solver, and keeps what each leaves behind. All vectors are stacked. */
export class ScenarioSet {
  /** The latest solution of each scenario. */
  readonly states: Float64Array;
  /** The objective of (4) there. It bounds nothing. */
  readonly values: Float64Array;
  private readonly tree: ScenarioTree;
  private readonly workshop: Workshop;
  private readonly memories: Memory[];

  constructor(tree: ScenarioTree, workshop: Workshop) {
    this.tree = tree;
    this.workshop = workshop;
    this.states = tree.zeros();
    this.values = new Float64Array(tree.scenarios.length);
    this.memories = tree.scenarios.map(() => memoryOf(undefined));
  }

  /** Solves each scenario on its own, and returns the bound on each. The first that is infeasible ends the pass. */
  *waitAndSee(): Work<Float64Array> {
    const { tree } = this;
    const { solver } = this.workshop;
    const [bounds, zeros] = [new Float64Array(tree.scenarios.length), tree.zeros()];
    for (const scenario of tree.scenarios.keys()) {
      const answer = solver.lagrangian(this.task(scenario), tree.part(zeros, scenario));
      bounds[scenario] = answer.bound;
      if (answer.bound === Infinity) break;
      const point = answer.point ?? solver.feasiblePoint(this.task(scenario));
      if (point) this.states.set(point.state, tree.starts[scenario]);
      this.memories[scenario] = memoryOf(point);
      yield;
    }
    return bounds;
  }

  /** The dual function, which bounds the optimum from below if the multipliers average to zero (Theorem 1). */
  *dualValue(multipliers: Float64Array): Work<number> {
    const { tree } = this;
    let total = 0;
    for (const [scenario, probability] of tree.probabilities.entries()) {
      const { bound } = this.workshop.solver.lagrangian(this.task(scenario), tree.part(multipliers, scenario));
      if (!Number.isFinite(bound)) return -Infinity;
      total += probability * bound;
      yield;
    }
    return total;
  }

  /** Solves (4) for some scenarios, or for all. One that cannot be solved keeps its last solution. */
  *solve(stacked: Penalty, scenarios: Iterable<number> = this.tree.scenarios.keys()): Work<void> {
    const { tree } = this;
    const { solver, tally } = this.workshop;
    for (const scenario of scenarios) {
      const penalty = {
        multipliers: tree.part(stacked.multipliers, scenario),
        centre: tree.part(stacked.centre, scenario),
        rho: tree.part(stacked.rho, scenario),
        widths: tree.part(stacked.widths, scenario),
      };
      const { point, memory, replaced } = solver.proximal(this.task(scenario), penalty);
      tally.solved++;
      if (replaced) tally.replaced++;
      this.memories[scenario] = memory;
      if (point) {
        this.states.set(point.state, tree.starts[scenario]);
        this.values[scenario] = penalisedCost(point, penalty);
      }
      yield;
    }
  }

  private task(scenario: number): Task {
    const limits = limitsOf(this.workshop.run);
    return { scenario: this.tree.scenarios[scenario], memory: this.memories[scenario], limits };
  }
}
