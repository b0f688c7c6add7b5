import {
  type Action,
  type Branch,
  type CutPool,
  type LpLimits,
  type Problem,
  type ValueFunction,
  withoutCosts,
} from "@recourse/core";
import { type Engines, NO_FUTURE, pointChecker, type StageProblem, StageProblems } from "@recourse/lp-backend";

/** A node, and what was observed there. */
export type Observation = Pick<Branch, "node" | "values">;

/** A stage's decision. Its cost is -Infinity if the stage is unbounded, and its other values then mean nothing. */
export type Move = Pick<Action, "primal" | "state" | "cost">;

/** What tells a tracker which states are near, and which are out of bounds. */
export interface Guide {
  /** The unit of distance for each state's name. */
  readonly widths: ReadonlyMap<string, number>;
  /** The feasibility cuts of each node. */
  readonly pools: readonly CutPool[];
}

/** Takes the decision that hands on the feasible state nearest to a target, and does so at the least cost. */
export class Tracker {
  private readonly problem: Problem;
  private readonly costFree: Problem;
  private readonly guide: Guide;
  private readonly stages: StageProblems;
  private readonly projections: StageProblems;
  private readonly distances = new Map<number, ValueFunction>();

  constructor(problem: Problem, guide: Guide, engines: Engines) {
    this.problem = problem;
    this.costFree = withoutCosts(problem);
    this.guide = guide;
    this.stages = new StageProblems(problem, engines);
    this.projections = new StageProblems(this.costFree, engines);
  }

  /** The program whose feasibility decides whether the node has a decision, at its outcome. */
  gate({ node, values }: Observation): StageProblem {
    const stage =
      this.problem.nodes[node].children.length === 0
        ? this.stages.get(this.problem.nodes[node], NO_FUTURE)
        : this.projections.get(this.costFree.nodes[node], this.distanceAfter(node));
    stage.setOutcome(values);
    return stage;
  }

  /** The optimal cost of a last node: Infinity if it has no decision, and -Infinity if it is unbounded. */
  lastCost(at: Observation, state: Float64Array, limits?: LpLimits): number {
    const stage = this.gate(at);
    stage.setState(state);
    const status = stage.solve(limits);
    if (status === "unbounded") return -Infinity;
    return status === "infeasible" ? Infinity : stage.lp.answer.objective;
  }

  /** The move of an inner node. Undefined if none is feasible. */
  move(at: Observation, state: Float64Array, target: Float64Array, limits?: LpLimits): Move | undefined {
    const projection = this.gate(at);
    const { model } = projection;
    projection.setState(state);
    for (const [entry, value] of target.entries())
      projection.lp.setRowBounds(model.rowLower.length + entry, value, value);
    if (projection.solve(limits) !== "optimal") return undefined;
    return this.cheapest(at, state, projection.lp.answer.primal.slice(0, model.cost.length), limits);
  }

  dispose(): void {
    this.stages.dispose();
    this.projections.dispose();
  }

  /** The cheapest decision that hands on the same state as a feasible one. */
  private cheapest(at: Observation, state: Float64Array, feasible: Float64Array, limits?: LpLimits): Move | undefined {
    const stage = this.stages.get(this.problem.nodes[at.node], NO_FUTURE);
    const { lp, model } = stage;
    stage.setOutcome(at.values);
    stage.setState(state);
    const own = [...model.outgoing.columns].filter((column) => !model.incoming.columns.includes(column));
    const saved = own.map((column) => ({ column, lower: lp.data.lower[column], upper: lp.data.upper[column] }));
    const moveOf = (primal: Float64Array, cost: number): Move => ({
      primal: primal.slice(0, model.cost.length),
      state: Float64Array.from(model.outgoing.columns, (column) => primal[column]),
      cost,
    });
    try {
      for (const column of own) lp.setColumnBounds(column, feasible[column], feasible[column]);
      const status = stage.solve(limits);
      if (status === "optimal") return moveOf(lp.answer.primal, lp.answer.objective);
      if (status === "unbounded") return moveOf(feasible, -Infinity);
      // Round-off can shut out a state on the very edge of what is feasible.
      const checked = pointChecker(lp.data.snapshot())(feasible, lp.data.hasIntegers);
      return checked && moveOf(checked.primal, checked.objective);
    } finally {
      for (const { column, lower, upper } of saved) lp.setColumnBounds(column, lower, upper);
    }
  }

  /** The 1-norm of the distance from a target, which the rows' limits hold, under the node's feasibility cuts. */
  private distanceAfter(node: number): ValueFunction {
    let distance = this.distances.get(node);
    if (distance === undefined) {
      const { names } = this.problem.nodes[node].model.outgoing;
      const excesses = names.map((name) => ({
        cost: 1 / (this.guide.widths.get(name) ?? 1),
        lower: 0,
        upper: Infinity,
      }));
      const rows = names.map((_, entry) => ({
        columns: [entry, names.length + entry, 2 * names.length + entry],
        values: [1, -1, 1],
        lower: 0,
        upper: 0,
      }));
      distance = { columns: [...excesses, ...excesses], rows, pools: [this.guide.pools[node]] };
      this.distances.set(node, distance);
    }
    return distance;
  }
}
