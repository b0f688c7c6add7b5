import {
  type Branch,
  type CutFamily,
  type CutRequest,
  type LinearCut,
  type Pass,
  riskValue,
  type Traversal,
  type Visit,
} from "@recourse/core";
import { type Approximation, bendersCut, ROOT } from "@recourse/lp-backend";
import type { Guide } from "../training/guide.js";
import type { UpperModel } from "./growing-model.js";
import { type LowerSolution, PreparedCuts, solveLower } from "./lower-solutions.js";

/** The gap up to which a state of each node is left unexplored. */
export type Thresholds = (node: number) => number;

/** How a `LargestGap` guide moves between stages. */
export interface LargestGapOptions {
  /** The upper model of what follows a node. It must return the same one each time, and its owner frees it. */
  readonly upperModel: (node: number) => UpperModel;
  /**
   * Asked before each iteration, with the lower bound and the gap at the first stage's state. With thresholds the walk
   * turns wherever the gap is small enough, and goes forward again. Without, it is one pass down and up.
   */
  readonly thresholds?: (lower: number, firstGap: number) => Thresholds | undefined;
  /** Solve the children again on the way up, under the models just updated. Defaults to true; thresholds need it. */
  readonly reevaluate?: boolean;
  /**
   * The least cost of a branch under its upper model. It replaces the paper's over-estimate, which prices the decision
   * of the cuts, and the walk then follows only outcomes that have weight in it.
   */
  readonly upperValue?: (state: Float64Array, branch: Branch) => number;
  /** Leave the cuts to the run's own family. By default they are Benders cuts from the solves already made. */
  readonly ownCuts?: boolean;
  /** The walk returns to the first stage once it has made this many oracle calls. */
  readonly mostCalls?: number;
}

/** What the stage oracle says of a visit (Zhang and Sun, Algorithm 1). */
interface OracleAnswer {
  readonly visit: Visit;
  readonly solutions: readonly LowerSolution[];
  /** The risk of the children's decisions under their upper models, before the discount. */
  readonly overEstimate: number;
  /** The child's state at which the two models differ most, if any child has a future. */
  readonly widest: { readonly next: Visit; readonly gap: number } | undefined;
  readonly feasible: boolean;
}

/**
 * Deterministic dual dynamic programming on an acyclic graph (Zhang and Sun, "On Distributionally Robust Multistage
 * Convex Optimization", Algorithms 1 to 3). It solves every outcome of a stage, and goes on from the state at which the
 * upper and the lower model differ most. Any risk measure and any kind of upper model will do.
 */
export class LargestGap implements Guide {
  readonly traversal: Traversal = { name: "largest-gap", visits: (pass) => this.walk(pass) };
  readonly cuts: CutFamily | undefined;
  changes = 0;
  /** Each solves all outcomes that follow one state. Those of the first stage are not counted. */
  oracleCalls = 0;
  private readonly approximation: Approximation;
  private readonly options: LargestGapOptions;
  private readonly prepared = new PreparedCuts();
  private upper = Infinity;
  private first: OracleAnswer | undefined;

  constructor(approximation: Approximation, options: LargestGapOptions) {
    this.approximation = approximation;
    this.options = options;
    this.cuts = options.ownCuts ? undefined : this.prepared;
  }

  upperBound(): number {
    return this.upper;
  }

  dispose(): void {}

  private *walk({ root }: Pass): Generator<Visit, void> {
    const start = (this.first ?? this.callOracle(root)).widest;
    if (start) yield* this.explore(root, start.next, start.gap);
    this.first = this.callOracle(root);
    this.upper = Math.min(this.upper, this.approximation.futures.of(ROOT).weight * this.first.overEstimate);
  }

