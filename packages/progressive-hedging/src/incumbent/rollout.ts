import { type Branch, CutPool, FEASIBILITY, type LinearCut, SolverError, type Work } from "@recourse/core";
import { FeasibilityCuts, Futures, innerProduct, NoOptimum, ROOT, type Run } from "@recourse/lp-backend";
import { limitsOf } from "../scenario-set.js";
import type { ScenarioTree, TreeNode } from "../scenario-tree.js";
import { type Guide, type Move, Tracker } from "./tracker.js";

/** A decision at an inner node, and the exact expected cost of all that followed it. */
export interface Visit {
  readonly branch: Branch;
  readonly incoming: Float64Array;
  readonly move: Move;
  readonly costToGo: number;
}

/** A feasible decision for every inner node of the tree, and their exact expected cost. */
export interface Incumbent {
  readonly value: number;
  /** By `situationKey`. */
  readonly visits: ReadonlyMap<string, Visit>;
}

/** Equal situations must get equal decisions, wherever in the tree they arise. */
export function situationKey(node: number, state: Float64Array, outcome: Float64Array): string {
  return `${node} ${state.join()} ${outcome.join()}`;
}

/** What one walk through the tree aims at, and what it has decided. */
interface Walk {
  readonly targets: Float64Array;
  readonly visits: Map<string, Visit>;
}

/** Feasibility cuts that one round adds. The rest of the children wait for the next state. */
const CUTS_PER_ROUND = 50;

/**
 * Turns the scenarios' averages into a policy, and prices it. An average need not be reachable from its parent's, whole,
 * or safe for the later stages. So each node takes the nearest state that is, and learns feasibility cuts on the way.
 */
export class Rollout {
  readonly guide: Guide;
  private readonly tree: ScenarioTree;
  private readonly run: Run;
  private readonly futures: Futures;
  private readonly tracker: Tracker;
  private readonly cuts = new FeasibilityCuts();

  constructor(tree: ScenarioTree, widths: Guide["widths"], run: Run) {
    const { problem } = tree;
    const pools = problem.nodes.map(({ model }) => new CutPool(model.outgoing.columns.length, FEASIBILITY));
    this.guide = { widths, pools };
    this.tree = tree;
    this.run = run;
    this.futures = new Futures(problem, undefined);
    this.tracker = new Tracker(problem, this.guide, run.engines);
  }

  /** Aims at a target for each slot. Undefined if no policy results. Throws `NoOptimum` if the model has none. */
  *evaluate(targets: Float64Array): Work<Incumbent | undefined> {
    const { problem, roots } = this.tree;
    const walk: Walk = { targets, visits: new Map() };
    try {
      const { value, blocked } = yield* this.valueAfter(ROOT, roots, problem.initialState, walk);
      for (const child of blocked) this.requireDecision(roots[child].branch);
      if (blocked.length > 0) return undefined;
      if (value > -Infinity) return { value, visits: walk.visits };
    } catch (error) {
      if (error instanceof SolverError) return undefined;
      throw error;
    }
    throw new NoOptimum(
      "unbounded",
      "The model is unbounded: a stage improves without end while its states stay fixed. Give its variables limits.",
    );
  }

  dispose(): void {
    this.tracker.dispose();
  }

  /** The expected cost of a node's children at its state, unless some have no decision there. */
  private *valueAfter(
    parent: number,
    children: readonly TreeNode[],
    state: Float64Array,
    walk: Walk,
  ): Work<{ value: number; blocked: number[] }> {
    const blocked: number[] = [];
    let total = 0;
    for (let index = 0; index < children.length && blocked.length < CUTS_PER_ROUND; index++) {
      const child = children[index];
      const isLast = child.children.length === 0;
      const value = isLast
        ? this.tracker.lastCost(child.branch, state, limitsOf(this.run))
        : yield* this.valueAt(child, state, walk);
      total += child.branch.probability * value;
      if (value === Infinity) blocked.push(index);
      if (value === Infinity && !isLast) break;
      yield;
    }
    return { value: this.futures.of(parent).weight * total, blocked };
  }

  private *valueAt({ branch, children, slot }: TreeNode, incoming: Float64Array, walk: Walk): Work<number> {
    const key = situationKey(branch.node, incoming, branch.values);
    const known = walk.visits.get(key);
    if (known) return known.move.cost + known.costToGo;
    const pool = this.guide.pools[branch.node];
    const target = walk.targets.subarray(slot, slot + pool.dimension);
    for (;;) {
      const move = this.tracker.move(branch, incoming, target, limitsOf(this.run));
      if (move === undefined) return Infinity;
      const { value, blocked } = yield* this.valueAfter(branch.node, children, move.state, walk);
      if (blocked.length === 0) {
        walk.visits.set(key, { branch, incoming, move, costToGo: value });
        return move.cost + value;
      }
      const cuts = blocked.flatMap((child) => this.exclusion(children[child].branch, child, move.state) ?? []);
      if (!this.cuts.add(pool, this.futures.of(branch.node), cuts, move.state)) return Infinity;
    }
  }

  /** The feasibility cut of a child at a state. There is none if only integrality stands in the way. */
  private exclusion(branch: Branch, child: number, state: Float64Array): LinearCut | undefined {
    const stage = this.tracker.gate(branch);
    stage.setState(state);
    if (stage.solve({ relax: true }) !== "infeasible") return undefined;
    const slope = new Float64Array(state.length);
    stage.readSlope(slope);
    const rhs = stage.bound - innerProduct(slope, state);
    return { kind: "linear", child, pi: slope.map((rate) => -rate), pi0: 0, rhs };
  }

  /** Reports the model as infeasible if the cuts leave a first node no decision. */
  private requireDecision(branch: Branch): void {
    const { problem } = this.tree;
    const stage = this.tracker.gate(branch);
    stage.setState(problem.initialState);
    if (stage.solve(limitsOf(this.run)) !== "infeasible") return;
    throw this.cuts.explain(
      problem,
      branch,
      (step) => this.tracker.gate(step),
      (node) => this.guide.pools[node],
    );
  }
}
