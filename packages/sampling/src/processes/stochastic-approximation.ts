import type { Cloud } from "./cloud.js";
import type { Clusters } from "./voronoi.js";

/** SA: point `s` pulls its nearest centre `1 / s` of the way towards itself. */
export function stochasticApproximation(cloud: Cloud, count: number): Clusters {
  const centres = distinctPoints(cloud, count);
  const cells = new Int32Array(cloud.count);
  for (let index = 0; index < cloud.count; index++) {
    cells[index] = nearestCentre(cloud, index, centres);
    pull(cloud, index, centres, cells[index], 1 / (index + 1));
  }
  return { centres, cells };
}

/** RSA: the same pulls with the constant step `step / √S`. Returns the average of the `S` iterates. */
export function robustApproximation(cloud: Cloud, count: number, step: number): Clusters {
  const { dimension } = cloud;
  const centres = distinctPoints(cloud, count);
  const cells = new Int32Array(cloud.count);
  const average = centres.slice();
  const share = step / Math.sqrt(cloud.count);
  for (let index = 0; index < cloud.count; index++) {
    const centre = nearestCentre(cloud, index, centres);
    cells[index] = centre;
    // A move stays in every later iterate, so its part in their average is known at once.
    const remaining = (cloud.count - index) / cloud.count;
    for (let component = 0; component < dimension; component++) {
      const entry = centre * dimension + component;
      average[entry] += remaining * share * (cloud.points[index * dimension + component] - centres[entry]);
    }
    pull(cloud, index, centres, centre, share);
  }
  return { centres: average, cells };
}

function pull({ points, dimension }: Cloud, index: number, centres: Float64Array, centre: number, share: number): void {
  for (let component = 0; component < dimension; component++) {
    const entry = centre * dimension + component;
    centres[entry] += share * (points[index * dimension + component] - centres[entry]);
  }
}

function nearestCentre(cloud: Cloud, index: number, centres: Float64Array): number {
  const count = centres.length / cloud.dimension;
  let best = 0;
  let least = Infinity;
  for (let centre = 0; centre < count; centre++) {
    const distance = cloud.distance(index, centres, centre);
    if (distance >= least) continue;
    best = centre;
    least = distance;
  }
  return best;
}

/** Up to `count` different points. They come from the end, because the first pulls are the longest. */
function distinctPoints(cloud: Cloud, count: number): Float64Array {
  const chosen: number[] = [];
  for (let index = cloud.count - 1; index >= 0 && chosen.length < count; index--) {
    if (chosen.every((other) => cloud.distance(index, cloud.points, other) > 0)) chosen.push(index);
  }
  return Float64Array.from(chosen.flatMap((index) => [...cloud.point(index)]));
}
