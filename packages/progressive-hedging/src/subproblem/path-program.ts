import { futureWeight, type Problem, type Program, type StageModel } from "@recourse/core";
import { type CheckedLp, type Engines, NO_FUTURE, StageProblem } from "@recourse/lp-backend";
import type { Scenario } from "../scenario-tree.js";
import { pathModel, type WeightedStage } from "./path-model.js";

/** A feasible solution of a scenario: its hedged states, and its own cost `h(x)` without prices or penalties. */
export interface ScenarioPoint {
  readonly state: Float64Array;
  readonly cost: number;
}

/** The persistent program of all scenarios that pass through the same stage models. */
export class PathProgram {
  readonly lp: CheckedLp;
  /** The column of each hedged state. */
  readonly columns: Int32Array;
  private readonly stage: StageProblem;
  // The loaded scenario's own data on those columns.
  private readonly costs: Float64Array;
  private readonly lower: Float64Array;
  private readonly upper: Float64Array;

  constructor(model: StageModel, initialState: Float64Array, outcome: Float64Array, engines: Engines) {
    this.stage = new StageProblem(model, NO_FUTURE, engines, outcome);
    this.stage.setState(initialState);
    this.lp = this.stage.lp;
    // Near an optimum, prices cancel costs. What remains of those must not tighten the check on all the others.
    this.lp.setUnweightedCosts(this.lp.data.cost);
    this.columns = model.outgoing.columns;
    [this.costs, this.lower, this.upper] = [0, 1, 2].map(() => new Float64Array(this.columns.length));
    this.remember();
  }

  /** Becomes the scenario with this outcome, without prices or a box. */
  load(outcome: Float64Array): void {
    this.restore();
    this.stage.setOutcome(outcome);
    this.remember();
  }

  /** Charges a price for each hedged state, on top of its cost. */
  setPrices(prices: Float64Array): void {
    const { lp, columns, costs } = this;
    for (let entry = 0; entry < columns.length; entry++) lp.setCost(columns[entry], costs[entry]);
    for (let entry = 0; entry < columns.length; entry++) {
      lp.setCost(columns[entry], lp.data.cost[columns[entry]] + prices[entry]);
    }
  }

  /** Keeps one hedged state within an interval, besides its own limits. */
  confine(entry: number, lower: number, upper: number): void {
    this.lp.setColumnBounds(
      this.columns[entry],
      Math.max(lower, this.lower[entry]),
      Math.min(upper, this.upper[entry]),
    );
  }

  /** The solution of the last solve, which charged these prices. */
  point(prices: Float64Array): ScenarioPoint {
    const state = this.stage.outgoingState();
    let cost = this.lp.answer.objective;
    for (let entry = 0; entry < state.length; entry++) cost -= prices[entry] * state[entry];
    return { state, cost };
  }

  /** A copy of the loaded scenario's own program. */
  snapshot(): Program {
    this.restore();
    return this.lp.data.snapshot();
  }

  private remember(): void {
    const { data } = this.lp;
    for (let entry = 0; entry < this.columns.length; entry++) {
      const column = this.columns[entry];
      this.costs[entry] = data.cost[column];
      this.lower[entry] = data.lower[column];
      this.upper[entry] = data.upper[column];
    }
  }

  private restore(): void {
    const { lp, columns } = this;
    for (let entry = 0; entry < columns.length; entry++) {
      lp.setCost(columns[entry], this.costs[entry]);
      lp.setColumnBounds(columns[entry], this.lower[entry], this.upper[entry]);
    }
  }
}

/** Bytes of programs to keep. It matters only for trees whose nodes have models of their own. */
const MOST_BYTES = 300e6;

/** The programs of a problem's paths, made on demand. Paths with equal models and discounts share one. */
export class PathPrograms {
  private readonly problem: Problem;
  private readonly engines: Engines;
  private readonly lifted: boolean;
  private readonly modelIds: Map<StageModel, number>;
  private readonly byNodes = new Map<string, PathProgram>();
  private readonly byModels = new Map<string, PathProgram>();
  private bytes = 0;
  /** A program for which there was no room. */
  private passing: PathProgram | undefined;

  /** See `pathModel` for `lifted`. */
  constructor(problem: Problem, engines: Engines, lifted: boolean) {
    this.lifted = lifted;
    this.problem = problem;
    this.engines = engines;
    this.modelIds = new Map(problem.nodes.map(({ model }, index) => [model, index]));
  }

  /** The scenario's program, which is its own until the next call. */
  load(scenario: Scenario): PathProgram {
    const program = this.byNodes.get(scenario.nodes.join()) ?? this.find(scenario);
    program.load(scenario.outcome);
    return program;
  }

  dispose(): void {
    for (const program of [...this.byModels.values(), this.passing]) program?.lp.dispose();
  }

  private find({ nodes, outcome }: Scenario): PathProgram {
    const stages = this.stagesOf(nodes);
    const key = stages.map(({ model, weight }) => `${this.modelIds.get(model)} ${weight}`).join();
    let program = this.byModels.get(key);
    if (program === undefined) {
      program = new PathProgram(pathModel(stages, this.lifted), this.problem.initialState, outcome, this.engines);
      const { rowCount, columnCount } = program.lp.data;
      // The kernel's dense inverse, and a rough figure for all else.
      this.bytes += 8 * Math.min(rowCount, 800) ** 2 + 1000 * (rowCount + columnCount);
      if (this.bytes > MOST_BYTES && this.byModels.size > 0) {
        this.passing?.lp.dispose();
        this.passing = program;
        return program;
      }
      this.byModels.set(key, program);
    }
    this.byNodes.set(nodes.join(), program);
    return program;
  }

  private stagesOf(nodes: readonly number[]): WeightedStage[] {
    const { problem } = this;
    let weight = 1;
    return nodes.map((node, depth) => {
      weight *= futureWeight(problem, depth > 0 ? problem.nodes[nodes[depth - 1]] : undefined);
      return { model: problem.nodes[node].model, weight };
    });
  }
}
