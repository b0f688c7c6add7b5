import { checkNumber, checkOptionNames, type Stream } from "@recourse/core";
import { createStream } from "@recourse/sampling";

/** Seeded numbers for one part of a generated model. Parts do not affect each other. */
export class Draws {
  private readonly stream: Stream;

  constructor(seed: number, model: string, part: string | number) {
    this.stream = createStream(seed, model).derive(part);
  }

  /** Uniform between the ends, to three decimals. */
  between(least: number, most: number): number {
    return Math.round(1000 * (least + (most - least) * this.stream.next())) / 1000;
  }

  /** Uniform on the whole numbers from `least` to `most`. */
  whole(least: number, most: number): number {
    return least + Math.floor((most - least + 1) * this.stream.next());
  }

  wholes(count: number, least: number, most: number): number[] {
    return listOf(count, () => this.whole(least, most));
  }
}

/** `count` items, made in order. */
export function listOf<Item>(count: number, make: (index: number) => Item): Item[] {
  return Array.from({ length: count }, (_, index) => make(index));
}

/** Fills in a generator's sizes and seed, and refuses other options than those and `otherNames`. */
export function checkSizes<Size extends string>(
  place: string,
  options: Partial<Record<NoInfer<Size> | "seed", number>>,
  defaults: Record<Size, number>,
  otherNames: readonly string[] = [],
): Record<Size | "seed", number> {
  const names = Object.keys(defaults) as Size[];
  checkOptionNames(place, options, [...names, "seed", ...otherNames]);
  const sizes = names.map((name) => [
    name,
    checkNumber(`${place}: ${name}`, options[name] ?? defaults[name], { min: 1, integer: true }),
  ]);
  return { ...Object.fromEntries(sizes), seed: checkNumber(`${place}: seed`, options.seed ?? 1, { integer: true }) };
}
