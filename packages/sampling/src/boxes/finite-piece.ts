import type { FiniteDistribution, Stream } from "@recourse/core";
import { finiteMean, outcomeTable, selectOutcomes, totalWeight } from "../laws/finite.js";
import { clamp } from "../laws/scalar.js";
import type { Piece } from "./piece.js";

/** Some outcomes of a finite law. Its sides touch the outermost ones. */
export class FinitePiece implements Piece {
  readonly mass: number;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly mean: Float64Array;
  readonly variance: Float64Array;
  private readonly law: FiniteDistribution;
  private readonly wholeMass: number;

  /** `law` holds the outcomes in the box, with their probabilities in the whole law. */
  constructor(law: FiniteDistribution, wholeMass: number = totalWeight(law.probabilities)) {
    const { dimension, values, probabilities } = law;
    const total = totalWeight(probabilities);
    this.law = law;
    this.wholeMass = wholeMass;
    this.mass = total / wholeMass;
    this.lower = new Float64Array(dimension).fill(Infinity);
    this.upper = new Float64Array(dimension).fill(-Infinity);
    for (let entry = 0; entry < values.length; entry++) {
      const component = entry % dimension;
      this.lower[component] = Math.min(this.lower[component], values[entry]);
      this.upper[component] = Math.max(this.upper[component], values[entry]);
    }
    this.mean = finiteMean(law).map((mean, component) => clamp(mean, this.lower[component], this.upper[component]));
    this.variance = this.mean.map((mean, component) =>
      probabilities.reduce(
        (sum, probability, outcome) => sum + (probability / total) * (this.valueAt(outcome, component) - mean) ** 2,
        0,
      ),
    );
  }

  split(component: number, at: number): [Piece, Piece] | undefined {
    const outcomes = [...this.law.probabilities.keys()];
    const below = outcomes.filter((outcome) => this.valueAt(outcome, component) <= at);
    const above = outcomes.filter((outcome) => this.valueAt(outcome, component) > at);
    return below.length > 0 && above.length > 0 ? [this.part(below), this.part(above)] : undefined;
  }

  quantile(component: number, p: number): number {
    const values = this.law.probabilities.map((_, outcome) => this.valueAt(outcome, component));
    return values[outcomeTable({ ...this.law, dimension: 1, values }).outcomeAt(p)];
  }

  draw(stream: Stream, values: Float64Array, symbols: Int32Array): void {
    const outcome = outcomeTable(this.law).outcomeAt(stream.next());
    for (let component = 0; component < symbols.length; component++) {
      values[symbols[component]] = this.valueAt(outcome, component);
    }
  }

  private valueAt(outcome: number, component: number): number {
    return this.law.values[outcome * this.law.dimension + component];
  }

  private part(outcomes: readonly number[]): FinitePiece {
    return new FinitePiece(selectOutcomes(this.law, outcomes), this.wholeMass);
  }
}
