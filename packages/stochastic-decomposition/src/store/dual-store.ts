import type { PolicyNode, Problem, StageModel } from "@recourse/core";
import { type AffineFunction, withRoom } from "@recourse/lp-backend";
import { centreOf } from "../model/noise.js";
import { Argmax } from "./argmax.js";
import { type Dual, FAMILY, FIRST_SYMBOL, FLOOR, type Form, ONE, scaled, ZERO_DUAL } from "./dual.js";
import { Information } from "./information.js";

/** A distinct outcome among the draws. */
export interface Observation {
  /** Index into `Problem.nodes`. */
  readonly node: number;
  readonly values: Float64Array;
  /** No state makes the stage's own cost lower under this outcome. */
  readonly floor: number;
  /** How often it was drawn. */
  count: number;
}

/** For each observation, the best stored dual at some state, and its value there to single precision. */
export interface Choices {
  readonly duals: Int32Array;
  readonly values: Float64Array;
}

/** The nodes that share one stage model, and so their duals. */
interface Family {
  readonly number: number;
  readonly centre: Float64Array;
}

/** The table of outcomes by duals takes about six bytes for each pair. */
const MOST_CELLS = 150_000_000;

/** The outcomes drawn after one node and the duals found for them. Every value is an excess over the outcome's floor. */
export class DualStore {
  readonly observations: Observation[] = [];
  /** The observation of each draw. */
  readonly draws: number[] = [];
  /** The first is zero, which is the floor itself. */
  readonly duals: Dual[] = [];
  private readonly nodes: readonly PolicyNode[];
  private readonly families = new Map<StageModel, Family>();
  /** Observations by a hash of their values. */
  private readonly seen = new Map<number, number[]>();
  /** Duals by a hash that is equal for equal ones. */
  private readonly signed = new Map<number, number[]>();
  private readonly width: number;
  private information: Information;
  private search: Argmax;
  private floorTotal = 0;
  private shares: Float64Array = new Float64Array(0);

  /** `children` index the nodes whose outcomes it will hold. */
  constructor(problem: Problem, children: readonly number[]) {
    this.nodes = problem.nodes;
    for (const node of children.map((child) => problem.nodes[child])) {
      if (!this.families.has(node.model))
        this.families.set(node.model, { number: this.families.size, centre: centreOf(node) });
    }
    this.width =
      FIRST_SYMBOL + [...this.families.keys()].reduce((most, model) => Math.max(most, model.symbols.length), 0);
    this.information = new Information(this.width);
    this.search = new Argmax(this.information);
    this.restore(ZERO_DUAL);
  }

  /** The share of a gigabyte that its table takes, roughly. */
  get fullness(): number {
    return (this.observations.length * this.duals.length) / MOST_CELLS;
  }

  /** The outcome from which the duals of a model measure deviations. */
  centreOf(model: StageModel): Float64Array {
    return this.familyOf(model).centre;
  }

  /** Counts a draw, and returns the index of its observation. The floor is asked for only if that is new. */
  observe(node: number, values: Float64Array, floorOf: () => number): number {
    const key = hashOf(values);
    const alike = this.seen.get(key) ?? [];
    let index = alike.find((known) => {
      const other = this.observations[known];
      return other.node === node && other.values.every((value, symbol) => value === values[symbol]);
    });
    if (index === undefined) {
      index = this.observations.push({ node, values: values.slice(), floor: floorOf(), count: 0 }) - 1;
      this.seen.set(key, [...alike, index]);
      this.enter(this.observations[index]);
    }
    this.observations[index].count++;
    this.floorTotal += this.observations[index].floor;
    this.draws.push(index);
    return index;
  }

  /** Whether a dual, with the floor added back, reaches `value` at an observation and a state. */
  reaches(dual: number, observation: number, state: Float64Array, value: number): boolean {
    const excess = value - this.observations[observation].floor;
    return this.valueOf(dual, observation, state) >= excess - 1e-10 * (1 + Math.abs(value) + Math.abs(excess));
  }

  /** Whether some stored dual with this signature does. */
  holds(signature: number, observation: number, state: Float64Array, value: number): boolean {
    return this.signed.get(signature)?.some((dual) => this.reaches(dual, observation, state, value)) ?? false;
  }

