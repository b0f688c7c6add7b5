import type { Work } from "@recourse/core";
import type { CutModel } from "../master/cut-model.js";
import { deviationFrom, type Evaluation, INFEASIBLE, type Oracle, STRIDE, TangentSum } from "./oracle.js";
import type { Scenarios } from "./scenarios.js";
import type { Subproblems } from "./subproblems.js";
import { Sweep } from "./sweep.js";

/** Scenarios of one node, which are `order[start]` up to `order[end]`. */
interface Cluster {
  readonly node: number;
  readonly start: number;
  readonly end: number;
  readonly mass: number;
  readonly mean: Float64Array;
}

/** Beyond this many clusters the coarse cut is no longer cheap, and the partition stays as it is. */
const MOST_CLUSTERS = 20_000;

/**
 * Adaptive partitions (van Ackooij, de Oliveira and Song, "An adaptive partition-based level decomposition for solving
 * two-stage stochastic programs with fixed recourse"). By Jensen's inequality one LP at each cluster's mean gives a
 * cut. Only where that does not rule the state out are single scenarios solved, and clusters split by their duals.
 */
export class Partitions implements Oracle {
  private readonly model: CutModel;
  private readonly scenarios: Scenarios;
  private readonly subproblems: Subproblems;
  private readonly sweep: Sweep;
  private readonly order: Int32Array;
  /** By position in `order`: which part of its cluster the scenario belongs to. */
  private readonly parts: Int32Array;
  private clusters: Cluster[] = [];

  /** The model has one group. */
  constructor(model: CutModel, scenarios: Scenarios, subproblems: Subproblems) {
    this.model = model;
    this.scenarios = scenarios;
    this.subproblems = subproblems;
    this.sweep = new Sweep(model, scenarios, subproblems);
    this.order = new Int32Array(scenarios.count).map((_, scenario) => scenario);
    this.parts = new Int32Array(scenarios.count);
    this.clusters = scenarios.blocks.map(({ start, end }) => this.clusterOf(start, end));
  }

  *evaluate(state: Float64Array, target: number): Work<Evaluation> {
    const { model, clusters } = this;
    this.subproblems.setState(state);
    const sums = yield* this.coarseTangents(state);
    let estimate = sums.reduce((total, sum) => total + model.weight * sum.bound, 0);
    // An infeasible or unbounded mean stands for some such scenario. The sweep finds it, and reports can name it.
    if (!Number.isFinite(estimate)) return yield* this.sweep.evaluate(state, Infinity);
    const refined: Cluster[] = [];
    let done = 0;
    for (; done < clusters.length && estimate <= target; done++) {
      const cluster = clusters[done];
      if (cluster.end - cluster.start === 1) {
        refined.push(cluster);
        continue;
      }
      estimate -= model.weight * sums[done].bound;
      const parts = yield* this.solveMembers(cluster, state, sums[done]);
      if (model.excludeInfeasible(state)) return INFEASIBLE;
      estimate += model.weight * sums[done].bound;
      const hasRoom = refined.length + parts + clusters.length - done <= MOST_CLUSTERS;
      for (const part of parts > 1 && hasRoom ? this.split(cluster, parts) : [cluster]) refined.push(part);
    }
    // Clusters that were not reached come first next time.
    this.clusters = [...clusters.slice(done), ...refined];
    const total = new TangentSum(state.length);
    for (const sum of sums) total.add(1, sum);
    if (Number.isFinite(total.bound)) model.add(0, total.cutAt(state, 1), state);
    if (done < clusters.length) return { value: estimate, exact: false };
    const meanSquare = sums.reduce((squares, sum) => squares + sum.squaredCost, 0);
    const deviation = model.weight * deviationFrom(total.cost, meanSquare);
    return { value: model.weight * total.cost, exact: true, deviation };
  }

  estimate(state: Float64Array): Work<void> {
    return this.sweep.estimate(state);
  }

  private *coarseTangents(state: Float64Array): Work<TangentSum[]> {
    const sums: TangentSum[] = [];
    for (const { node, start, end, mass, mean } of this.clusters) {
      const { subproblems } = this;
      const tangent = end - start === 1 ? subproblems.solve(this.order[start]) : subproblems.solveAt(node, mean);
      const sum = new TangentSum(state.length);
      sum.add(mass, tangent);
      if (!tangent.feasible) sum.bound = Infinity;
      if (sums.push(sum) % STRIDE === 0) yield;
    }
    return sums;
  }

  /** Puts the members' own tangents into `sum`, labels them by their duals, and returns the number of labels. */
  private *solveMembers({ start, end }: Cluster, state: Float64Array, sum: TangentSum): Work<number> {
    const labels = new Map<number, number>();
    sum.clear();
    for (let from = start; from < end && this.model.infeasibleCount < STRIDE; from += STRIDE) {
      this.solveRun(from, Math.min(end, from + STRIDE), state, sum, labels);
      yield;
    }
    return labels.size;
  }

  private solveRun(
    start: number,
    end: number,
    state: Float64Array,
    sum: TangentSum,
    labels: Map<number, number>,
  ): void {
    const { order, parts, scenarios, subproblems } = this;
    let [signature, label] = [Number.NaN, 0];
    for (let position = start; position < end; position++) {
      const tangent = subproblems.solve(order[position]);
      if (!tangent.feasible) this.model.noteInfeasible(scenarios, tangent, state);
      sum.add(scenarios.probability, tangent);
      if (tangent.signature !== signature) {
        signature = tangent.signature;
        label = labels.get(signature) ?? labels.size;
        labels.set(signature, label);
      }
      parts[position] = label;
    }
  }

  /** A counting sort by label. */
  private split({ start, end }: Cluster, count: number): Cluster[] {
    const { order, parts } = this;
    const starts = new Int32Array(count + 1);
    for (let position = start; position < end; position++) starts[parts[position] + 1]++;
    starts[0] = start;
    for (let part = 0; part < count; part++) starts[part + 1] += starts[part];
    const [members, next] = [order.slice(start, end), starts.slice()];
    for (let position = start; position < end; position++) order[next[parts[position]]++] = members[position - start];
    return Array.from({ length: count }, (_, part) => this.clusterOf(starts[part], starts[part + 1]));
  }

  private clusterOf(start: number, end: number): Cluster {
    const { order, scenarios } = this;
    const { node, values: first } = scenarios.read(order[start]);
    const total = new Float64Array(first.length);
    let mass = 0;
    for (let position = start; position < end; position++) {
      const { values, probability } = scenarios.read(order[position]);
      mass += probability;
      for (let symbol = 0; symbol < total.length; symbol++) total[symbol] += probability * values[symbol];
    }
    return { node, start, end, mass, mean: total.map((value) => value / mass) };
  }
}
