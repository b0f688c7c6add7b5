import { Cloud } from "./cloud.js";

/**
 * Sorts a cloud's points into the cells of some centres, by Orchard's search: a centre that is more than twice as far
 * from the best one as the point is cannot be nearer. Ties go to the first centre, as they do in `nearestNode`.
 */
export class Voronoi {
  /** The centre of each point. The search starts there the next time. */
  readonly cells: Int32Array;
  private readonly cloud: Cloud;
  private readonly centres: Cloud;
  /** Row `k` lists the other centres by their distance from centre `k`. */
  private readonly neighbours: number[][];
  /** A quarter of those squared distances, in rows of `centres.count` that end in Infinity. */
  private readonly reaches: Float64Array;

  /** The caller may move `centres` between assignments. */
  constructor(cloud: Cloud, centres: Float64Array) {
    this.cloud = cloud;
    this.centres = new Cloud(centres, cloud.scales);
    this.cells = new Int32Array(cloud.count);
    const all = [...Array(this.centres.count).keys()];
    this.neighbours = all.map((centre) => all.filter((other) => other !== centre));
    this.reaches = new Float64Array(all.length ** 2).fill(Infinity);
  }

  /** Updates `cells`, and returns the distortion: the mean squared distance to the nearest centre. */
  assign(): number {
    this.sortNeighbours();
    const { cloud, cells, neighbours, reaches } = this;
    const { points: centres, count: centreCount } = this.centres;
    let total = 0;
    for (let index = 0; index < cloud.count; index++) {
      let best = cells[index];
      let least = cloud.distance(index, centres, best);
      for (let rank = 0; reaches[best * centreCount + rank] <= least; rank++) {
        const other = neighbours[best][rank];
        const distance = cloud.distance(index, centres, other);
        if (distance > least || (distance === least && other > best)) continue;
        best = other;
        least = distance;
        rank = -1;
      }
      cells[index] = best;
      total += least;
    }
    return total / cloud.count;
  }

  private sortNeighbours(): void {
    const { centres, reaches } = this;
    const distances = new Float64Array(centres.count);
    for (const [centre, others] of this.neighbours.entries()) {
      for (const other of others) distances[other] = centres.distance(centre, centres.points, other);
      others.sort((first, second) => distances[first] - distances[second]);
      for (let rank = 0; rank < others.length; rank++) {
        // Round-off must not hide a tie.
        reaches[centre * centres.count + rank] = (distances[others[rank]] / 4) * (1 - 1e-12);
      }
    }
  }
}
