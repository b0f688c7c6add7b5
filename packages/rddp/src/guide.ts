import type { Branch, CutRequest, LinearCut, Pass, Traversal, Visit } from "@recourse/core";
import { type Approximation, bendersCut, NoOptimum, ROOT } from "@recourse/lp-backend";
import {
  type Guide,
  type LowerSolution,
  PreparedCuts,
  sampledPaths,
  solveLower,
  type UpperApproximation,
} from "@recourse/sddp";
import type { BranchSearch, WorstCase } from "./search/search.js";

/** How RDDP walks. */
export interface RobustSettings {
  readonly upper: UpperApproximation;
  readonly search: BranchSearch;
  readonly selectsByGap: boolean;
  readonly forwardCuts: boolean;
  readonly sampledPaths: number;
  /** Set if the search goes beyond the listed outcomes. It is told each one on which a lower bound rests. */
  readonly onOutcome: ((branch: Branch) => void) | undefined;
}

/** A state on the current path. */
interface Stop {
  readonly visit: Visit;
  /** The factor on the costs of its children in the objective. */
  readonly discount: number;
}

/** Under gap-based selection, every so many iterations are full passes, on which finite convergence rests. */
const FULL_PASS_PERIOD = 4;
/** An iteration under gap-based selection steps forward at most this often for each stage. */
const STEPS_PER_STAGE = 2;

/**
 * The passes of robust dual dynamic programming (Georghiou, Tsoukalas and Wiesemann, §3.1 and §EC.2): the adversary
 * chooses by the upper models, and the decision maker by the lower ones.
 */
export class RobustGuide implements Guide {
  readonly traversal: Traversal = { name: "worst-case", visits: (pass) => this.iterate(pass) };
  readonly cuts: PreparedCuts = new PreparedCuts();
  changes = 0;
  private readonly approximation: Approximation;
  private readonly settings: RobustSettings;
  private first: WorstCase | undefined;
  private lower = -Infinity;
  private wasIdle = false;

  constructor(approximation: Approximation, settings: RobustSettings) {
    this.approximation = approximation;
    this.settings = settings;
  }

  upperBound(): number {
    return this.approximation.futures.of(ROOT).weight * (this.first?.value ?? Infinity);
  }

  lowerBound(): number {
    return this.lower;
  }

  dispose(): void {}

  private *iterate(pass: Pass): Generator<Visit, void> {
    const { approximation, settings } = this;
    const { root, iteration } = pass;
    const before = this.changes + approximation.changes;
    if (settings.sampledPaths > 0) yield* sampledPaths({ paths: settings.sampledPaths }).visits(pass);
    const start = this.solveFirst(root, this.first ?? this.worstCase(root));
    const byGap = settings.selectsByGap && !this.wasIdle && iteration % FULL_PASS_PERIOD !== 0;
    if (this.leadsOn(start)) yield* this.walk(root, start, byGap);
    this.first = this.worstCase(root);
    this.solveFirst(root, this.first);
    this.wasIdle = this.changes + approximation.changes === before;
  }

  /** Yielding the root changes no model, and lets the run be interrupted on the way down. */
  private *walk(root: Visit, start: LowerSolution, byGap: boolean): Generator<Visit, void> {
    const { approximation, settings } = this;
    const { futures, problem } = approximation;
    const stopAfter = (discount: number, { next }: LowerSolution): Stop => ({
      visit: next as Visit,
      discount: discount * futures.of((next as Visit).node).weight,
    });
    const firstGap = byGap ? this.gapAfter(start) * futures.of(ROOT).weight : 0;
    const path = [stopAfter(futures.of(ROOT).weight, start)];
    let steps = byGap ? STEPS_PER_STAGE * problem.traits.stages : Infinity;
    let advancing = true;
    for (let stop = path.at(-1); stop; stop = path.at(-1)) {
      const { visit, discount } = stop;
      const worst = this.worstCase(visit);
      const solution = solveLower(approximation, visit.state, worst.branch);
      // The forward gap is at least the backward one when it is half the first stage's or more (Remark 5).
      if (
        advancing &&
        this.leadsOn(solution) &&
        (!byGap || 2 * discount * this.gapAfter(solution) >= firstGap) &&
        steps-- > 0
      ) {
        path.push(stopAfter(discount, solution));
        yield* settings.forwardCuts ? this.cut(visit, solution) : [root];
        continue;
      }
      const before = this.changes + approximation.changes;
      yield* this.cut(visit, solution);
      if (settings.upper.after(visit.node).add(visit.state, worst.value)) this.changes++;
      // After a feasibility cut the stage before decides again, and the pass goes on from there.
      advancing &&= this.changes + approximation.changes > before && (byGap || solution.next === undefined);
      path.pop();
    }
  }

  /** Among outcomes that the upper model cannot price, the cuts decide. So one that is infeasible comes first. */
  private worstCase({ node, state }: Visit): WorstCase {
    const cases = this.approximation.futures.of(node).branches.map((branch) => this.settings.search(state, branch));
    const unpriced = cases.filter(({ value }) => value === Infinity);
    if (unpriced.length < 2) return cases.reduce((worst, other) => (other.value > worst.value ? other : worst));
    const lowerValues = unpriced.map(({ branch }) => {
      const { stageCost, costToGo } = solveLower(this.approximation, state, branch);
      return stageCost + (Number.isFinite(costToGo) ? costToGo : 0);
    });
    return unpriced[lowerValues.reduce((worst, value, index) => (value > lowerValues[worst] ? index : worst), 0)];
  }

  private solveFirst({ state }: Visit, { branch }: WorstCase): LowerSolution {
    const { onOutcome } = this.settings;
    const solution = solveLower(this.approximation, state, branch);
    if (onOutcome === undefined) return solution;
    onOutcome(branch);
    if (solution.next === undefined)
      throw new NoOptimum("infeasible", "No first decision is feasible for every outcome.");
    this.lower = Math.max(
      this.lower,
      this.approximation.futures.of(ROOT).weight * (solution.tangent?.value ?? -Infinity),
    );
    return solution;
  }

  private leadsOn({ next }: LowerSolution): boolean {
    return next !== undefined && this.approximation.problem.nodes[next.node].children.length > 0;
  }

  private gapAfter({ next, costToGo }: LowerSolution): number {
    const { node, state } = next as Visit;
    return this.approximation.futures.of(node).weight * this.settings.upper.after(node).valueAt(state) - costToGo;
  }

  /** The worst case lies above every single outcome, so that outcome's tangent is a cut on the whole future. */
  private cut(visit: Visit, { branch, tangent }: LowerSolution): Generator<Visit, void> {
    const { onOutcome } = this.settings;
    onOutcome?.(branch);
    if (tangent === undefined) return this.cuts.offer(visit, undefined);
    return this.cuts.offer(visit, ({ children, state }: CutRequest): LinearCut[] => {
      const child = children.findIndex(({ node, outcome }) => node === branch.node && outcome === branch.outcome);
      const cut = bendersCut(tangent, state, child);
      // A feasibility cut that names its outcome lets an infeasible model be traced.
      return [tangent.feasible || onOutcome ? { ...cut, child: "all" } : cut];
    });
  }
}
