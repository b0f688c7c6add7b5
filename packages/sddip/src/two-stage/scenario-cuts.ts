import {
  type CostToGo,
  type Cut,
  CutPool,
  type Future,
  type LinearCut,
  riskValue,
  type ValueFunction,
} from "@recourse/core";
import { addAllHigher, asLinear, singleCut, solvedForTheta } from "@recourse/lp-backend";

const NAME = "branch-and-cut";
const SUMS = singleCut();

/** The cuts of each scenario, and which of them are highest at the latest state. */
class ScenarioPools {
  /** The height of each scenario's model at that state. */
  readonly values: Float64Array;
  private readonly pools: CutPool[];
  private readonly floors: Float64Array;
  private readonly state: Float64Array;
  /** By scenario; -1 stands for its floor. */
  private readonly highest: Int32Array;

  constructor(floors: Float64Array, dimension: number) {
    this.floors = floors;
    this.values = floors.slice();
    this.pools = Array.from(floors, () => new CutPool(dimension, 0));
    this.state = new Float64Array(dimension);
    this.highest = new Int32Array(floors.length).fill(-1);
  }

  moveTo(state: Float64Array): this {
    if (state.every((level, entry) => level === this.state[entry])) return this;
    this.state.set(state);
    for (let scenario = 0; scenario < this.pools.length; scenario++) this.measure(scenario);
    return this;
  }

  /** Takes cuts found at the latest state, and returns whether any was higher there. */
  add(scenario: number, cuts: readonly LinearCut[], { domain }: Future, state: Float64Array): boolean {
    const rose = addAllHigher(this.pools[scenario], cuts.map(solvedForTheta), this.floors[scenario], state, domain);
    if (rose) this.measure(scenario);
    return rose;
  }

  highestCuts(): LinearCut[] {
    return this.pools.map((pool, child) => {
      const cut = this.highest[child];
      const pi = new Float64Array(pool.dimension);
      const start = cut * (pool.dimension + 1) + 1;
      for (let entry = 0; cut >= 0 && entry < pi.length; entry++) pi[entry] = -pool.coefficients[start + entry];
      return { kind: "linear", child, pi, pi0: 1, rhs: cut < 0 ? this.floors[child] : pool.intercept(cut) };
    });
  }

  private measure(scenario: number): void {
    const pool = this.pools[scenario];
    const cut = pool.highest(this.state);
    const value = cut < 0 ? -Infinity : pool.valueAt(cut, this.state);
    this.highest[scenario] = value > this.floors[scenario] ? cut : -1;
    this.values[scenario] = Math.max(value, this.floors[scenario]);
  }
}

/**
 * A multi-cut model behind a single column. Every scenario keeps its own cuts, and the master gets only the sums of
 * them that are highest at the points it visits. So its LP stays small however many scenarios there are, and any risk
 * measure can weigh them.
 */
export class ScenarioCuts implements CostToGo {
  readonly name: string = NAME;
  /** While it is set, new cuts on single scenarios wait for the next `sum`. */
  defersSums = false;
  /** By the pool of sums. */
  private readonly scenarios = new WeakMap<CutPool, ScenarioPools>();

  initial(future: Future, floors: Float64Array): ValueFunction {
    const model = SUMS.initial(future, floors);
    this.scenarios.set(model.pools[0], new ScenarioPools(floors, future.domain.lower.length));
    return model;
  }

  add(model: ValueFunction, future: Future, cuts: readonly Cut[], state: Float64Array): boolean {
    const scenarios = this.at(model, state);
    const byChild = new Map<LinearCut["child"], LinearCut[]>();
    for (const cut of cuts.map((given) => asLinear(given, NAME))) {
      byChild.set(cut.child, [...(byChild.get(cut.child) ?? []), cut]);
    }
    let rose = false;
    for (const [child, own] of byChild) {
      rose = (child === "all" ? SUMS.add(model, future, own, state) : scenarios.add(child, own, future, state)) || rose;
    }
    return (!this.defersSums && this.sum(model, future, state)) || rose;
  }

  /** Adds the highest sum at `state`, if it raises the master's model. Returns whether it did. */
  sum(model: ValueFunction, future: Future, state: Float64Array): boolean {
    const scenarios = this.at(model, state);
    const value = riskValue(future.risk, scenarios.values, future.branches);
    if (!(value > SUMS.evaluate(model, future, state, "all"))) return false;
    return SUMS.add(model, future, scenarios.highestCuts(), state);
  }

  evaluate(model: ValueFunction, future: Future, state: Float64Array, child: number | "all"): number {
    const { values } = this.at(model, state);
    if (child !== "all") return values[child];
    return Math.max(riskValue(future.risk, values, future.branches), SUMS.evaluate(model, future, state, child));
  }

  /** A copy of what the cuts say of each scenario at `state`. */
  values(model: ValueFunction, state: Float64Array): Float64Array {
    return this.at(model, state).values.slice();
  }

  private at(model: ValueFunction, state: Float64Array): ScenarioPools {
    return (this.scenarios.get(model.pools[0]) as ScenarioPools).moveTo(state);
  }
}
