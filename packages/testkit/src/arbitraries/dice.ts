import type { Stream } from "@recourse/core";
import { createStream } from "@recourse/sampling";
import fc from "fast-check";

/** Whether generated values have a feature. */
export type Feature = boolean | "sometimes";

/** A feature's arbitrary, which shrinks towards `false`. */
export function flag(feature: Feature = "sometimes"): fc.Arbitrary<boolean> {
  return feature === "sometimes" ? fc.boolean() : fc.constant(feature);
}

/** Seeds of the numbers inside a generated value. Another seed is no simpler, so they do not shrink. */
export const seeds: fc.Arbitrary<number> = fc.noShrink(fc.noBias(fc.nat()));

/** Makes fast-check print `value` as the call that rebuilds it. */
export function printedAs<Value extends object>(value: Value, maker: string, recipe: object): Value {
  return Object.defineProperty(value, fc.toStringMethod, { value: () => `${maker}(${JSON.stringify(recipe)})` });
}

/** The numbers inside a generated value. Coarse dice give small whole numbers, and so many ties. */
export class Dice {
  private readonly stream: Stream;
  private readonly coarse: boolean;

  constructor(seed: number, name: string, coarse = false) {
    this.stream = createStream(seed, name);
    this.coarse = coarse;
  }

  chance(probability: number): boolean {
    return this.stream.next() < probability;
  }

  /** Both ends are included. */
  whole(min: number, max: number): number {
    return min + Math.floor(this.stream.next() * (max - min + 1));
  }

  /** Between two whole numbers, in hundredths unless the dice are coarse. */
  number(min: number, max: number): number {
    return this.coarse ? this.whole(min, max) : this.whole(100 * min, 100 * max) / 100;
  }

  /** A matrix entry of either sign, well away from zero. */
  entry(): number {
    return this.pick([-1, 1]) * (this.coarse ? 1 : this.whole(30, 200) / 100);
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.whole(0, items.length - 1)];
  }

  probabilities(count: number): number[] {
    const weights = Array.from({ length: count }, () => (this.coarse ? 1 : this.whole(1, 9)));
    const total = weights.reduce((sum, weight) => sum + weight);
    return weights.map((weight) => weight / total);
  }
}

/** Factors up to `10^±spread`, from a stream of their own, so that scaling changes nothing else. */
export function scales(seed: number, name: string, spread: number): () => number {
  const dice = new Dice(seed, `scales of ${name}`);
  return () => 10 ** dice.number(-spread, spread);
}
