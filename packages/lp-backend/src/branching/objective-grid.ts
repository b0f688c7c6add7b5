import type { LiveProgram } from "../checked/live-program.js";

/** Costs are recognised as multiples of a common step if they have at most four decimals. */
const FINEST = 1e4;
/** A bound must pass a value of the grid by this share of a step to be rounded to the next. */
const MARGIN = 1e-4;

/** The values `origin + k · step` to which the optimum of every subproblem is confined. */
export class ObjectiveGrid {
  /** The continuous columns with a cost. They may be taken to be whole. */
  readonly wholeSlacks: readonly number[];
  private readonly origin: number;
  readonly step: number;

  private constructor(origin: number, step: number, wholeSlacks: readonly number[]) {
    this.wholeSlacks = wholeSlacks;
    this.origin = origin;
    this.step = step;
  }

  /** The grid of a program whose rows are all in place, if its costs have one. */
  static of(program: LiveProgram): ObjectiveGrid | undefined {
    const { cost, lower, upper, integer, columnCount } = program;
    let origin = program.offset;
    let divisor = 0;
    let marks: Uint8Array | undefined;
    const slacks: number[] = [];
    for (let column = 0; column < columnCount; column++) {
      if (cost[column] === 0) continue;
      if (lower[column] === upper[column]) {
        origin += cost[column] * lower[column];
        continue;
      }
      const units = Math.abs(cost[column]) * FINEST;
      if (units > 1e13 || Math.abs(units - Math.round(units)) > 1e-15 * units) return undefined;
      if (!integer[column]) {
        marks ??= findWholeSlacks(program);
        if (!marks[column]) return undefined;
        slacks.push(column);
      }
      divisor = greatestCommonDivisor(Math.round(units), divisor);
    }
    return divisor > 0 ? new ObjectiveGrid(origin, divisor / FINEST, slacks) : undefined;
  }

  /** What a lower bound proves on the grid. */
  roundUp(bound: number): number {
    return Math.max(bound, this.origin + this.step * Math.ceil(this.stepsBelow(bound)));
  }

  /** A bound above this is rounded up to `value` or more. */
  thresholdFor(value: number): number {
    const below = this.origin + this.step * (Math.ceil((value - this.origin) / this.step) - 1);
    return Math.min(value, below + 2 * (MARGIN * this.step + 1e-9 * Math.abs(below)));
  }

  private stepsBelow(bound: number): number {
    return (bound - 1e-9 * Math.abs(bound) - this.origin) / this.step - MARGIN;
  }
}

/**
 * Marks the continuous columns that are whole at an optimum, such as a penalised shortage: their bounds are whole, and
 * in each of their rows they have the entry ±1 beside whole terms and limits.
 */
function findWholeSlacks(program: LiveProgram): Uint8Array {
  const { lower, upper, integer, columnCount, rowCount, rowLower, rowUpper } = program;
  const { starts, ends, indices, values } = program.rows;
  const marks = new Uint8Array(columnCount);
  for (let column = 0; column < columnCount; column++) {
    marks[column] = isWhole(lower[column]) && isWhole(upper[column]) ? 1 : 0;
  }
  const isFree = (column: number): boolean => !integer[column] && lower[column] < upper[column];
  for (let row = 0; row < rowCount; row++) {
    let [fixedPart, slacks, suits] = [0, 0, true];
    for (let entry = starts[row]; entry < ends[row]; entry++) {
      const column = indices[entry];
      if (lower[column] === upper[column]) fixedPart += values[entry] * lower[column];
      else if (integer[column]) suits &&= Number.isInteger(values[entry]);
      else suits = ++slacks === 1 && suits && Math.abs(values[entry]) === 1;
    }
    if (slacks === 0 || (suits && isWhole(rowLower[row] - fixedPart) && isWhole(rowUpper[row] - fixedPart))) continue;
    for (let entry = starts[row]; entry < ends[row]; entry++) if (isFree(indices[entry])) marks[indices[entry]] = 0;
  }
  return marks;
}

/** An infinite limit counts as whole. */
function isWhole(limit: number): boolean {
  return Math.floor(limit) === limit;
}

function greatestCommonDivisor(first: number, second: number): number {
  return second === 0 ? first : greatestCommonDivisor(second, first % second);
}
