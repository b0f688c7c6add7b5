import { ProgramDraft, type Row, SolverError } from "@recourse/core";
import { CheckedLp, type LazyRows } from "@recourse/lp-backend";
import type { Polytope } from "./ambiguity-set.js";

/** On rows whose entries are at most one. */
const VIOLATION = 1e-10;
/** The most by which the weights' mean may miss the proven maximum, as a share of the spread of the values. */
const SHORTFALL = 1e-7;
/** So many rows are written at once. Any others wait until they are violated. */
const MOST_EAGER_ROWS = 300;
const ROWS_PER_ROUND = 10;

/** Maximises a mean over a polytope and further rows, on a checked LP that keeps its basis. */
export class PolytopeOracle implements LazyRows {
  private readonly name: string;
  private readonly targets: readonly number[];
  private readonly lp: CheckedLp;
  private readonly waiting: Set<Row>;

  constructor(name: string, { targets, rows }: Polytope, furtherRows: readonly Row[]) {
    const draft = new ProgramDraft();
    const eager = furtherRows.length <= MOST_EAGER_ROWS;
    for (let mass = 0; mass < targets.length; mass++) draft.addColumn({ cost: 0, lower: 0, upper: 1 });
    for (const row of eager ? [...rows, ...furtherRows] : rows) draft.addRow(row);
    this.name = name;
    this.targets = targets;
    this.waiting = new Set(eager ? [] : furtherRows);
    this.lp = new CheckedLp(draft.finish());
    this.lp.lazyRows = this;
  }

  /** Adds the worst distribution to `weights`, or returns false if the set is empty. */
  maximise(values: Float64Array, weights: Float64Array): boolean {
    const { lp, targets } = this;
    const highest = values.reduce((most, value) => Math.max(most, value));
    const spread = highest - values.reduce((least, value) => Math.min(least, value)) || 1;
    for (const [mass, target] of targets.entries()) lp.setCost(mass, (highest - values[target]) / spread);
    const status = lp.solve();
    if (status === "infeasible") return false;
    const { primal, objective, bound } = lp.answer;
    if (status !== "optimal" || !(Math.abs(objective - bound) <= SHORTFALL)) {
      throw new SolverError(
        `The worst distribution in ${this.name} could not be verified. Use fewer moments, or a band.`,
      );
    }
    const total = targets.reduce((sum, _, mass) => sum + primal[mass], 0);
    for (const [mass, target] of targets.entries()) weights[target] += primal[mass] / total;
    return true;
  }

  separate(primal: Float64Array): boolean {
    const violated: { row: Row; excess: number }[] = [];
    const support = [...this.targets.keys()].filter((mass) => primal[mass] !== 0);
    for (const row of this.waiting) {
      // Further rows have an entry for every mass, in order.
      let activity = 0;
      for (const mass of support) activity += row.values[mass] * primal[mass];
      const excess = Math.max(row.lower - activity, activity - row.upper);
      if (excess > VIOLATION) violated.push({ row, excess });
    }
    for (const { row } of violated.sort((first, second) => second.excess - first.excess).slice(0, ROWS_PER_ROUND)) {
      this.waiting.delete(row);
      this.lp.addRow(row);
    }
    return violated.length > 0;
  }

  widen(): boolean {
    return false;
  }
}
