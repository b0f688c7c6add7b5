import type { Sampler, Stream } from "@recourse/core";
import { belowOne } from "./designs.js";
import { DIGITS, directionNumbers } from "./sobol-directions.js";

const RANGE = 2 ** DIGITS;

/**
 * Sobol's sequence in any dimension, with Matoušek's linear scramble and a digital shift. Each point is uniform, so
 * means are unbiased. The points are best balanced when their count is a power of two.
 */
export const sobol: Sampler = {
  name: "sobol",
  independent: false,
  points(count, dimension, stream) {
    const points = new Float64Array(count * dimension);
    const directions = Array.from({ length: dimension }, (_, axis) => scramble(directionNumbers(axis), stream));
    const digits = Uint32Array.from(directions, () => randomWord(stream));
    for (let row = 0; row < count; row++) {
      // In Gray code order, one direction number leads from each point to the next.
      const change = 31 - Math.clz32((row + 1) & -(row + 1));
      for (let axis = 0; axis < dimension; axis++) {
        points[row * dimension + axis] = belowOne((digits[axis] + stream.next()) / RANGE);
        digits[axis] ^= directions[axis][change];
      }
    }
    return points;
  },
};

/** Multiplies by a random unit triangular matrix: each digit is added to a random set of the later ones. */
function scramble(numbers: Uint32Array, stream: Stream): Uint32Array {
  const scrambled = new Uint32Array(DIGITS);
  for (let digit = 0; digit < DIGITS; digit++) {
    const column = (randomWord(stream) | (RANGE / 2)) >>> digit;
    for (let index = digit; index < DIGITS; index++) {
      if ((numbers[index] >>> (DIGITS - 1 - digit)) & 1) scrambled[index] ^= column;
    }
  }
  return scrambled;
}

function randomWord(stream: Stream): number {
  return Math.floor(stream.next() * RANGE);
}
