import { type Column, CutPool, FEASIBILITY, type Future, type Row, type ValueFunction } from "@recourse/core";
import { type AffineFunction, innerProduct } from "@recourse/lp-backend";
import type { CutOptions } from "./options.js";

/** A member of the ambiguity set, and its penalty under a measure that is not coherent. */
export interface Weighting {
  readonly weights: Float64Array;
  readonly penalty: number;
}

/** A cut on one scenario or group. */
interface Part extends AffineFunction {
  /** Parts with one key bound one column of the master. */
  readonly key: string;
  readonly floor: number;
  /** The column's share in the recourse cost, under the round's distribution. */
  readonly share: number;
}

/** The cuts of one iteration, besides their aggregate. */
interface Round {
  readonly parts: readonly Part[];
  readonly distribution: number;
  readonly state: Float64Array;
  /** Masters in a row in which none of its cuts was active. */
  idle: number;
}

/** A cut raises the model by this share of its size at least. */
const LEAST_RISE = 1e-10;
const CLEAR_VIOLATION = 1e-6;

/**
 * The optimality cuts of a master with a changing distribution. A scenario's cuts are unweighted, and each distribution
 * adds the row `theta >= Σ p[w] · theta[w]`. A group's cuts are tied to the distribution that weighed them.
 */
export class CutBook {
  readonly feasibility: CutPool;
  private readonly future: Future;
  private readonly floors: Float64Array;
  private readonly floor: number;
  private readonly groups: number;
  private readonly mostIdle: number;
  /** Cuts on the whole recourse cost: every round's aggregate, and the integer cuts. */
  private readonly whole: CutPool;
  private readonly rounds: Round[] = [];
  private readonly distributions: Weighting[] = [];

  /** `floors` bound each scenario from below, and `floor` the whole. */
  constructor(
    future: Future,
    floors: Float64Array,
    floor: number,
    { cuts = "multi", consolidate = Infinity }: CutOptions,
  ) {
    this.future = future;
    this.floors = floors;
    this.floor = floor;
    this.groups = cuts === "single" ? 1 : Math.min(floors.length, cuts === "multi" ? Infinity : cuts);
    this.mostIdle = consolidate;
    this.whole = new CutPool(future.domain.lower.length, 0);
    this.feasibility = new CutPool(future.domain.lower.length, FEASIBILITY);
  }

  /** Takes a cut on each scenario, if their aggregate (10) raises the model at `state`. Returns whether it did. */
  addRound(cuts: readonly AffineFunction[], weighting: Weighting, state: Float64Array): boolean {
    const { intercept, slope } = weighted(cuts, weighting.weights);
    if (!this.addWhole({ intercept: intercept - weighting.penalty, slope }, state)) return false;
    if (this.groups === 1) return true;
    const distribution = this.numberOf(weighting);
    this.rounds.push({ parts: this.partsOf(cuts, distribution), distribution, state, idle: 0 });
    return true;
  }

  /** The cut that is `value` at a binary state, and the floor at its neighbours (Laporte and Louveaux). */
  addIntegerCut(value: number, state: Float64Array): boolean {
    const slope = this.towards(state).map((sign) => sign * Math.max(0, value - this.floor));
    return this.addWhole({ intercept: value - innerProduct(slope, state), slope }, state);
  }

  /** Excludes one binary state. */
  addNoGood(state: Float64Array): void {
    const slope = this.towards(state);
    this.feasibility.add(1 - innerProduct(slope, state), slope, state);
  }

  /** What the master sees: all but the consolidated rounds. */
  valueFunction(): ValueFunction {
    const { dimension } = this.whole;
    const columns: Column[] = [{ cost: this.future.weight, lower: this.floor, upper: Infinity }];
    const pools = new Map<string, CutPool>();
    const rows = new Map<number, Row>();
    for (const { parts, distribution, state } of this.active()) {
      const places = parts.map(({ key, floor, intercept, slope }) => {
        const pool =
          pools.get(key) ?? new CutPool(dimension, columns.push({ cost: 0, lower: floor, upper: Infinity }) - 1);
        pools.set(key, pool);
        pool.add(intercept, slope, state);
        return dimension + pool.column;
      });
      const values = [1, ...parts.map(({ share }) => 0 - share)];
      const lower = 0 - this.distributions[distribution].penalty;
      rows.set(distribution, { columns: [dimension, ...places], values, lower, upper: Infinity });
    }
    return { columns, rows: [...rows.values()], pools: [this.whole, ...pools.values(), this.feasibility] };
  }

