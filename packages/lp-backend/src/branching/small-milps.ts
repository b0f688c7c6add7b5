import { SolverError, type Work } from "@recourse/core";
import type { Answer } from "../checked/certificate.js";
import type { CheckedLp, CheckedStatus } from "../checked/checked-lp.js";
import { ObjectiveGrid } from "./objective-grid.js";
import { PseudoCosts } from "./pseudo-costs.js";
import { BranchAndBound, type TreeProblem, type Verdict } from "./tree.js";

/** What a try at a MILP has shown. Without a status it is unfinished. */
export interface MilpTry {
  readonly status: "optimal" | "infeasible" | "limit" | undefined;
  readonly bound: number;
  /** The incumbents, from the first to the best. */
  readonly points: Float64Array[];
}

/** The checked steps that a try is made of. */
export interface MilpSteps {
  /** Solves the relaxation, with or without the lazy rows. */
  relax(lazily: boolean): CheckedStatus;
  /** A feasible point with the rounded integers of `point`, valid until the next call. */
  round(point: Float64Array): Answer | undefined;
}

/** Beyond this size a node costs so much that presolve and cutting planes pay from the start. */
const MOST_ROWS = 400;
const MOST_COLUMNS = 3000;
/** The node budget is this, divided by a measure of the work at one node. It comes to a few tenths of a second. */
const WORK_BUDGET = 2e7;
/** With the bounds a few steps of the objective apart, only a packing is missing, and HiGHS finds that no sooner. */
const LAST_STEPS = { steps: 2.5, budgets: 6 };
const LONGEST_REST = 64;

const SETTLED: Verdict = {};
const CUT: Verdict = { cut: true };

/**
 * Tries the MILPs of one program on its own relaxation, which takes microseconds where a MILP solver's set-up takes
 * milliseconds. Where tries keep running out of nodes, ever more solves go by without one. Only counts decide, never
 * the clock.
 */
export class SmallMilps {
  private readonly lp: CheckedLp;
  private readonly pseudoCosts = new PseudoCosts();
  /** Rises with each unfinished try and falls with each finished one. */
  private losses = 0;
  private solvesToSkip = 0;

  constructor(lp: CheckedLp) {
    this.lp = lp;
  }

  /** The column bounds are left as they were. */
  attempt(steps: MilpSteps, gap: number): MilpTry | undefined {
    const { lp } = this;
    if (lp.data.rowCount > MOST_ROWS || lp.data.columnCount > MOST_COLUMNS) return undefined;
    if (this.solvesToSkip > 0) {
      this.solvesToSkip--;
      return undefined;
    }
    const search = new MilpSearch(lp, steps, gap, this.pseudoCosts);
    const status = search.run();
    this.losses = status ? Math.max(0, this.losses - 1) : Math.min(this.losses + 1, 10);
    if (!status && this.losses > 2) this.solvesToSkip = Math.min(LONGEST_REST, 2 ** (this.losses - 2));
    return { status, bound: search.tree.lower, points: search.points };
  }
}

class MilpSearch implements TreeProblem {
  readonly lp: CheckedLp;
  readonly tree: BranchAndBound;
  readonly points: Float64Array[] = [];
  private readonly steps: MilpSteps;
  private readonly gap: number;
  private readonly step: number;
  private readonly entries: number;

  constructor(lp: CheckedLp, steps: MilpSteps, gap: number, pseudoCosts: PseudoCosts) {
    const { data, lazyRows } = lp;
    const grid = lazyRows === undefined || lazyRows.isEmpty ? ObjectiveGrid.of(data) : undefined;
    this.lp = lp;
    this.steps = steps;
    this.gap = gap;
    this.step = grid?.step ?? 0;
    this.tree = new BranchAndBound(this, { gap, grid, pseudoCosts });
    this.entries = 0;
    for (let row = 0; row < data.rowCount; row++) this.entries += data.rows.ends[row] - data.rows.starts[row];
  }

  run(): MilpTry["status"] {
    const { tree } = this;
    try {
      while (!tree.finished && !tree.setback && tree.nodes < this.nodeBudget) for (const _ of tree.advance());
    } catch (error) {
      if (error instanceof SolverError) return undefined;
      throw error;
    } finally {
      tree.release();
    }
    if (tree.setback === "limit") return "limit";
    if (!tree.finished) return undefined;
    if (tree.lower === Infinity) return "infeasible";
    // Weak multipliers at a leaf can leave a gap, and so can a point that fails once it is rounded.
    const allowed = (this.gap + 1e-8) * Math.abs(tree.upper) + 1e-8 * this.lp.data.costScale;
    return tree.upper < Infinity && tree.upper - tree.lower <= allowed ? "optimal" : undefined;
  }

  /** Lazy rows that never leave would pile up if every node asked for them. */
  relax(): CheckedStatus {
    return this.steps.relax(this.tree.nodes === 1 || this.lp.lazyRows?.beginSolve !== undefined);
  }

  // biome-ignore lint/correctness/useYield: a small MILP is solved without a pause.
  *inspect(isWhole: boolean): Work<Verdict> {
    if (!isWhole) return SETTLED;
    const { answer, data, lazyRows } = this.lp;
    if (lazyRows?.separate(answer.primal)) return CUT;
    const point = this.steps.round(answer.primal);
    if (point && this.tree.improve(point.objective)) this.points.push(point.primal.slice(0, data.columnCount));
    return SETTLED;
  }

  private get nodeBudget(): number {
    const { rowCount, columnCount } = this.lp.data;
    const isNearlyDone = this.tree.upper - this.tree.lower < LAST_STEPS.steps * this.step;
    return (
      (WORK_BUDGET * (isNearlyDone ? LAST_STEPS.budgets : 1)) /
      (500 + this.entries + 2 * columnCount + rowCount ** 2 / 4)
    );
  }
}
