import type { Sampler, Stream } from "@recourse/core";

/** Pairs of points `u` and `1 - u`. With an odd count, the last point has no partner. */
export const antithetic: Sampler = {
  name: "antithetic",
  independent: false,
  points(count, dimension, stream) {
    const points = new Float64Array(count * dimension);
    for (let row = 0; row < count; row++) {
      for (let index = row * dimension; index < (row + 1) * dimension; index++) {
        points[index] = row % 2 === 0 ? stream.next() : 1 - points[index - dimension];
      }
    }
    return points;
  },
};

/** McKay, Beckman and Conover's design: each axis has one point in each of `count` equal intervals. */
export const latinHypercube: Sampler = {
  name: "latin-hypercube",
  independent: false,
  points(count, dimension, stream) {
    const points = new Float64Array(count * dimension);
    for (let axis = 0; axis < dimension; axis++) {
      const intervals = permutation(count, stream);
      for (let row = 0; row < count; row++) {
        points[row * dimension + axis] = belowOne((intervals[row] + stream.next()) / count);
      }
    }
    return points;
  },
};

/**
 * One point in each of `count` boxes of equal volume, made by halving the axes in turn. It is never worse than
 * Monte Carlo, but reaches only the first `log₂ count` axes.
 */
export const stratified: Sampler = {
  name: "stratified",
  independent: false,
  points(count, dimension, stream) {
    const points = new Float64Array(count * dimension);
    const rows = permutation(count, stream);
    const lower = new Float64Array(dimension);
    const upper = new Float64Array(dimension).fill(1);
    const fill = (first: number, size: number, axis: number): void => {
      if (size === 1) {
        for (let each = 0; each < dimension; each++) {
          points[rows[first] * dimension + each] = belowOne(lower[each] + stream.next() * (upper[each] - lower[each]));
        }
        return;
      }
      const [low, high, half] = [lower[axis], upper[axis], size >> 1];
      const cut = low + ((high - low) * half) / size;
      upper[axis] = cut;
      fill(first, half, (axis + 1) % dimension);
      upper[axis] = high;
      lower[axis] = cut;
      fill(first + half, size - half, (axis + 1) % dimension);
      lower[axis] = low;
    };
    if (points.length > 0) fill(0, count, 0);
    return points;
  },
};

/** The numbers below `count` in uniformly random order. */
export function permutation(count: number, stream: Stream): Int32Array {
  const order = new Int32Array(count);
  for (let index = 1; index < count; index++) {
    const other = Math.floor(stream.next() * (index + 1));
    order[index] = order[other];
    order[other] = index;
  }
  return order;
}

/** Keeps a coordinate that was rounded up to 1 inside the open cube. */
export function belowOne(value: number): number {
  return Math.min(value, 1 - Number.EPSILON / 2);
}
