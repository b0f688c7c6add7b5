import type { Work } from "@recourse/core";
import type { CheckedLp, CheckedStatus } from "../checked/checked-lp.js";
import { wholeAbove, wholeBelow } from "../whole-bounds.js";
import { columnThatRoundingUpsets } from "./nearly-whole.js";
import { OpenNodes, type Origin, type TreeNode } from "./node.js";
import type { ObjectiveGrid } from "./objective-grid.js";
import { Path } from "./path.js";
import { Propagator } from "./propagator.js";
import { PseudoCosts } from "./pseudo-costs.js";

/** Two subproblems that together hold every solution: `column <= below` and `column >= above`. */
export interface Split {
  readonly column: number;
  readonly below: number;
  readonly above: number;
}

/** What a cut callback made of a node's solution. */
export interface Verdict {
  /** Rows were added, so the node is solved again. */
  readonly cut?: boolean;
  /** With `cut`: the node waits among the open ones once it has its new bound. For a costly callback. */
  readonly postpone?: boolean;
  /** A lower bound on the node from outside its relaxation. */
  readonly bound?: number;
  /** How to divide the node. Without it, a node whose solution is whole ends with the bound that it has. */
  readonly split?: Split;
}

/** The problem that a `BranchAndBound` searches. */
export interface TreeProblem {
  /** The tree narrows its columns, and reads its answers. */
  readonly lp: CheckedLp;
  /** Solves `lp` without integrality. */
  relax(): CheckedStatus;
  /**
   * The cut callback, for each solution of a relaxation that might lead to an improvement. It reports the feasible
   * solutions that it finds through `improve`, and must leave `lp.answer` alone unless it cuts.
   */
  inspect(isWhole: boolean): Work<Verdict>;
}

/** How a `BranchAndBound` prunes and branches. */
export interface TreeSettings {
  /** Nodes that could improve on the incumbent by no more than this share of its size are dropped. */
  readonly gap: number;
  readonly grid?: ObjectiveGrid;
  /** What earlier searches have learnt. */
  readonly pseudoCosts?: PseudoCosts;
}

/** A column this near to a whole number is branched on only if rounding it would upset a row. */
const WHOLE_TOLERANCE = 1e-9;
/** Reduced costs below this share of the cost scale fix nothing. */
const LEAST_REDUCED_COST = 1e-7;
/** A plunge may take this many steps beyond one for each integer. Along unbounded integers it need never end. */
const SPARE_PLUNGE_STEPS = 50;

/**
 * Branch and bound on one persistent LP. It plunges from the open node with the lowest bound, branches by
 * pseudo-costs, and narrows columns by their reduced costs and their rows. Every node's bound is the checked one from
 * weak duality.
 */
export class BranchAndBound {
  /** The value of the best solution reported. */
  upper: number = Infinity;
  /** How many nodes have been solved. */
  nodes = 0;
  /** Set when a relaxation ends at a limit or unbounded. Its node stays open. */
  setback: "limit" | "unbounded" | undefined;
  private readonly problem: TreeProblem;
  private readonly settings: TreeSettings;
  private readonly pseudoCosts: PseudoCosts;
  private readonly integers: number[] = [];
  /** The integers, and the columns that may be taken to be whole. */
  private readonly fixable: readonly number[];
  private readonly path: Path;
  /** Made when the root's solution turns out fractional. */
  private propagator: Propagator | undefined;
  private readonly open = new OpenNodes();
  /** The node of the plunge. It is not among the open ones. */
  private current: TreeNode | undefined;
  private serial = 0;
  private plungeSteps = 0;
  /**
   * Whether the last branching left the relaxation's value as it was. Pseudo-costs then say nothing, and the task is
   * to pack: the costliest column goes first, and upwards.
   */
  private isOnPlateau = false;
  /** The lowest bound of anything that was dropped. */
  private dropped = Infinity;
  /** A relaxation that reaches this value cannot improve enough on the incumbent. */
  private cutoff = Infinity;