  /** Yielding the root changes no model, and lets the run be interrupted on the way down. */
  private *explore(root: Visit, start: Visit, firstGap: number): Generator<Visit, void> {
    const { reevaluate = true, mostCalls = Infinity } = this.options;
    const threshold = this.options.thresholds?.(this.approximation.lowerBound(), firstGap);
    const above: OracleAnswer[] = [];
    let advancing = true;
    for (let answer: OracleAnswer | undefined = this.callOracle(start); answer; ) {
      const { widest, feasible }: OracleAnswer = answer;
      const isWide = widest && (threshold === undefined || widest.gap > threshold(widest.next.node));
      if (advancing && feasible && isWide && this.oracleCalls < mostCalls) {
        above.push(answer);
        answer = this.callOracle(widest.next);
        yield root;
        continue;
      }
      // After an update that changed nothing, the walk would come down the same way for ever.
      advancing = (yield* this.update(answer)) && advancing && threshold !== undefined;
      const parent = above.pop();
      answer = parent && (reevaluate || threshold) ? this.callOracle(parent.visit) : parent;
    }
  }

  private *update({ visit, solutions, overEstimate }: OracleAnswer): Generator<Visit, boolean> {
    const before = this.changes + this.approximation.changes;
    const hasTangents = solutions.every(({ tangent }) => tangent);
    yield* this.prepared.offer(visit, hasTangents ? (request) => cutsFrom(solutions, request) : undefined);
    if (this.options.upperModel(visit.node).add(visit.state, overEstimate)) this.changes++;
    return this.changes + this.approximation.changes > before;
  }

  private callOracle(visit: Visit): OracleAnswer {
    const { approximation } = this;
    const { upperValue } = this.options;
    const { branches, risk } = approximation.futures.of(visit.node);
    if (visit.node !== ROOT) this.oracleCalls++;
    const solutions = branches.map((branch) => solveLower(approximation, visit.state, branch));
    const futures = upperValue ? [] : solutions.map(({ next }) => this.upperAfter(next));
    const values = Float64Array.from(solutions, ({ branch, next, stageCost }, index) =>
      upperValue && next ? upperValue(visit.state, branch) : stageCost + (futures[index] ?? 0),
    );
    const weights = upperValue ? this.weightsOf(values, visit) : undefined;
    let widest: OracleAnswer["widest"];
    for (const [index, { next, costToGo }] of solutions.entries()) {
      if (!this.leadsOn(next) || weights?.[index] === 0) continue;
      const gap = (futures[index] ?? this.upperAfter(next)) - costToGo;
      if (widest === undefined || gap > widest.gap) widest = { next, gap };
    }
    const feasible = solutions.every(({ next }) => next);
    return { visit, solutions, widest, feasible, overEstimate: riskValue(risk, values, branches) };
  }

  /** The outcomes that make the over-estimate what it is. The largest of their gaps bounds that of the visit. */
  private weightsOf(values: Float64Array, { node }: Visit): Float64Array {
    const { branches, risk } = this.approximation.futures.of(node);
    const weights = values.map((value) => (value === Infinity ? 1 : 0));
    if (!weights.includes(1)) risk.weigh(values, branches, weights);
    return weights;
  }

  private leadsOn(next: Visit | undefined): next is Visit {
    return next !== undefined && this.approximation.problem.nodes[next.node].children.length > 0;
  }

  /** With the discount. */
  private upperAfter(next: Visit | undefined): number {
    if (!this.leadsOn(next)) return 0;
    return this.approximation.futures.of(next.node).weight * this.options.upperModel(next.node).valueAt(next.state);
  }
}

/** The children of a request may include those of other nodes, which get no cut. */
function cutsFrom(solutions: readonly LowerSolution[], { children, state }: CutRequest): LinearCut[] {
  const offsets = new Map<number, number>();
  for (const [index, { node, outcome }] of children.entries()) if (outcome === 0) offsets.set(node, index);
  return solutions.flatMap(({ branch, tangent }) =>
    tangent ? bendersCut(tangent, state, (offsets.get(branch.node) as number) + branch.outcome) : [],
  );
}
