import type { Column, StateDomain, ValueFunction } from "@recourse/core";
import { type ConcaveFunction, type ProjectedCut, ratesOf } from "./kinds.js";

/** The column `excess = max(0, x - at)` of one state, and the binary that says whether `x` is past `at`. */
export interface Hinge {
  readonly at: number;
  readonly excess: number;
  readonly past: number;
}

/** A value function whose column 0 is the cost-to-go. Its cuts share hinges, which each state keeps in order. */
export interface HingedFunction extends ValueFunction {
  readonly hinges: readonly Hinge[][];
}

type Entry = readonly [column: number, value: number];

/** Kinks closer than this share of a state's range would be lost in a MILP's tolerances. */
const CLOSEST = 1e-7;
/** A kink that changes the function by less than this share of its size is not worth a binary. */
const FAINTEST = 1e-10;
const BINARY: Column = { cost: 0, lower: 0, upper: 1, integer: true };

/**
 * A function below the given one, all but equal on the domain, whose kinks lie inside it and either on a hinge or clear
 * of all. At a binary state no kink is left.
 */
export function tidied(form: ConcaveFunction, { hinges }: HingedFunction, domain: StateDomain): ConcaveFunction {
  const tidy: ConcaveFunction = { intercept: form.intercept, slope: form.slope.slice(), kinks: [] };
  for (const { state, at: given, drop } of form.kinks) {
    const [least, most] = [domain.lower[state], domain.upper[state]];
    const known = [least, most, ...hinges[state].map((hinge) => hinge.at)];
    const isFaint = drop * (most - least) <= FAINTEST * Math.abs(form.intercept);
    const at = isFaint ? most : (known.find((other) => Math.abs(other - given) <= CLOSEST * (most - least)) ?? given);
    tidy.intercept -= drop * Math.max(0, at - given);
    if (at <= least) {
      tidy.intercept += drop * at;
      tidy.slope[state] -= drop;
    } else if (at < most) {
      tidy.kinks.push({ state, at, drop });
    }
  }
  return tidy;
}

/** Puts the cost-to-go above a tidied function. For a projected cut this is the sorted form, which needs no big-M. */
export function addSortedRows(model: HingedFunction, form: ConcaveFunction, domain: StateDomain): void {
  const drops = new Map<number, number>();
  for (const { state, at, drop } of form.kinks) {
    const { excess } = hingeAt(model, state, at, domain);
    drops.set(excess, (drops.get(excess) ?? 0) + drop);
  }
  const slopes = Array.from(form.slope, (rate, state): Entry => [state, -rate]);
  addRow(model, [[form.slope.length, 1], ...slopes, ...drops], form.intercept, Infinity);
}

/** Puts the cost-to-go above a projected cut through the KKT conditions of its LP (Füllner and Rebennack, eqs. 3 to 12). */
export function addKktRows(model: HingedFunction, cut: ProjectedCut): void {
  const continuous = (lower: number, upper: number): number => addColumn(model, { cost: 0, lower, upper });
  const gains: Entry[] = [];
  for (const [state, origin] of cut.origin.entries()) {
    const bits = ratesOf(cut, state);
    if (bits.length === 0) continue;
    const [least, most] = [Math.min, Math.max].map((extreme) => extreme(...bits.map(({ rate }) => rate)));
    // The price of the state is that of one of its bits, which bounds every other multiplier.
    const price = continuous(least, most);
    const digits = bits.map(({ weight, rate }): Entry => {
      const share = continuous(0, 1);
      gains.push([share, -rate * weight]);
      if (least === most) return [share, weight];
      const [surplus, deficit] = [continuous(0, rate - least), continuous(0, most - rate)];
      const [isFull, isEmpty] = [addColumn(model, BINARY), addColumn(model, BINARY)];
      addRow(model, entries([price, surplus, deficit], [1, 1, -1]), rate, rate);
      addRow(model, entries([share, isFull], [1, -1]), 0, Infinity);
      addRow(model, entries([surplus, isFull], [1, least - rate]), -Infinity, 0);
      addRow(model, entries([share, isEmpty], [1, 1]), -Infinity, 1);
      addRow(model, entries([deficit, isEmpty], [1, rate - most]), -Infinity, 0);
      return [share, weight];
    });
    addRow(model, [[state, -1], ...digits], -origin, -origin);
  }
  addRow(model, [[cut.origin.length, 1], ...gains], cut.intercept, Infinity);
}

/** Ties a new hinge to both its neighbours, which makes the relaxation of each state the hull of all its pieces. */
function hingeAt(model: HingedFunction, state: number, at: number, { lower, upper }: StateDomain): Hinge {
  const hinges = model.hinges[state];
  const place = hinges.findLastIndex((other) => other.at <= at) + 1;
  const [left, right]: (Hinge | undefined)[] = [hinges[place - 1], hinges[place]];
  if (left?.at === at) return left;
  const excess = addColumn(model, { cost: 0, lower: 0, upper: upper[state] - at });
  const hinge = { at, excess, past: addColumn(model, BINARY) };
  hinges.splice(place, 0, hinge);
  if (left) tie(model, left, hinge);
  else {
    addRow(model, entries([state, excess], [1, -1]), -Infinity, at);
    addRow(model, entries([state, excess, hinge.past], [1, -1, lower[state] - at]), lower[state], Infinity);
  }
  if (right) tie(model, hinge, right);
  else addRow(model, entries([excess, hinge.past], [1, at - upper[state]]), -Infinity, 0);
  return hinge;
}

/** The piece between two hinges is empty before the first, and full past the second. */
function tie(model: HingedFunction, left: Hinge, right: Hinge): void {
  const values = [1, -1, left.at - right.at];
  addRow(model, entries([left.excess, right.excess, left.past], values), -Infinity, 0);
  addRow(model, entries([left.excess, right.excess, right.past], values), 0, Infinity);
}

function entries(columns: readonly number[], values: readonly number[]): Entry[] {
  return columns.map((column, index) => [column, values[index]]);
}

/** Returns the index by which rows refer to the column. */
function addColumn({ columns, hinges }: HingedFunction, column: Column): number {
  return hinges.length + columns.push(column) - 1;
}

function addRow({ rows }: ValueFunction, all: readonly Entry[], lower: number, upper: number): void {
  const kept = all.filter(([, value]) => value !== 0);
  rows.push({ columns: kept.map(([column]) => column), values: kept.map(([, value]) => value), lower, upper });
}