  constructor(problem: TreeProblem, settings: TreeSettings) {
    const { integer, lower, upper, columnCount } = problem.lp.data;
    this.problem = problem;
    this.settings = settings;
    this.pseudoCosts = settings.pseudoCosts ?? new PseudoCosts();
    this.pseudoCosts.reserve(columnCount);
    this.path = new Path(problem.lp);
    const narrowings: number[] = [];
    for (let column = 0; column < columnCount; column++) {
      if (!integer[column]) continue;
      this.integers.push(column);
      const least = wholeAbove(lower[column]) + 0;
      const most = wholeBelow(upper[column]);
      if (least !== lower[column] || most !== upper[column]) narrowings.push(column, least, most);
    }
    this.fixable = this.integers.concat(settings.grid?.wholeSlacks ?? []);
    this.current = { parent: undefined, depth: 0, serial: 0, bound: -Infinity, narrowings, origin: undefined };
  }

  /** Proved at any moment. Infinity once the problem is known to be infeasible. */
  get lower(): number {
    return Math.min(this.upper, this.dropped, this.open.lowestBound, this.current?.bound ?? Infinity);
  }

  /** Whether no node is left. */
  get finished(): boolean {
    return this.current === undefined && this.open.size === 0;
  }

  /** Takes note of a feasible solution's value. Returns whether it is the best so far. */
  improve(value: number): boolean {
    if (!(value < this.upper)) return false;
    const { gap, grid } = this.settings;
    const wanted = value - gap * Math.abs(value) - 1e-11 * this.problem.lp.data.costScale;
    this.upper = value;
    this.cutoff = grid ? grid.thresholdFor(wanted) : wanted;
    return true;
  }

  /** Solves the next node, and drops or divides it. */
  *advance(): Work<void> {
    this.setback = undefined;
    this.dropHopeless();
    if (this.finished) return;
    this.plungeSteps = this.current ? this.plungeSteps + 1 : 0;
    this.current ??= this.open.pop();
    this.nodes++;
    this.path.moveTo(this.current);
    yield* this.solve(this.current);
    this.dropHopeless();
  }

  /** Gives the LP its own column bounds back. The search may go on afterwards. */
  release(): void {
    this.path.retreat(0);
  }

  private *solve(node: TreeNode): Work<void> {
    const { problem } = this;
    if (node.origin) this.propagator?.touch(node.origin.column);
    for (let waits = false; ; ) {
      const status = this.propagator?.run() === false ? "infeasible" : problem.relax();
      if (status === "limit" || status === "unbounded") {
        this.setback = status;
        return;
      }
      const value = status === "infeasible" ? Infinity : problem.lp.answer.bound;
      this.learn(node, value);
      if (this.raise(node, value)) return this.drop(node);
      if (waits) return this.shelve(node);
      const fractional = this.chooseSplit();
      const verdict = yield* problem.inspect(!fractional);
      const { cut, bound = -Infinity, split = fractional } = verdict;
      waits = verdict.postpone === true;
      if (this.raise(node, bound)) return this.drop(node);
      if (cut) continue;
      if (split && !this.propagator) {
        this.propagator = new Propagator(problem.lp.data, this.path);
        continue;
      }
      return split ? this.divide(node, split) : this.drop(node);
    }
  }

  private learn(node: TreeNode, value: number): void {
    if (node.origin === undefined) return;
    const rise = value - node.origin.value;
    this.pseudoCosts.record(node.origin.column, node.origin.move, rise);
    this.isOnPlateau = rise <= 1e-9 * Math.abs(node.origin.value);
    node.origin = undefined;
  }

  /** Returns whether the node is now hopeless. */
  private raise(node: TreeNode, bound: number): boolean {
    if (bound > node.bound) node.bound = this.onGrid(bound);
    return node.bound >= this.cutoff;
  }

