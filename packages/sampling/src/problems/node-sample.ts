import {
  type FiniteDistribution,
  type NoiseFactor,
  OptionError,
  type PolicyNode,
  type Sampler,
  type Stream,
  TooLargeError,
} from "@recourse/core";
import { symbolPlace } from "../laws/draw.js";
import { totalWeight } from "../laws/finite.js";
import { isCertain, OutcomeWriter, sideBySide } from "../laws/outcome-writer.js";
import { monteCarlo } from "../samplers/monte-carlo.js";

/** Two gigabytes of doubles. */
export const MOST_VALUES: number = 2 ** 28;

/** The factors of a node that have more than one outcome. */
export function randomFactors(node: PolicyNode): NoiseFactor[] {
  return node.noise.filter(({ law }) => !isCertain(law));
}

/** The total mass of a node's random factors. It differs from 1 where a file's probabilities were kept as written. */
export function randomMass(node: PolicyNode): number {
  const mass = randomFactors(node).reduce(
    (product, { law }) => product * (law.kind === "finite" ? totalWeight(law.probabilities) : 1),
    1,
  );
  return Math.abs(mass - 1) < 1e-9 ? 1 : mass;
}

/** The node's noise, with one joint law in place of all its random factors. */
export function noiseWith(node: PolicyNode, law: FiniteDistribution): NoiseFactor[] {
  const symbols = randomSymbols(node);
  return [...node.noise.filter((factor) => isCertain(factor.law)), { symbols, law }];
}

/** Writes the node's random symbols side by side, in the order of its factors. */
export function jointWriter(node: PolicyNode): OutcomeWriter {
  const symbols = randomSymbols(node);
  const laws = sideBySide(randomFactors(node).map((factor) => factor.law));
  return new OutcomeWriter(laws, (entry) => symbolPlace(node, symbols[entry]));
}

/** `count` equally weighted draws of the node's random factors, as one law of the same total mass. */
export function sampleNode(node: PolicyNode, count: number, sampler: Sampler, stream: Stream): FiniteDistribution {
  const dimension = randomSymbols(node).length;
  checkSampleSize(node.name, count, dimension);
  const writer = jointWriter(node);
  const values = new Float64Array(count * dimension);
  if (sampler === monteCarlo) {
    // Drawing point by point halves the memory.
    for (let row = 0; row < count; row++) writer.draw(stream, values, row * dimension);
  } else {
    const points = checkedPoints(sampler, count, writer.coordinates, stream);
    for (let row = 0; row < count; row++) {
      writer.write(points, row * writer.coordinates, stream, values, row * dimension);
    }
  }
  return { kind: "finite", dimension, values, probabilities: new Float64Array(count).fill(randomMass(node) / count) };
}

/** Refuses a sample that would not fit in memory. */
export function checkSampleSize(place: string, count: number, dimension: number): void {
  if (count * (dimension + 1) <= MOST_VALUES) return;
  throw new TooLargeError(`${place}: ${count} samples of ${dimension} numbers need more than 2 GB. Take fewer.`);
}

/** A sampler's points, after checking that they lie in the open cube. */
export function checkedPoints(sampler: Sampler, count: number, dimension: number, stream: Stream): Float64Array {
  if (dimension === 0) return new Float64Array(0);
  const points = sampler.points(count, dimension, stream);
  if (points?.length === count * dimension && points.every((value) => value > 0 && value < 1)) return points;
  throw new OptionError(
    `The sampler "${sampler.name}" must return ${count} × ${dimension} numbers strictly between 0 and 1.`,
  );
}

/** The symbols of the node's random factors, in the order of those. */
export function randomSymbols(node: PolicyNode): Int32Array {
  return Int32Array.from(randomFactors(node).flatMap((factor) => [...factor.symbols]));
}
