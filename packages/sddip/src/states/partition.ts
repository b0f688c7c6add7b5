import type { Row } from "@recourse/core";
import type { StateRange } from "./boundaries.js";
import type { Code } from "./code.js";

/** A continuous interval is never split nearer to an end than this share of the state's range. */
const LEAST_WIDTH = 1e-6;

/**
 * A state's range split into intervals, with an indicator for each (Yang and Yang, eq. 15). Those of an integer state
 * are disjoint. A single interval needs no indicator.
 */
export class Partition implements Code {
  readonly range: StateRange;
  readonly kept = true;
  readonly labels: readonly string[];
  readonly data: readonly number[];
  readonly intervals: { readonly lower: readonly number[]; readonly upper: readonly number[] } | undefined;
  private readonly lower: readonly number[];
  private readonly upper: readonly number[];

  /** `breaks` are the upper ends of all intervals but the last, in rising order. */
  constructor(range: StateRange, breaks: readonly number[] = []) {
    this.range = range;
    this.lower = [range.lower, ...breaks.map((end) => (range.integer ? end + 1 : end))];
    this.upper = [...breaks, range.upper];
    this.intervals = breaks.length > 0 ? { lower: this.lower, upper: this.upper } : undefined;
    this.labels = breaks.length > 0 ? this.upper.map((_, interval) => `interval${interval}`) : [];
    this.data = [range.lower, range.upper, ...breaks];
  }

  get size(): number {
    return this.upper.length;
  }

  /** Whether no interval is empty, and those of an integer state have whole ends. */
  get isSound(): boolean {
    const whole = !this.range.integer || this.data.every(Number.isInteger);
    return whole && this.upper.every((end, interval) => end >= this.lower[interval]);
  }

  /**
   * Splits the interval that holds `value`, there or in the middle. It is left whole if `value` lies at an end: the
   * envelope at a face of a cell does not depend on the rest of the cell.
   */
  split(value: number, rule: "incumbent" | "bisection"): Partition {
    const { range } = this;
    const interval = this.intervalAt(value);
    const [lower, upper] = [this.lower[interval], this.upper[interval]];
    const margin = range.integer ? 0.5 : LEAST_WIDTH * (range.upper - range.lower);
    if (!(value > lower + margin && value < upper - margin)) return this;
    const middle = range.integer ? Math.floor((lower + upper) / 2) : (lower + upper) / 2;
    const end = rule === "bisection" ? middle : range.integer ? Math.round(value) : value;
    return new Partition(range, this.upper.slice(0, -1).toSpliced(interval, 0, end));
  }

  /** For each interval of a coarser partition, those of this one that it was split into. */
  descendants(coarser: Partition): number[][] {
    const lists = coarser.upper.map((): number[] => []);
    for (const [interval, end] of this.upper.entries()) lists[coarser.intervalAt(end)].push(interval);
    return lists;
  }

  /** Of some neighbouring intervals, the first that reaches `value`, or else the last. */
  intervalAt(value: number, among: readonly number[] = [...this.upper.keys()]): number {
    return among.find((interval) => value <= this.upper[interval]) ?? among[among.length - 1];
  }

  rows(state: number, indicators: readonly number[]): Row[] {
    if (this.size === 1) return [];
    const columns = [state, ...indicators];
    const beyond = (ends: readonly number[]): number[] => [1, ...ends.map((end) => 0 - end)];
    return [
      { columns: indicators, values: indicators.map(() => 1), lower: 1, upper: 1 },
      { columns, values: beyond(this.lower), lower: 0, upper: Infinity },
      { columns, values: beyond(this.upper), lower: -Infinity, upper: 0 },
    ];
  }

  encode(value: number): number[] {
    const interval = this.intervalAt(value);
    // Only a fraction can fall between the intervals of an integer state.
    const below = interval > 0 ? Math.max(0, this.lower[interval] - value) : 0;
    return this.labels.map((_, other) => (other === interval ? 1 - below : other === interval - 1 ? below : 0));
  }
}