  private onGrid(bound: number): number {
    const { grid } = this.settings;
    return grid && Number.isFinite(bound) ? grid.roundUp(bound) : bound;
  }

  private drop(node: TreeNode): void {
    this.dropped = Math.min(this.dropped, node.bound);
    this.current = undefined;
  }

  private shelve(node: TreeNode): void {
    this.open.push(node);
    this.current = undefined;
  }

  private dropHopeless(): void {
    if (this.current && this.current.bound >= this.cutoff) this.drop(this.current);
    if (this.open.lowestBound < this.cutoff) return;
    this.dropped = Math.min(this.dropped, this.open.lowestBound);
    this.open.clear();
  }

  private chooseSplit(): Split | undefined {
    const { primal } = this.problem.lp.answer;
    const { cost } = this.problem.lp.data;
    let best = -1;
    let bestScore = -1;
    for (const column of this.integers) {
      const fraction = primal[column] - Math.floor(primal[column]);
      if (fraction <= WHOLE_TOLERANCE || fraction >= 1 - WHOLE_TOLERANCE) continue;
      const score = this.isOnPlateau
        ? Math.abs(cost[column]) + 1e-9 * fraction
        : this.pseudoCosts.score(column, fraction);
      if (score <= bestScore) continue;
      best = column;
      bestScore = score;
    }
    if (best < 0) best = columnThatRoundingUpsets(this.problem.lp.data, primal);
    return best < 0 ? undefined : { column: best, below: Math.floor(primal[best]), above: Math.ceil(primal[best]) };
  }

  /** Plunges into the child that lies nearer to the solution, and leaves the other open. */
  private divide(node: TreeNode, { column, below, above }: Split): void {
    const { answer, data } = this.problem.lp;
    if (this.cutoff < Infinity) this.fixByReducedCosts(column);
    const at = answer.primal[column];
    const origin = (end: number): Origin => ({ column, move: end - at, value: answer.bound });
    const down = this.childOf(node, [column, data.lower[column], below], origin(below));
    const up = this.childOf(node, [column, above, data.upper[column]], origin(above));
    const goesUp = this.isOnPlateau || above - at <= at - below;
    const [near, far] = goesUp ? [up, down] : [down, up];
    this.current = near;
    this.open.push(far);
    if (this.plungeSteps < this.integers.length + SPARE_PLUNGE_STEPS) return;
    // It goes behind all of equal bound, or the same plunge would resume.
    this.shelve({ ...near, serial: -near.serial });
  }

  private childOf(parent: TreeNode, narrowings: number[], origin: Origin): TreeNode {
    return { parent, depth: parent.depth + 1, serial: ++this.serial, bound: parent.bound, narrowings, origin };
  }

  /** The bound rises by a column's reduced cost for each unit that it moves away from its cheap end. */
  private fixByReducedCosts(except: number): void {
    const { answer, data } = this.problem.lp;
    const { reducedCosts, bound } = answer;
    const { lower, upper } = data;
    const room = this.cutoff - bound;
    const least = LEAST_REDUCED_COST * data.costScale;
    let excluded = Infinity;
    for (const column of this.fixable) {
      const rate = Math.abs(reducedCosts[column]);
      if (!(rate > least && rate * (upper[column] - lower[column]) > room) || column === except) continue;
      const reach = Math.floor(room / rate);
      const cheapEnd = reducedCosts[column] > 0 ? lower[column] : upper[column];
      if (!Number.isFinite(cheapEnd)) continue;
      if (reducedCosts[column] > 0) this.path.narrow(column, cheapEnd, cheapEnd + reach);
      else this.path.narrow(column, cheapEnd - reach, cheapEnd);
      this.propagator?.touch(column);
      excluded = Math.min(excluded, bound + rate * (reach + 1));
    }
    this.dropped = Math.min(this.dropped, this.onGrid(excluded));
  }
}
