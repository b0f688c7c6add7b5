import {
  type Child,
  type Cut,
  type CutFamily,
  type CutRequest,
  type Future,
  type LpLimits,
  type RiskOption,
  riskValue,
  type StateDomain,
  type ValueFunction,
  type Work,
} from "@recourse/core";
import {
  Approximation,
  bendersCuts,
  deriveFloors,
  FirstStage,
  type Floors,
  Futures,
  initialValueFunctions,
  NoOptimum,
  type Point,
  ROOT,
  type Setting,
  type StageProblem,
} from "@recourse/lp-backend";
import { ScenarioCuts } from "./scenario-cuts.js";
import { kindOf, reachableBox, type StateKind } from "./states.js";

/** A round of cuts can be paused, or given up, this many times. */
const BATCHES = 10;
const SMALLEST_BATCH = 5;

const BENDERS = bendersCuts();

/** The master problem, the scenarios and the cuts between them. Values leave out the factor `first.weight`. */
export class TwoStageModel {
  readonly setting: Setting;
  readonly first: FirstStage;
  readonly approximation: Approximation;
  readonly master: StageProblem;
  /** Where cuts must hold. */
  readonly domain: StateDomain;
  readonly states: StateKind;
  readonly scenarios: readonly Child[];
  /** The scenarios' indices, in the order of solving. */
  readonly batches: Int32Array[] = [];
  private readonly future: Future;
  private readonly cuts = new ScenarioCuts();
  private readonly valueFunction: ValueFunction;
  /** What the approximation's next update asks for cuts. */
  private source: (request: CutRequest) => readonly Cut[] = BENDERS.generate;

  static *create(setting: Setting, risk: RiskOption | undefined): Work<TwoStageModel> {
    const futures = new Futures(setting.problem, risk);
    return new TwoStageModel(setting, futures, yield* deriveFloors(futures, setting.engines, undefined));
  }

  private constructor(setting: Setting, futures: Futures, floors: Floors) {
    const { problem, engines, clock } = setting;
    this.setting = setting;
    this.first = new FirstStage(problem);
    const { node } = this.first.branch;
    this.future = futures.of(node);
    const box = this.future.domain;
    const needsNarrowing = problem.traits.integerRecourse && kindOf(box) !== "binary";
    this.domain = needsNarrowing ? reachableBox(this.first, box, engines) : box;
    this.states = kindOf(this.domain);
    const valueFunctions = initialValueFunctions(futures, this.cuts, floors);
    this.valueFunction = valueFunctions[node];
    const family: CutFamily = { name: "relay", tight: "never", generate: (request) => this.source(request) };
    this.approximation = new Approximation({ futures, engines, family, costToGo: this.cuts, valueFunctions, clock });
    const { children, solveOrder } = this.approximation.request({ node, state: box.lower });
    this.scenarios = children;
    const size = Math.max(SMALLEST_BATCH, Math.ceil(children.length / BATCHES));
    for (let start = 0; start < children.length; start += size)
      this.batches.push(solveOrder.slice(start, start + size));
    this.master = this.approximation.stageOf(this.first.branch);
    this.master.setState(problem.initialState);
  }

  /** The limits of a MILP that is to be solved to `gap`, within the time that is left. */
  limits(gap: number): LpLimits {
    const { clock } = this.setting;
    return clock.limit < Infinity ? { gap, seconds: Math.max(0, clock.limit - clock.seconds) } : { gap };
  }

  /** Gathers Benders cuts until the master's relaxation is bounded. Throws `NoOptimum` if it never is. */
  boundMaster(): void {
    this.approximation.oracle(ROOT, this.first.branch).relaxed(this.setting.problem.initialState);
  }

  /** The decision in the master's last solution, with its integers rounded. */
  wholePoint(): Point {
    const point = this.first.pointOf(this.master);
    return this.first.check(point.primal, true) ?? point;
  }

  /** The cheapest whole decision that passes on `state`, if there is any. */
  cheapestAt(state: Float64Array): Point | undefined {
    const { lp } = this.master;
    const limits = Array.from(this.first.node.model.outgoing.columns, (column) => ({
      column,
      lower: lp.data.lower[column],
      upper: lp.data.upper[column],
    }));
    for (const [entry, { column }] of limits.entries()) lp.setColumnBounds(column, state[entry], state[entry]);
    try {
      return this.master.solve(this.limits(1e-4)) === "optimal" ? this.wholePoint() : undefined;
    } finally {
      for (const { column, lower, upper } of limits) lp.setColumnBounds(column, lower, upper);
    }
  }

  /** Gives the master the best sum of known cuts at a state. Returns whether that raised its model. */
  sumCuts(state: Float64Array): boolean {
    return this.scenarios.length > 0 && this.cuts.sum(this.valueFunction, this.future, state);
  }

  /** Takes in a family's cuts, and returns whether any was new at `state`. The master learns of them by `sumCuts`. */
  addCuts(family: CutFamily, state: Float64Array, part: Partial<CutRequest> = {}): boolean {
    this.source = (request) => family.generate({ ...request, domain: this.domain, ...part });
    this.cuts.defersSums = true;
    try {
      return this.approximation.update({ node: this.first.branch.node, state });
    } finally {
      this.source = BENDERS.generate;
      this.cuts.defersSums = false;
    }
  }

  /** What the cuts say of each scenario. */
  scenarioValues(state: Float64Array): Float64Array {
    return this.scenarios.length > 0 ? this.cuts.values(this.valueFunction, state) : new Float64Array(0);
  }

  /** What the cuts say of a decision's whole cost. Infinity if they exclude it. */
  valueAt({ cost, state }: Point): number {
    return cost + this.approximation.futureCost(this.first.branch.node, state);
  }

  /** The discounted risk of one value for each scenario. */
  recourseCost(values: Float64Array): number {
    const { weight, risk, branches } = this.future;
    return values.length > 0 ? weight * riskValue(risk, values, branches) : 0;
  }

  /** To be called once no first decision is left. It traces the cause where the cuts show one. */
  explainInfeasibility(): never {
    this.approximation.lowerBound();
    throw new NoOptimum("infeasible", "No first decision leaves every scenario a solution in whole numbers.");
  }
}
