import { innerProduct } from "@recourse/lp-backend";
import { Cholesky } from "./cholesky.js";
import type { ScenarioPoint } from "./path-program.js";
import type { Penalty } from "./penalty.js";

/** A point that spans a hull, with its share in the present minimiser. */
export interface Vertex extends ScenarioPoint {
  weight: number;
}

/** Differences below this share of the terms of a priced cost are round-off. */
const ROUND_OFF = 1e-12;
/** Vertices without weight that are kept, because line searches and spirals come back to them. */
const SPARE_VERTICES = 6;

/**
 * Minimises a scenario's cost plus a penalty over the convex hull of known solutions. It is an active-set method on the
 * vertices' weights, and starts from those they already have.
 */
export class Hull implements ScenarioPoint {
  /** The minimiser so far. */
  readonly state: Float64Array;
  cost = 0;
  /** The penalty's gradient there. */
  readonly prices: Float64Array;
  private readonly penalty: Penalty;
  private readonly active: Vertex[] = [];
  private readonly spare: Vertex[] = [];
  /** Of the edges from the first active vertex to the others. */
  private readonly edges = new Cholesky();

  /** The weights must sum to one. The given vertices are left as they are. */
  constructor(vertices: readonly Vertex[], penalty: Penalty) {
    this.penalty = penalty;
    this.state = new Float64Array(penalty.centre.length);
    this.prices = new Float64Array(penalty.centre.length);
    for (const { state, cost, weight } of vertices)
      (weight > 0 ? this.active : this.spare).push({ state, cost, weight });
    this.locate();
    this.minimise();
  }

  /** What the next solve of this scenario should start from. */
  get vertices(): Vertex[] {
    return this.active.concat(this.spare.slice(-SPARE_VERTICES));
  }

  /** How much cheaper a point is than the minimiser at the present prices, as a share of the sizes of the terms. */
  advantage({ state, cost }: ScenarioPoint): number {
    let [saving, size] = [this.cost - cost, Math.abs(this.cost) + Math.abs(cost)];
    for (let entry = 0; entry < state.length; entry++) {
      saving += this.prices[entry] * (this.state[entry] - state[entry]);
      size += Math.abs(this.prices[entry]) * (Math.abs(this.state[entry]) + Math.abs(state[entry]));
    }
    return saving > 0 ? saving / size : 0;
  }

  /** Takes in a point that has an advantage, and minimises again. */
  add({ state, cost }: ScenarioPoint): void {
    this.active.push({ state, cost, weight: 0 });
    this.minimise();
  }

  private minimise(): void {
    this.settle();
    for (let rounds = this.spare.length; rounds > 0; rounds--) {
      const entering = this.spare.findIndex((vertex) => this.advantage(vertex) > ROUND_OFF);
      if (entering < 0) return;
      this.active.push(...this.spare.splice(entering, 1));
      this.settle();
    }
  }

  /** Heads for the minimiser on the active vertices' affine hull, and drops each whose weight reaches zero. */
  private settle(): void {
    while (this.active.length > 1) {
      const { active } = this;
      const changes = this.newtonStep();
      let [length, blocking] = [1, -1];
      for (let index = 0; index < active.length; index++) {
        if (active[index].weight + length * changes[index] >= 0) continue;
        length = -active[index].weight / changes[index];
        blocking = index;
      }
      for (let index = 0; index < active.length; index++) {
        active[index].weight = index === blocking ? 0 : Math.max(0, active[index].weight + length * changes[index]);
      }
      if (blocking >= 0) this.drop(blocking);
      this.locate();
      if (blocking < 0) return;
    }
  }

  /** The change of each weight. Along a flat direction it is huge, and the first weight to vanish cuts it short. */
  private newtonStep(): number[] {
    const [base, ...others] = this.active;
    const basePrice = base.cost + innerProduct(this.prices, base.state);
    const descents = others.map(({ state, cost }) => basePrice - cost - innerProduct(this.prices, state));
    while (this.edges.size < others.length) this.edges.append(this.edgeProducts(this.edges.size + 1));
    const steps = this.edges.solve(descents);
    return [-steps.reduce((total, step) => total + step, 0), ...steps];
  }

  /** The inner products, under rho, of the edge to one active vertex with all edges up to it. */
  private edgeProducts(vertex: number): number[] {
    const { active } = this;
    const { rho } = this.penalty;
    const [base, end] = [active[0].state, active[vertex].state];
    const products: number[] = [];
    for (let other = 1; other <= vertex; other++) {
      const { state } = active[other];
      let total = 0;
      for (let entry = 0; entry < rho.length; entry++) {
        total += rho[entry] * (end[entry] - base[entry]) * (state[entry] - base[entry]);
      }
      products.push(total);
    }
    return products;
  }

  private drop(index: number): void {
    this.spare.push(...this.active.splice(index, 1));
    if (index === 0) this.edges.clear();
    else this.edges.remove(index - 1);
  }

  private locate(): void {
    const { state, prices, active } = this;
    const { multipliers, centre, rho } = this.penalty;
    const mass = active.reduce((total, { weight }) => total + weight, 0);
    state.fill(0);
    this.cost = 0;
    for (const vertex of active) {
      vertex.weight /= mass;
      this.cost += vertex.weight * vertex.cost;
      for (let entry = 0; entry < state.length; entry++) state[entry] += vertex.weight * vertex.state[entry];
    }
    for (let entry = 0; entry < state.length; entry++) {
      prices[entry] = multipliers[entry] + rho[entry] * (state[entry] - centre[entry]);
    }
  }
}
