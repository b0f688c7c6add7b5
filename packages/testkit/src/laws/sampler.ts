import type { Sampler } from "@recourse/core";
import { createStream } from "@recourse/sampling";
import fc from "fast-check";
import { ensure, forAll, type LawOptions } from "./law.js";

const REPLICATIONS = 1500;
/** Cells on each axis. */
const GRID = 3;
/** A sound sampler strays this many standard deviations in one cell in 5e8. */
const DEVIATIONS = 6;

/**
 * Points must fill their array, lie in the open cube, and depend on the stream alone. Over many streams each single
 * point must be uniform on the cube, which makes sample means unbiased. If `independent`, so must pairs of points be.
 */
export function checkSampler(sampler: Sampler, options: LawOptions = {}): void {
  const subject = `The sampler ${sampler.name}`;
  const shapes = fc.record({
    count: fc.integer({ min: 1, max: 40 }),
    dimension: fc.integer({ min: 1, max: 6 }),
    seed: fc.nat(),
  });
  forAll(subject, shapes, options, ({ count, dimension, seed }) => {
    const draw = (): Float64Array => sampler.points(count, dimension, createStream(seed, "law")).slice();
    const points = draw();
    ensure(points.length === count * dimension, `One number per point and axis: got ${points.length}.`);
    ensure(
      points.every((value) => value > 0 && value < 1),
      "Inside the open cube: a coordinate is not.",
    );
    ensure(
      draw().every((value, index) => value === points[index]),
      "Repeatable: one stream gave two samples.",
    );
  });
  const dimension = 3;
  for (const count of [1, 4, 7]) {
    const stream = createStream(options.seed ?? 1, `uniformity of ${count}`);
    const samples = Array.from({ length: REPLICATIONS }, (_, index) =>
      sampler.points(count, dimension, stream.derive(index)).slice(),
    );
    const place = (index: number): string => `axis ${index % dimension} of point ${Math.floor(index / dimension)}`;
    for (let second = 1; second < count * dimension; second++) {
      const ownStart = second - (second % dimension);
      for (let first = sampler.independent ? 0 : ownStart; first < second; first++) {
        const law = first < ownStart ? "Independent" : "Uniform";
        const complaint = `${law}: with ${count} points, ${place(first)} and ${place(second)} do not fill the square evenly.`;
        ensure(fillsSquare(samples, first, second), `${subject} breaks a law. ${complaint}`);
      }
    }
  }
}

function fillsSquare(samples: readonly Float64Array[], first: number, second: number): boolean {
  const cells = new Int32Array(GRID ** 2);
  for (const points of samples) cells[GRID * Math.floor(GRID * points[first]) + Math.floor(GRID * points[second])]++;
  const expected = samples.length / cells.length;
  return cells.every((count) => Math.abs(count - expected) <= DEVIATIONS * Math.sqrt(expected));
}
