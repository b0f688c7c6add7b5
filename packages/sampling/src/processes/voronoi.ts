import { Cloud } from "./cloud.js";

/** Some centres, and the index of one for each point: the nearest, or a guess from which to search. */
export interface Clusters {
  readonly centres: Float64Array;
  readonly cells: Int32Array;
}

/**
 * Sorts a cloud's points into the cells of some centres, by Orchard's search: a centre that is more than twice as far
 * from the best one as the point is cannot be nearer. Ties go to the first centre, as they do in `nearestNode`.
 */
export class Voronoi {
  private readonly cells: Int32Array;
  private readonly cloud: Cloud;
  private readonly centres: Cloud;
  /** Row `k` lists the other centres by their distance from centre `k`. It is nearly in order after a small move. */
  private readonly orders: number[][];
  /** The same, in rows of `centres.count`. */
  private readonly neighbours: Int32Array;
  /** A quarter of each neighbour's squared distance. Each row ends in Infinity. */
  private readonly reaches: Float64Array;

  /** The caller may move `centres` between assignments. */
  constructor(cloud: Cloud, { centres, cells }: Clusters) {
    this.cloud = cloud;
    this.centres = new Cloud(centres, cloud.scales);
    this.cells = cells;
    const all = [...Array(this.centres.count).keys()];
    this.neighbours = new Int32Array(all.length ** 2);
    this.orders = all.map((centre) => all.filter((other) => other !== centre));
    this.reaches = new Float64Array(all.length ** 2).fill(Infinity);
  }

  /** Updates `cells`, and returns the distortion: the mean squared distance to the nearest centre. */
  assign(): number {
    this.sortNeighbours();
    let total = 0;
    for (let index = 0; index < this.cloud.count; index++) total += this.search(index);
    return total / this.cloud.count;
  }

  private search(index: number): number {
    const { cloud, cells, neighbours, reaches } = this;
    const { points: centres, count } = this.centres;
    let best = cells[index];
    let least = cloud.distance(index, centres, best);
    let entry = best * count;
    while (reaches[entry] <= least) {
      const other = neighbours[entry++];
      const distance = cloud.distance(index, centres, other);
      if (distance > least || (distance === least && other > best)) continue;
      best = other;
      least = distance;
      entry = best * count;
    }
    cells[index] = best;
    return least;
  }

  private sortNeighbours(): void {
    const { centres, reaches } = this;
    const distances = new Float64Array(centres.count);
    for (const [centre, others] of this.orders.entries()) {
      for (const other of others) distances[other] = centres.distance(centre, centres.points, other);
      others.sort((first, second) => distances[first] - distances[second]);
      this.neighbours.set(others, centre * centres.count);
      for (let rank = 0; rank < others.length; rank++) {
        // Round-off must not hide a tie.
        reaches[centre * centres.count + rank] = (distances[others[rank]] / 4) * (1 - 1e-12);
      }
    }
  }
}
