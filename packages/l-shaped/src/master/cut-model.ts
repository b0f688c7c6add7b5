import {
  type Branch,
  CutPool,
  FEASIBILITY,
  type Future,
  isExpectation,
  type LinearCut,
  riskValue,
  type ValueFunction,
} from "@recourse/core";
import { type AffineFunction, addIfHigher, FeasibilityCuts, innerProduct } from "@recourse/lp-backend";
import { partStart } from "../recourse/scenarios.js";
import type { Tangent } from "../recourse/subproblems.js";

/**
 * A lower model of the recourse cost, with cuts on the conditional mean of each group of scenarios.
 *
 * A master with thousands of columns would be slower than the scenarios themselves. So where groups outnumber columns
 * their cuts stay outside it, and `refine` gives each column the sum of its groups' highest cuts at a state. That is
 * row generation on the same model.
 */
export class CutModel {
  /** What the master sees. The last pool holds the feasibility cuts. */
  readonly valueFunction: ValueFunction;
  readonly feasibilityPool: CutPool;
  readonly feasibilityCuts: FeasibilityCuts = new FeasibilityCuts();
  readonly groups: number;
  /** The discount on the second stage. */
  readonly weight: number;
  /** Whether the groups' values are simply averaged. Under a risk measure each scenario is a group. */
  readonly additive: boolean;
  /** Counts the cuts that the master has been given. */
  revision = 0;
  private readonly future: Future;
  private readonly masses: Float64Array;
  private readonly groupPools: readonly CutPool[];
  private infeasible: { branch: Branch; cut: LinearCut }[] = [];
  /** For each group its highest cut at `state`, and that cut's value. */
  private readonly highest: { state: Float64Array | undefined; cuts: Int32Array; values: Float64Array };

  /** The future's branches are needed only under a risk measure, which takes one column. */
  constructor(future: Future, masses: Float64Array, columns: number) {
    const dimension = future.domain.lower.length;
    const pools = Array.from({ length: columns }, (_, column) => new CutPool(dimension, column));
    this.future = future;
    this.masses = masses;
    this.groups = masses.length;
    this.weight = future.weight;
    this.additive = isExpectation(future.risk);
    this.feasibilityPool = new CutPool(dimension, FEASIBILITY);
    this.groupPools =
      columns === this.groups && this.additive ? pools : Array.from(masses, () => new CutPool(dimension, 0));
    this.highest = { state: undefined, cuts: new Int32Array(this.groups), values: new Float64Array(this.groups) };
    this.valueFunction = {
      columns: pools.map(({ column }) => {
        const own = masses.subarray(
          partStart(column, columns, this.groups),
          partStart(column + 1, columns, this.groups),
        );
        return { cost: this.weight * own.reduce((total, mass) => total + mass, 0), lower: -Infinity, upper: Infinity };
      }),
      rows: [],
      pools: [...pools, this.feasibilityPool],
    };
  }

  /** How many infeasible scenarios wait for `excludeInfeasible`. */
  get infeasibleCount(): number {
    return this.infeasible.length;
  }

  /** Takes a cut on one group. The master may not see it before `refine`. */
  add(group: number, cut: AffineFunction, state: Float64Array): void {
    const pool = this.groupPools[group];
    if (!addIfHigher(pool, cut, -Infinity, state, this.future.domain)) return;
    if (!this.hasHiddenCuts) this.revision++;
    if (this.highest.state !== state) this.highest.state = undefined;
    this.highest.cuts[group] = pool.count - 1;
    this.highest.values[group] = pool.valueAt(pool.count - 1, state);
  }

  /** Remembers the ray of an infeasible scenario. */
  noteInfeasible({ node, outcome, values, probability }: Branch, { bound, slope }: Tangent, state: Float64Array): void {
    const [pi, rhs] = [slope.map((entry) => -entry), bound - innerProduct(slope, state)];
    this.infeasible.push({
      branch: { node, outcome, values: values.slice(), probability },
      cut: { kind: "linear", child: this.infeasible.length, pi, pi0: 0, rhs },
    });
  }

