import { summarise } from "../statistics/summary.js";

/** The values that some paths take in one stage, in random order. Point `k` starts at `points[k * dimension]`. */
export class Cloud {
  readonly points: Float64Array;
  readonly dimension: number;
  readonly count: number;
  /** Each component is divided by its scale before distances are taken. */
  readonly scales: readonly number[];
  private readonly weights: Float64Array;

  constructor(points: Float64Array, scales: readonly number[]) {
    this.points = points;
    this.dimension = scales.length;
    this.count = points.length / scales.length;
    this.scales = scales;
    this.weights = Float64Array.from(scales, (scale) => 1 / scale);
  }

  /** The first `count` points. */
  head(count: number): Cloud {
    return new Cloud(this.points.subarray(0, count * this.dimension), this.scales);
  }

  point(index: number): Float64Array {
    return this.points.subarray(index * this.dimension, (index + 1) * this.dimension);
  }

  /** The squared distance from one of these points to one of `centres`. */
  distance(index: number, centres: Float64Array, centre: number): number {
    const { points, dimension, weights } = this;
    const pointStart = index * dimension;
    const centreStart = centre * dimension;
    let total = 0;
    for (let component = 0; component < dimension; component++) {
      const difference = (points[pointStart + component] - centres[centreStart + component]) * weights[component];
      total += difference * difference;
    }
    return total;
  }
}

/** The standard deviation of each component, or 1 where it is constant. */
export function deviationsOf(points: Float64Array, dimension: number): number[] {
  const column = new Float64Array(points.length / dimension);
  return Array.from({ length: dimension }, (_, component) => {
    for (let index = 0; index < column.length; index++) column[index] = points[index * dimension + component];
    return column.every((value) => value === column[0]) ? 1 : summarise(column).deviation || 1;
  });
}
