import type { Stream } from "@recourse/core";
import { drawIndex } from "../laws/finite.js";
import type { Cloud } from "./cloud.js";
import { type Clusters, Voronoi } from "./voronoi.js";

/** Lloyd's early steps move far and need no precision, so they run on few points: at first, this many a centre. */
const WARM_UP_POINTS = 100;
const GROWTH = 4;
const MOST_STEPS = 300;

/** Up to `count` centres by Lloyd's algorithm, which stops when a step lowers the distortion by under `tolerance`. */
export function kMeans(cloud: Cloud, count: number, tolerance: number, stream: Stream): Clusters {
  let centres = spreadCentres(cloud.head(WARM_UP_POINTS * count), count, stream);
  // Rare values may be missing from the first points.
  if (centres.length < count * cloud.dimension) centres = spreadCentres(cloud, count, stream);
  const clusters = { centres, cells: new Int32Array(cloud.count) };
  for (let size = WARM_UP_POINTS * count; 2 * size <= cloud.count; size *= GROWTH) {
    settle(cloud.head(size), clusters, tolerance);
  }
  settle(cloud, clusters, tolerance);
  return clusters;
}

/** Moves each centre to the mean of its cell, again and again. Yields the distortion before each move. */
export function* lloydSteps(cloud: Cloud, clusters: Clusters): Generator<number, never> {
  const voronoi = new Voronoi(cloud, clusters);
  for (;;) {
    const distortion = voronoi.assign();
    moveToMeans(cloud, clusters);
    yield distortion;
  }
}

function settle(cloud: Cloud, clusters: Clusters, tolerance: number): void {
  const steps = lloydSteps(cloud, clusters);
  let previous = Infinity;
  for (let step = 0; step < MOST_STEPS; step++) {
    const distortion = steps.next().value;
    if (previous - distortion <= tolerance * distortion) return;
    previous = distortion;
  }
}

/** Averages offsets from the centre, so that a cell of equal points keeps their exact value. */
function moveToMeans({ points, dimension, count }: Cloud, { centres, cells }: Clusters): void {
  const offsets = new Float64Array(centres.length);
  const sizes = new Int32Array(centres.length / dimension);
  for (let index = 0; index < count; index++) {
    const start = cells[index] * dimension;
    sizes[cells[index]]++;
    for (let component = 0; component < dimension; component++) {
      offsets[start + component] += points[index * dimension + component] - centres[start + component];
    }
  }
  for (const [entry, offset] of offsets.entries()) {
    centres[entry] += offset / (sizes[Math.floor(entry / dimension)] || 1);
  }
}

/** Arthur and Vassilvitskii's k-means++ start. It gives fewer centres if there are fewer distinct points. */
function spreadCentres(cloud: Cloud, count: number, stream: Stream): Float64Array {
  const chosen = [0];
  const distances = new Float64Array(cloud.count).fill(Infinity);
  while (chosen.length < count) {
    const latest = chosen[chosen.length - 1];
    for (let index = 0; index < cloud.count; index++) {
      distances[index] = Math.min(distances[index], cloud.distance(index, cloud.points, latest));
    }
    if (distances.every((distance) => distance === 0)) break;
    chosen.push(drawIndex(distances, stream.next()));
  }
  return Float64Array.from(chosen.flatMap((index) => [...cloud.point(index)]));
}