  /** Brings back the consolidated rounds with a cut that is clearly violated. Returns whether there were any. */
  reactivate(state: Float64Array): boolean {
    const heights = this.heights(state);
    const isViolated = (part: Part): boolean =>
      exceeds(cutValue(part, state), heights.get(part.key) ?? Infinity, CLEAR_VIOLATION);
    const violated = this.rounds.filter(({ idle, parts }) => idle >= this.mostIdle && parts.some(isViolated));
    for (const round of violated) round.idle = 0;
    return violated.length > 0;
  }

  /** Counts a master solve against the rounds without an active cut at its solution. */
  consolidate(state: Float64Array): void {
    if (this.mostIdle === Infinity) return;
    const heights = this.heights(state);
    const isActive = (part: Part): boolean =>
      part.share > 0 && !exceeds(heights.get(part.key) as number, cutValue(part, state), LEAST_RISE);
    for (const round of this.active()) round.idle = round.parts.some(isActive) ? 0 : round.idle + 1;
  }

  /** The master's recourse cost at a state, before the discount. */
  valueAt(state: Float64Array): number {
    const heights = this.heights(state);
    const sumOf = ({ parts, distribution }: Round): number =>
      parts.reduce(
        (total, { key, share }) => total + share * (heights.get(key) as number),
        -this.distributions[distribution].penalty,
      );
    return this.active().reduce(
      (most, round) => Math.max(most, sumOf(round)),
      Math.max(this.floor, this.whole.envelopeAt(state)),
    );
  }

  /** The cut is kept even where rounds reach it, since these may be consolidated. */
  private addWhole(cut: AffineFunction, state: Float64Array): boolean {
    const value = cutValue(cut, state);
    const rises = exceeds(value, this.valueAt(state), LEAST_RISE);
    if (exceeds(value, this.whole.envelopeAt(state), LEAST_RISE)) this.whole.add(cut.intercept, cut.slope, state);
    return rises;
  }

  private active(): Round[] {
    return this.rounds.filter(({ idle }) => idle < this.mostIdle);
  }

  /** The least value of each column at a state. */
  private heights(state: Float64Array): Map<string, number> {
    const heights = new Map<string, number>();
    for (const part of this.active().flatMap(({ parts }) => parts)) {
      heights.set(part.key, Math.max(heights.get(part.key) ?? part.floor, cutValue(part, state)));
    }
    return heights;
  }

  private partsOf(cuts: readonly AffineFunction[], distribution: number): Part[] {
    const { groups, floors } = this;
    const { weights } = this.distributions[distribution];
    if (groups === cuts.length) {
      return cuts.map((cut, scenario) => ({
        ...cut,
        key: `${scenario}`,
        floor: floors[scenario],
        share: weights[scenario],
      }));
    }
    return Array.from({ length: groups }, (_, group) => {
      const own = weights.map((weight, scenario) =>
        Math.floor((scenario * groups) / cuts.length) === group ? weight : 0,
      );
      return { ...weighted(cuts, own), key: `${distribution} ${group}`, floor: innerProduct(own, floors), share: 1 };
    });
  }

  private numberOf(weighting: Weighting): number {
    const known = this.distributions.findIndex(({ weights }) =>
      weights.every((weight, scenario) => weight === weighting.weights[scenario]),
    );
    return known >= 0 ? known : this.distributions.push(weighting) - 1;
  }

  /** The slope of minus the Hamming distance from a binary state. */
  private towards(state: Float64Array): Float64Array {
    const { lower, upper } = this.future.domain;
    return state.map((level, entry) => (lower[entry] === upper[entry] ? 0 : level > 0.5 ? 1 : -1));
  }
}

/** Whether `value` is above `level` by more than a share of its size. */
export function exceeds(value: number, level: number, share: number): boolean {
  return value - share * Math.max(1e-3, Math.abs(value)) > level;
}

function cutValue({ intercept, slope }: AffineFunction, state: Float64Array): number {
  return intercept + innerProduct(slope, state);
}

function weighted(cuts: readonly AffineFunction[], weights: Float64Array): AffineFunction {
  const sum = { intercept: 0, slope: new Float64Array(cuts[0].slope.length) };
  for (const [scenario, { intercept, slope }] of cuts.entries()) {
    sum.intercept += weights[scenario] * intercept;
    for (let entry = 0; entry < slope.length; entry++) sum.slope[entry] += weights[scenario] * slope[entry];
  }
  return sum;
}