  /** Turns the rays into feasibility cuts, and returns whether there were any. */
  excludeInfeasible(state: Float64Array): boolean {
    if (this.infeasible.length === 0) return false;
    const future = { ...this.future, branches: this.infeasible.map(({ branch }) => branch) };
    const cuts = this.infeasible.map(({ cut }) => cut);
    if (this.feasibilityCuts.add(this.feasibilityPool, future, cuts, state)) this.revision++;
    this.infeasible = [];
    return true;
  }

  /** What the cuts say of each group at a state. The array is the caller's. */
  groupValues(state: Float64Array): Float64Array {
    return this.highestAt(state).values.slice();
  }

  /** The discounted recourse cost, given each group's. */
  total(values: Float64Array): number {
    const { risk, branches } = this.future;
    return this.weight * (this.additive ? innerProduct(this.masses, values) : riskValue(risk, values, branches));
  }

  /** Makes the master's cuts reach the groups' at a state. Returns whether they rose. */
  refine(state: Float64Array): boolean {
    if (!this.hasHiddenCuts) return false;
    const { columns, pools } = this.valueFunction;
    const before = this.revision;
    this.highestAt(state);
    for (let column = 0; column < columns.length; column++) {
      const cut = this.aggregate(column);
      if (cut && addIfHigher(pools[column], cut, -Infinity, state, this.future.domain)) this.revision++;
    }
    return this.revision > before;
  }

  /** The value of the master's cuts at a state. Adds their slope to `slope`, if that is given. */
  valueAt(state: Float64Array, slope?: Float64Array): number {
    const { columns, pools } = this.valueFunction;
    let value = 0;
    for (let column = 0; column < columns.length; column++) {
      const cut = pools[column].highest(state);
      if (cut < 0) return -Infinity;
      value += columns[column].cost * pools[column].valueAt(cut, state);
      if (slope) addSlope(slope, columns[column].cost, pools[column], cut);
    }
    return value;
  }

  private get hasHiddenCuts(): boolean {
    return this.groups > 0 && this.groupPools[0] !== this.valueFunction.pools[0];
  }

  private highestAt(state: Float64Array): CutModel["highest"] {
    const { highest, groupPools } = this;
    if (highest.state === state) return highest;
    highest.state = state;
    for (let group = 0; group < groupPools.length; group++) {
      const cut = groupPools[group].highest(state);
      highest.cuts[group] = cut;
      highest.values[group] = cut < 0 ? -Infinity : groupPools[group].valueAt(cut, state);
    }
    return highest;
  }

  /** Any weights of a risk measure's dual set give a valid cut; the worst ones make it tight. */
  private aggregate(column: number): AffineFunction | undefined {
    const { cuts, values } = this.highest;
    const { columns } = this.valueFunction;
    const [start, end] = [column, column + 1].map((index) => partStart(index, columns.length, this.groups));
    if (cuts.subarray(start, end).includes(-1)) return undefined;
    const weights = this.additive ? this.masses : new Float64Array(this.groups);
    const scale = this.weight / columns[column].cost;
    const slope = new Float64Array(this.feasibilityPool.dimension);
    let intercept = this.additive ? 0 : 0 - this.future.risk.weigh(values, this.future.branches, weights);
    for (let group = start; group < end; group++) {
      intercept += scale * weights[group] * this.groupPools[group].intercept(cuts[group]);
      addSlope(slope, scale * weights[group], this.groupPools[group], cuts[group]);
    }
    return { intercept, slope };
  }
}

function addSlope(slope: Float64Array, factor: number, { coefficients, dimension }: CutPool, cut: number): void {
  const start = cut * (dimension + 1) + 1;
  for (let entry = 0; entry < dimension; entry++) slope[entry] += factor * coefficients[start + entry];
}
