import { type CutPool, FEASIBILITY, type Row } from "@recourse/core";
import type { CheckedLp, LazyRows } from "../checked/checked-lp.js";
import { EMPTY_ROW } from "../rows.js";

/** A cut, by its pool's place in the value function and its own place in that pool. */
export interface CutId {
  readonly pool: number;
  readonly cut: number;
}

/** A row of the LP that cuts take turns to occupy. */
interface Slot {
  readonly row: number;
  pool: number;
  cut: number;
  /** The solve in which the cut came in. */
  since: number;
  slack: number;
}

/** A cut is violated, or slack, by more than this share of the sizes of its terms. */
const CUT_TOLERANCE = 1e-11;

/** Keeps only the near-binding cuts of some pools as rows, and brings in the most violated after each solve. */
export class CutRows implements LazyRows {
  private readonly lp: CheckedLp;
  private readonly stateColumns: Int32Array;
  /** The LP column of the value function's first column. */
  private readonly firstColumn: number;
  private readonly state: Float64Array;
  private readonly row: { columns: Int32Array; values: Float64Array; lower: number; upper: number };
  private readonly slots: Slot[] = [];
  private pools: readonly CutPool[] = [];
  private used = 0;
  private solves = 0;
  private batch = 1;

  constructor(lp: CheckedLp, stateColumns: Int32Array, firstColumn: number) {
    this.lp = lp;
    this.stateColumns = stateColumns;
    this.firstColumn = firstColumn;
    this.state = new Float64Array(stateColumns.length);
    const columns = Int32Array.of(...stateColumns, 0);
    this.row = { columns, values: new Float64Array(columns.length), lower: 0, upper: Infinity };
  }

  /** How many cuts stay as rows. A vertex has at most one binding cut per state and per pool. */
  static capacity(dimension: number, pools: number): number {
    return Math.min(dimension, 30) + Math.ceil(1.5 * pools);
  }

  /** Empties every slot, turns to `pools`, and makes the given cuts rows in order. */
  load(pools: readonly CutPool[], cuts: readonly CutId[]): void {
    for (let index = 0; index < this.used; index++) this.lp.replaceRow(this.slots[index].row, EMPTY_ROW);
    this.pools = pools;
    this.used = 0;
    for (const { pool, cut } of cuts) this.bringIn(pool, cut, undefined);
  }

  /** The cuts that are rows now. */
  active(): CutId[] {
    return this.slots.slice(0, this.used).map(({ pool, cut }) => ({ pool, cut }));
  }

  /** The cut that an LP row holds, if any. */
  cutAt(row: number): CutId | undefined {
    return this.active()[this.slots.findIndex((slot) => slot.row === row)];
  }

  get isEmpty(): boolean {
    return this.pools.every((pool) => pool.count === 0);
  }

  /** Cuts that come in from here on stay until the next call, so a solve cannot cycle. */
  beginSolve(): void {
    this.solves++;
    this.batch = 1;
  }

  separate(primal: Float64Array): boolean {
    const { state, stateColumns, pools } = this;
    for (let entry = 0; entry < state.length; entry++) state[entry] = primal[stateColumns[entry]];
    let found = false;
    for (let pool = 0; pool < pools.length; pool++) {
      const cut = pools[pool].highest(state);
      if (cut < 0 || this.holds(pool, cut) || this.slack(pool, cut, primal) >= 0) continue;
      if (!found) this.measureSlots(primal);
      found = true;
      this.bringIn(pool, cut, this.idlestSlot());
    }
    return found;
  }

  /** Brings in the newest cuts of each pool, twice as many on every call. */
  widen(): boolean {
    const before = this.used;
    for (const [pool, { count }] of this.pools.entries()) {
      for (let cut = count - 1, wanted = this.batch; cut >= 0 && wanted > 0; cut--) {
        if (this.holds(pool, cut)) continue;
        this.bringIn(pool, cut, undefined);
        wanted--;
      }
    }
    this.batch *= 2;
    return this.used > before;
  }

  /** A cut as the row `theta - slope·x >= intercept`. The arrays are reused by the next call. */
  rowOf(pool: CutPool, cut: number): Row {
    const { row } = this;
    const { dimension, coefficients } = pool;
    const start = cut * (dimension + 1);
    for (let entry = 0; entry < dimension; entry++) row.values[entry] = -coefficients[start + 1 + entry];
    row.columns[dimension] = this.firstColumn + pool.column;
    row.values[dimension] = 1;
    row.lower = coefficients[start];
    if (pool.column !== FEASIBILITY) return row;
    return { ...row, columns: row.columns.subarray(0, dimension), values: row.values.subarray(0, dimension) };
  }

  private holds(pool: number, cut: number): boolean {
    for (let index = 0; index < this.used; index++) {
      if (this.slots[index].cut === cut && this.slots[index].pool === pool) return true;
    }
    return false;
  }

  /** How far the point lies above a cut, or 0 if that is within round-off. */
  private slack(poolIndex: number, cut: number, primal: Float64Array): number {
    const pool = this.pools[poolIndex];
    const height = pool.column === FEASIBILITY ? 0 : primal[this.firstColumn + pool.column];
    const slack = height - pool.valueAt(cut, this.state);
    return Math.abs(slack) > CUT_TOLERANCE * pool.magnitudeAt(cut, this.state) ? slack : 0;
  }

  private measureSlots(primal: Float64Array): void {
    for (let index = 0; index < this.used; index++) {
      const slot = this.slots[index];
      slot.slack = slot.since === this.solves ? 0 : this.slack(slot.pool, slot.cut, primal);
    }
  }

  /** The slot whose cut is furthest from binding, once there are enough rows. */
  private idlestSlot(): Slot | undefined {
    if (this.used < CutRows.capacity(this.state.length, this.pools.length)) return undefined;
    let idlest: Slot | undefined;
    for (let index = 0; index < this.used; index++) {
      if (this.slots[index].slack > (idlest?.slack ?? 0)) idlest = this.slots[index];
    }
    return idlest;
  }

  private bringIn(pool: number, cut: number, evicted: Slot | undefined): void {
    const row = this.rowOf(this.pools[pool], cut);
    if (evicted === undefined && this.used === this.slots.length) {
      this.slots.push({ row: this.lp.data.rowCount, pool, cut, since: this.solves, slack: 0 });
      this.used++;
      this.lp.addRow(row);
      return;
    }
    const slot = evicted ?? this.slots[this.used++];
    slot.pool = pool;
    slot.cut = cut;
    slot.since = this.solves;
    slot.slack = 0;
    this.lp.replaceRow(slot.row, row);
  }
}
