import type { Basis, Branch, Problem, StageModel } from "@recourse/core";
import {
  Bunches,
  DualSolution,
  type Engines,
  NO_FUTURE,
  type StageProblem,
  StageProblems,
  sharesDuals,
} from "@recourse/lp-backend";
import { DualPool } from "./dual-pool.js";
import type { Scenarios } from "./scenarios.js";

/** What one second-stage problem showed at the current state. */
export interface Tangent {
  /** With `slope`, an affine function below the recourse cost; if infeasible, one that is positive only outside. */
  bound: number;
  readonly slope: Float64Array;
  /** The cost of a feasible recourse: Infinity if none is known, and -Infinity if it has no lower limit. */
  cost: number;
  feasible: boolean;
  /** Equal for equal dual solutions, and almost never otherwise. */
  signature: number;
}

/** A scenario whose second stage had no optimum at some trial point. */
export interface FailedScenario {
  /** Index into the problem's nodes. */
  readonly node: number;
  /** The value of each of the node's symbols. */
  readonly outcome: Float64Array;
  readonly status: "infeasible" | "unbounded";
}

/** What the scenarios of one stage model share. */
interface Family {
  readonly stage: StageProblem;
  readonly bunches: Bunches | undefined;
  readonly duals: DualPool | undefined;
  state: Float64Array | undefined;
  /** Of the scenario solved last. */
  basis?: Basis;
}

const MOST_BASIS_BYTES = 1e8;
const LEAST_ROWS_FOR_BASES = 40;
/** Pivoting in this share of a basis costs as much as factorising it. */
const NEAR = 0.15;

/** Solves second-stage problems: from a known basis where one is optimal, and otherwise from the scenario's last. */
export class Subproblems {
  /** Valid until the next solve. */
  readonly tangent: Tangent;
  /** By scenario. */
  readonly bases: Map<number, Basis> = new Map();
  readonly dualPools: Map<StageModel, DualPool> = new Map();
  /** The first that was met. */
  failed: FailedScenario | null = null;
  private readonly problem: Problem;
  private readonly engines: Engines;
  private readonly scenarios: Scenarios;
  private readonly stages: StageProblems;
  private readonly families = new Map<StageModel, Family>();
  private state: Float64Array = new Float64Array(0);
  private current: Family | undefined;

  constructor(problem: Problem, scenarios: Scenarios, dimension: number, engines: Engines) {
    this.problem = problem;
    this.engines = engines;
    this.scenarios = scenarios;
    this.stages = new StageProblems(problem, engines);
    this.tangent = { bound: 0, slope: new Float64Array(dimension), cost: 0, feasible: true, signature: 0 };
  }

  setState(state: Float64Array): void {
    this.state = state;
  }

  /** Solves a scenario, and leaves the cursor on it. */
  solve(scenario: number): Tangent {
    const { tangent } = this;
    const { node, values } = this.scenarios.read(scenario);
    const family = this.familyOf(node);
    const bunch = family.bunches?.find(values);
    if (bunch === undefined) return this.solveAfresh(family, scenario, values);
    tangent.feasible = true;
    tangent.bound = bunch.boundAt(values);
    tangent.cost = bunch.costAt(values);
    tangent.signature = bunch.dual.signature;
    bunch.dual.readSlope(values, tangent.slope);
    return tangent;
  }

  /** Solves a node under any outcome, such as a mean. */
  solveAt(node: number, outcome: Float64Array): Tangent {
    const { stage } = this.familyOf(node);
    stage.setOutcome(outcome);
    return this.solveStage(stage);
  }

  /** Bounds a scenario by the best of the known dual solutions, without a solve. */
  estimate(scenario: number): Tangent {
    const { tangent } = this;
    const { node, values } = this.scenarios.read(scenario);
    tangent.feasible = true;
    tangent.cost = Infinity;
    tangent.bound = this.familyOf(node).duals?.highest(this.state, values, tangent.slope) ?? -Infinity;
    return tangent;
  }

  stageOf({ node, values }: Branch): StageProblem {
    const family = this.familyOf(node);
    family.stage.setOutcome(values);
    family.state = undefined;
    return family.stage;
  }

  dispose(): void {
    for (const { bunches } of this.families.values()) bunches?.dispose();
    this.stages.dispose();
  }

  private solveAfresh(family: Family, scenario: number, outcome: Float64Array): Tangent {
    const { stage, bunches, duals } = family;
    const start = this.bases.get(scenario);
    stage.setOutcome(outcome);
    if (start && !(family.basis && isNear(family.basis, start))) stage.lp.setBasis(start);
    const tangent = this.solveStage(stage);
    if (!tangent.feasible || tangent.cost === -Infinity) {
      const status = tangent.feasible ? "unbounded" : "infeasible";
      this.failed ??= { node: this.scenarios.node, outcome: outcome.slice(), status };
    }
    if (!Number.isFinite(tangent.cost - tangent.bound)) return tangent;
    family.basis = this.keepsBases(stage.model) ? stage.lp.getBasis() : undefined;
    if (family.basis) this.bases.set(scenario, family.basis);
    bunches?.learn(outcome);
    tangent.signature = DualSolution.signatureOf(stage);
    if (duals?.lacks(tangent.signature)) duals.add(new DualSolution(stage, this.state, outcome));
    return tangent;
  }

  private solveStage(stage: StageProblem): Tangent {
    const { tangent } = this;
    const status = stage.solve();
    tangent.feasible = status !== "infeasible";
    tangent.bound = stage.bound;
    tangent.cost = status === "unbounded" ? -Infinity : stage.lp.answer.objective;
    stage.readSlope(tangent.slope);
    return tangent;
  }

  /** A small LP pivots to any basis sooner than it factorises one. */
  keepsBases({ cost, rowLower }: StageModel): boolean {
    const bytes = this.scenarios.count * (cost.length + rowLower.length + 400);
    return rowLower.length >= LEAST_ROWS_FOR_BASES && bytes <= MOST_BASIS_BYTES;
  }

  private familyOf(node: number): Family {
    const { model } = this.problem.nodes[node];
    if (this.current?.stage.model !== model) this.current = this.families.get(model) ?? this.createFamily(node);
    const family = this.current;
    if (family.state !== this.state) {
      family.state = this.state;
      family.stage.setState(this.state);
      family.bunches?.setState(this.state);
    }
    return family;
  }

  private createFamily(node: number): Family {
    const { model } = this.problem.nodes[node];
    const stage = this.stages.get(this.problem.nodes[node], NO_FUTURE);
    const outcomes = this.scenarios.count / this.scenarios.blocks.length;
    const duals = sharesDuals(model) ? (this.dualPools.get(model) ?? new DualPool()) : undefined;
    if (duals) this.dualPools.set(model, duals);
    const family = { stage, duals, bunches: duals && new Bunches(stage, this.engines, outcomes), state: undefined };
    this.families.set(model, family);
    return family;
  }
}

/** Whether an engine would sooner pivot from one basis to the other than factorise it. */
function isNear(current: Basis, wanted: Basis): boolean {
  const differences = (first: Uint8Array, second: Uint8Array): number => {
    let count = 0;
    for (let index = 0; index < first.length; index++) if (first[index] !== second[index]) count++;
    return count;
  };
  const exchanges = (differences(current.columns, wanted.columns) + differences(current.rows, wanted.rows)) / 2;
  return exchanges <= NEAR * current.rows.length;
}