  /** Stores `scale` times the excess of a dual objective of this model over the floor. */
  add(dual: Dual, model: StageModel, signature?: number, scale = 1): void {
    const { number } = this.familyOf(model);
    const form = (indices: number[], weights: number[]): Form => ({ factors: [ONE, ONE], indices, weights });
    const ownFamily = [form([ONE, FAMILY], [-number, 1]), form([ONE, FAMILY], [number, -1])];
    const [own = form([], []), ...others] = dual.byOutcome;
    const excess = {
      ...dual,
      constant: dual.constant - this.observations[0].floor,
      byOutcome: [form([FLOOR, ...own.indices], [-1, ...own.weights]), ...others],
      tests: this.families.size > 1 ? [...ownFamily, ...dual.tests] : dual.tests,
    };
    this.restore(scaled(excess, scale), signature);
  }

  /** Stores a dual as `duals` listed it. */
  restore(dual: Dual, signature?: number): void {
    if (signature !== undefined) this.signed.set(signature, [...(this.signed.get(signature) ?? []), this.duals.length]);
    this.duals.push(dual);
    this.information.addDual(dual);
  }

  /** Multiplies every dual by `factor`, and keeps only those from `first` on. */
  rescale(factor: number, first: number): void {
    const kept = this.duals.splice(0).slice(first);
    this.signed.clear();
    this.information = new Information(this.width);
    this.search = new Argmax(this.information);
    for (const observation of this.observations) this.enter(observation);
    for (const dual of [ZERO_DUAL, ...kept]) this.restore(scaled(dual, factor));
  }

  /** The argmax (3) among the oldest `duals`. The arrays are valid until the next call. */
  argmax(state: Float64Array, duals: number = this.duals.length): Choices {
    const { choices, values, outcomes } = this.search.at(state, duals);
    return { duals: choices.subarray(0, outcomes), values: values.subarray(0, outcomes) };
  }

  /** The weighted sum of each observation's chosen dual (4). Weights default to the frequencies. */
  combine(duals: ArrayLike<number>, dimension: number, weights?: ArrayLike<number>): AffineFunction {
    const slope = new Float64Array(dimension);
    return { intercept: this.information.addPieces(duals, weights ?? this.frequencies(), slope), slope };
  }

  /** The weighted sum of the floors. Weights default to the frequencies. */
  meanFloor(weights?: ArrayLike<number>): number {
    if (weights === undefined) return this.floorTotal / Math.max(1, this.draws.length);
    return this.observations.reduce((total, { floor }, index) => total + floor * weights[index], 0);
  }

  /** One dual at an observation and a state; -Infinity where it is infeasible. */
  valueOf(dual: number, observation: number, state: Float64Array): number {
    return this.information.value(dual, observation, state);
  }

  /** Adds `weight` times one dual's slope at an observation to `slope`, and returns as much of its intercept. */
  addPiece(dual: number, observation: number, weight: number, slope: Float64Array): number {
    return this.information.addPiece(dual, observation, weight, slope);
  }

  private frequencies(): Float64Array {
    const { observations, draws } = this;
    this.shares = withRoom(this.shares, observations.length);
    const { shares } = this;
    for (let index = 0; index < observations.length; index++) shares[index] = observations[index].count / draws.length;
    return shares;
  }

  private enter({ node, values, floor }: Observation): void {
    const { model } = this.nodes[node];
    const { number, centre } = this.familyOf(model);
    const deviations = values.map((value, symbol) => value - centre[symbol]);
    const features = new Float64Array(this.width);
    features[ONE] = 1;
    features[FLOOR] = floor - this.observations[0].floor;
    features[FAMILY] = number;
    features.set(deviations, FIRST_SYMBOL);
    const squares = (symbols: Int32Array): number =>
      [...new Set(symbols)].reduce((total, symbol) => total + deviations[symbol] ** 2, 0);
    // A mixed form's factor is a cost symbol, a technology symbol, or one of each.
    const [costs, technology] = [squares(model.random.cost.symbols), squares(model.random.matrix.symbols)];
    this.information.addOutcome(features, Math.sqrt(costs + technology + costs * technology));
  }

  private familyOf(model: StageModel): Family {
    return this.families.get(model) as Family;
  }
}

/** The bits of one number. */
const SCRATCH = new Float64Array(1);
const WORDS = new Int32Array(SCRATCH.buffer);

function hashOf(values: Float64Array): number {
  let hash = 0;
  for (let symbol = 0; symbol < values.length; symbol++) {
    // Adding zero turns -0 into 0.
    SCRATCH[0] = values[symbol] + 0;
    hash = Math.imul(hash ^ (hash >>> 15) ^ WORDS[0] ^ WORDS[1], 0x9e3779b1);
  }
  return hash;
}
