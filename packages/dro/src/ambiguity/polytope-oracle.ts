import { ProgramDraft, type Row, SolverError } from "@recourse/core";
import { CheckedLp, type LazyRows } from "@recourse/lp-backend";
import { indexOfLargest, type Polytope } from "./ambiguity-set.js";

/** A row with an entry for every mass, in order. */
export type DenseRow = Row & { readonly values: Float64Array };

/** A row of the LP that further rows take turns to occupy. */
interface Slot {
  readonly index: number;
  row: DenseRow;
  /** The solve in which the row came in. It stays for that solve, which therefore cannot cycle. */
  since: number;
}

const VIOLATION = 1e-10;
/** A row with this much room is surely not binding. */
const IDLE = 1e-6;
/** The most by which the weights' mean may miss the proven maximum, as a share of the most that one mass adds. */
const SHORTFALL = 1e-7;
const ROWS_PER_ROUND = 10;

/**
 * Maximises a mean over a polytope and further rows, on a checked LP that keeps its basis. Cross moments can outnumber
 * the outcomes many times over, so a further row is in the LP only while it is near binding.
 */
export class PolytopeOracle implements LazyRows {
  private readonly name: string;
  private readonly targets: readonly number[];
  /** The LP's columns are the masses as shares of these. */
  private readonly caps: Float64Array;
  private readonly lp: CheckedLp;
  private readonly waiting: Set<DenseRow>;
  private readonly slots: Slot[] = [];
  private solves = 0;

  constructor(name: string, { targets, rows, caps }: Polytope, furtherRows: readonly DenseRow[]) {
    const draft = new ProgramDraft();
    for (let mass = 0; mass < targets.length; mass++) draft.addColumn({ cost: 0, lower: 0, upper: 1 });
    this.caps = Float64Array.from(caps ?? targets.map(() => 1));
    for (const row of rows) draft.addRow(this.onShares(row));
    this.name = name;
    this.targets = targets;
    this.waiting = new Set(furtherRows);
    this.lp = new CheckedLp(draft.finish());
    this.lp.lazyRows = this;
  }

  /** Adds the worst distribution to `weights`, or returns false if the set is empty. */
  maximise(values: Float64Array, weights: Float64Array): boolean {
    const { lp, targets, caps } = this;
    const origin = values[targets[indexOfLargest(caps)]];
    const costs = caps.map((cap, mass) => cap * (origin - values[targets[mass]]));
    const unit = costs.reduce((most, cost) => Math.max(most, Math.abs(cost)), 0) || 1;
    for (let mass = 0; mass < costs.length; mass++) lp.setCost(mass, costs[mass] / unit);
    const status = lp.solve();
    if (status === "infeasible") return false;
    const { primal, objective, bound } = lp.answer;
    if (status !== "optimal" || !(Math.abs(objective - bound) <= SHORTFALL)) {
      throw new SolverError(
        `The worst distribution in ${this.name} could not be verified. Use fewer moments, or a band.`,
      );
    }
    const masses = this.massesAt(primal);
    const total = masses.reduce((sum, mass) => sum + mass, 0);
    for (let mass = 0; mass < masses.length; mass++) weights[targets[mass]] += masses[mass] / total;
    return true;
  }

  beginSolve(): void {
    this.solves++;
  }

  separate(primal: Float64Array): boolean {
    const masses = this.massesAt(primal);
    const support: number[] = [];
    for (let mass = 0; mass < masses.length; mass++) if (masses[mass] !== 0) support.push(mass);
    const violated: { row: DenseRow; excess: number }[] = [];
    for (const row of this.waiting) {
      const excess = excessOf(row, masses, support);
      if (excess > VIOLATION) violated.push({ row, excess });
    }
    if (violated.length === 0) return false;
    const idle = this.slots.filter(({ row, since }) => since < this.solves && excessOf(row, masses, support) < -IDLE);
    violated.sort((first, second) => second.excess - first.excess);
    for (const { row } of violated.slice(0, ROWS_PER_ROUND)) this.bringIn(row, idle.pop());
    return true;
  }

  widen(): boolean {
    return false;
  }

  private bringIn(row: DenseRow, slot: Slot | undefined): void {
    this.waiting.delete(row);
    if (slot === undefined) {
      this.slots.push({ index: this.lp.data.rowCount, row, since: this.solves });
      this.lp.addRow(this.onShares(row));
      return;
    }
    this.waiting.add(slot.row);
    [slot.row, slot.since] = [row, this.solves];
    this.lp.replaceRow(slot.index, this.onShares(row));
  }

  private onShares(row: Row): Row {
    const values = new Float64Array(row.columns.length);
    for (let entry = 0; entry < values.length; entry++)
      values[entry] = row.values[entry] * this.caps[row.columns[entry]];
    return { ...row, values };
  }

  private massesAt(primal: Float64Array): Float64Array {
    const masses = this.caps.slice();
    for (let mass = 0; mass < masses.length; mass++) masses[mass] *= primal[mass];
    return masses;
  }
}

function excessOf({ values, lower, upper }: DenseRow, masses: Float64Array, support: readonly number[]): number {
  let activity = 0;
  for (let entry = 0; entry < support.length; entry++) activity += values[support[entry]] * masses[support[entry]];
  return Math.max(lower - activity, activity - upper);
}
