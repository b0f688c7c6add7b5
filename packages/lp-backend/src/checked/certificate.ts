import { withRoom } from "../storage.js";
import { wholeAbove, wholeBelow } from "../whole-bounds.js";
import type { LiveProgram } from "./live-program.js";

/** A point is feasible if each row would hold after moving its variables by this share of `1 + |x|`. */
export const FEASIBILITY_TOLERANCE = 1e-7;
const INTEGER_TOLERANCE = 1e-6;
/** The round-off in a row's data, as a share of a term whose variable is exact. */
const EXACT_TERM_ERROR = 1e-12;
/** The duality gap of an optimal answer, as a share of the sum of the sizes of the objective's terms. */
const GAP_TOLERANCE = 1e-9;
/** Numbers below this share of the cost scale are round-off. */
const ROUND_OFF = 1e-11;
/** A bound this far from the point stands for "no limit", and would only magnify the round-off in a reduced cost. */
const FAR = 1e8;
/** The error of a sum, as a share of the sizes of its terms. */
const SUMMATION_ERROR = 4e-15;

/** What has been established about a solve, from the original data. The arrays may have spare room. */
export interface Answer {
  /** A feasible point, exactly within its column bounds. */
  readonly primal: Float64Array;
  /** The cost of `primal`; Infinity if there is no point. */
  readonly objective: number;
  /** A lower bound on the optimum. For an infeasible LP, the positive margin by which the ray proves it. */
  readonly bound: number;
  /** The duals or the ray, with every entry of an impossible sign set to zero. */
  readonly multipliers: Float64Array;
  /** The rate at which `bound` changes with each column's bounds. For a fixed column it holds for any change. */
  readonly reducedCosts: Float64Array;
}

/**
 * Recomputes what an engine claims. The bound is the Lagrangian `min over the column box of cost·x - yᵀ(Ax - b)`,
 * which by weak duality is valid for any multipliers `y`: poor ones make it weak, never wrong.
 */
export class Certificate implements Answer {
  primal: Float64Array = new Float64Array(0);
  objective: number = Infinity;
  bound: number = -Infinity;
  multipliers: Float64Array = new Float64Array(0);
  reducedCosts: Float64Array = new Float64Array(0);
  private readonly program: LiveProgram;
  private objectiveSize = 0;
  private boundSize = 0;

  constructor(program: LiveProgram) {
    this.program = program;
  }

  /** Forgets the last answer. */
  reset(): void {
    const { columnCount, rowCount } = this.program;
    if (Math.min(this.primal.length, this.reducedCosts.length) < columnCount || this.multipliers.length < rowCount) {
      this.primal = withRoom(this.primal, columnCount);
      this.reducedCosts = withRoom(this.reducedCosts, this.program.cost.length);
      this.multipliers = withRoom(this.multipliers, rowCount);
    }
    this.objective = Infinity;
    this.bound = -Infinity;
  }

  /** Takes the point if, moved into its bounds and rounded where `whole` asks for it, it satisfies every row. */
  takePoint(given: Float64Array, whole: boolean): boolean {
    this.reset();
    const point = whole ? this.rounded(given) : given;
    const { primal } = this;
    const { cost, lower, upper, columnCount, offset } = this.program;
    let objective = offset;
    let size = 0;
    for (let column = 0; column < columnCount; column++) {
      let value = point[column];
      if (value < lower[column]) value = lower[column];
      else if (value > upper[column]) value = upper[column];
      primal[column] = value;
      objective += cost[column] * value;
      size += Math.abs(cost[column] * value);
    }
    const curvature = this.quadraticCost();
    if (!Number.isFinite(objective) || !this.rowsHold(whole)) return false;
    this.objective = objective + curvature;
    this.objectiveSize = size + curvature;
    return true;
  }

  /** Derives the bound from duals, after `takePoint`. A quadratic cost is replaced by its tangent at the point. */
  takeDuals(duals: Float64Array): void {
    const { reducedCosts, primal } = this;
    const { cost, columnCount, quadratic, offset } = this.program;
    reducedCosts.set(cost.length <= reducedCosts.length ? cost : cost.subarray(0, columnCount));
    if (quadratic) {
      const { first, second, values } = quadratic;
      for (let term = 0; term < values.length; term++) {
        reducedCosts[first[term]] += values[term] * primal[second[term]];
        reducedCosts[second[term]] += values[term] * primal[first[term]];
      }
    }
    this.bound = offset - this.quadraticCost() + this.lagrangian(duals, ROUND_OFF * this.program.costScale);
    this.bound -= cancellationRisk(this.boundSize + this.objectiveSize, this.program.costScale);
    if (Number.isNaN(this.bound)) this.bound = -Infinity;
  }

  /** Whether the bound meets the objective. */
  get tight(): boolean {
    const roundOff = ROUND_OFF * (this.program.costScale + 0.1 * this.boundSize);
    return (
      this.bound > -Infinity && Math.abs(this.objective - this.bound) <= GAP_TOLERANCE * this.objectiveSize + roundOff
    );
  }

  /** Takes the ray if it proves infeasibility: with no costs, the Lagrangian bound is still positive (Farkas). */
  takeRay(ray: Float64Array): boolean {
    this.reset();
    this.primal.fill(0);
    this.reducedCosts.fill(0);
    const margin = this.lagrangian(ray, 0);
    if (!(margin > 0 && margin > 1e-13 * this.boundSize + this.roundOffMargin())) return false;
    if (this.overlooksSlack()) return false;
    this.bound = margin - cancellationRisk(this.boundSize, 1);
    return true;
  }

  /** Records infeasibility that needs or has no ray. */
  takeEmptyRay(): void {
    this.reset();
    this.multipliers.fill(0);
    this.reducedCosts.fill(0);
    this.bound = 1;
  }

  /** Copies the part of another answer that belongs to this program's columns and rows. */
  takeAnswer(answer: Answer): void {
    const { columnCount, rowCount } = this.program;
    this.reset();
    this.primal.set(answer.primal.subarray(0, columnCount));
    this.reducedCosts.set(answer.reducedCosts.subarray(0, columnCount));
    this.multipliers.fill(0).set(answer.multipliers.subarray(0, rowCount));
    this.objective = answer.objective;
    this.bound = answer.bound;
  }

  copy(): Answer {
    const { objective, bound, primal, multipliers, reducedCosts } = this;
    return {
      objective,
      bound,
      primal: primal.slice(),
      multipliers: multipliers.slice(),
      reducedCosts: reducedCosts.slice(),
    };
  }

  private rounded(point: Float64Array): Float64Array {
    const { integer, lower, upper } = this.program;
    return point.map((value, column) =>
      integer[column]
        ? Math.max(wholeAbove(lower[column]), Math.min(wholeBelow(upper[column]), Math.round(value)))
        : value,
    );
  }

  /** What round-off in the reduced costs of fixed columns adds to a ray's margin. At a large state it can be all. */
  private roundOffMargin(): number {
    const { lower, upper } = this.program;
    return this.reducedCostRoundOffs(0).reduce((total, roundOff, column) => {
      const rate = this.reducedCosts[column];
      const isNoise = lower[column] === upper[column] && Math.abs(rate) <= roundOff;
      return isNoise ? total + Math.max(0, rate * lower[column]) : total;
    }, 0);
  }

  /**
   * Whether a row that matters to the ray has an unlimited column whose term nothing cancels. However small that term
   * is beside the row's others, it is no round-off: the column can make up for the whole row.
   */
  private overlooksSlack(): boolean {
    const { multipliers, reducedCosts } = this;
    const { rowCount, lower, upper } = this.program;
    const { starts, ends, indices, values } = this.program.rows;
    let largest = 0;
    let largestWithSlack = 0;
    for (let row = 0; row < rowCount; row++) {
      let weight = 0;
      let hasSlack = false;
      for (let entry = starts[row]; entry < ends[row] && multipliers[row] !== 0; entry++) {
        const column = indices[entry];
        const rate = -multipliers[row] * values[entry];
        weight = Math.max(weight, Math.abs(rate));
        const isUnlimited = Math.abs(rate > 0 ? lower[column] : upper[column]) === Infinity;
        hasSlack ||= isUnlimited && rate !== 0 && reducedCosts[column] / rate > 0.5;
      }
      largest = Math.max(largest, weight);
      if (hasSlack) largestWithSlack = Math.max(largestWithSlack, weight);
    }
    return largestWithSlack > ROUND_OFF * largest;
  }

  private quadraticCost(): number {
    const { quadratic } = this.program;
    if (quadratic === undefined) return 0;
    const { first, second, values } = quadratic;
    return values.reduce(
      (total, value, term) => total + value * this.primal[first[term]] * this.primal[second[term]],
      0,
    );
  }

  private rowsHold(whole: boolean): boolean {
    const { primal } = this;
    const { rowLower, rowUpper, rowCount, integer } = this.program;
    const tolerance = whole ? INTEGER_TOLERANCE : FEASIBILITY_TOLERANCE;
    const { starts, ends, indices, values } = this.program.rows;
    for (let row = 0; row < rowCount; row++) {
      const end = ends[row];
      let activity = 0;
      for (let entry = starts[row]; entry < end; entry++) activity += values[entry] * primal[indices[entry]];
      const excess = Math.max(rowLower[row] - activity, activity - rowUpper[row]);
      let allowance = 0;
      for (let entry = starts[row]; entry < end && excess > allowance; entry++) {
        const rate = Math.abs(values[entry]);
        const level = Math.abs(primal[indices[entry]]);
        // A rounded integer is exact. Were it allowed to move, `x <= 1e8 y` would let x be positive at y = 0.
        const isExact = whole && integer[indices[entry]] === 1 && rate > 1;
        allowance += isExact ? (tolerance + EXACT_TERM_ERROR * rate) * level : tolerance * rate * (1 + level);
      }
      if (!(excess <= allowance + 1e-12)) return false;
    }
    return true;
  }

  /** Subtracts `yᵀA` from the costs in `reducedCosts`, and minimises over the bounds of rows and columns. */
  private lagrangian(given: Float64Array, negligible: number): number {
    const { multipliers, reducedCosts, primal } = this;
    const { rowLower, rowUpper, rowCount, lower, upper, columnCount } = this.program;
    const { starts, ends, indices, values } = this.program.rows;
    let total = 0;
    let size = 0;
    for (let row = 0; row < rowCount; row++) {
      const multiplier = given[row];
      const term = multiplier * (multiplier > 0 ? rowLower[row] : rowUpper[row]);
      multipliers[row] = Number.isFinite(term) ? multiplier : 0;
      if (multipliers[row] === 0) continue;
      total += term;
      size += Math.abs(term);
      const end = ends[row];
      for (let entry = starts[row]; entry < end; entry++) reducedCosts[indices[entry]] -= multiplier * values[entry];
    }
    let roundOffs: Float64Array | undefined;
    for (let column = 0; column < columnCount; column++) {
      const reducedCost = reducedCosts[column];
      let at = reducedCost > 0 ? lower[column] : upper[column];
      if (Math.abs(at) === Infinity) {
        // Towards an infinite bound, only a reduced cost that is zero up to round-off leaves the minimum finite.
        if (!(Math.abs(reducedCost) <= negligible)) {
          roundOffs ??= this.reducedCostRoundOffs(negligible);
          if (!(Math.abs(reducedCost) <= roundOffs[column])) return -Infinity;
        }
        at = primal[column];
      } else if (Math.abs(reducedCost) <= negligible && Math.abs(at - primal[column]) >= FAR) {
        at = primal[column];
      }
      total += reducedCost * at;
      size += Math.abs(reducedCost * at);
    }
    this.boundSize = size;
    return total;
  }

  /**
   * For each column, the error to expect in `yᵀA`, from the sizes of its own terms and of the largest anywhere. Beside
   * costs, whose `negligible` size is then positive, it may exceed that only by what doubles cannot resolve.
   */
  private reducedCostRoundOffs(negligible: number): Float64Array {
    const { rowCount, columnCount, rows, cost } = this.program;
    const sizes = new Float64Array(columnCount);
    for (let row = 0; row < rowCount; row++) {
      for (let entry = rows.starts[row]; entry < rows.ends[row]; entry++) {
        sizes[rows.indices[entry]] += Math.abs(this.multipliers[row] * rows.values[entry]);
      }
    }
    const largest = sizes.reduce((most, size) => Math.max(most, size), 0);
    if (negligible === 0) return sizes.map((size) => GAP_TOLERANCE * size + 0.01 * ROUND_OFF * largest);
    return sizes.map(
      (size, column) => GAP_TOLERANCE * Math.abs(cost[column]) + negligible + SUMMATION_ERROR * (4 * size + largest),
    );
  }
}

/**
 * What to take off a bound whose terms dwarf the costs. A cut from a very distant state is used near the origin, where
 * those terms cancel and their round-off is all that remains.
 */
function cancellationRisk(size: number, unit: number): number {
  const error = SUMMATION_ERROR * size;
  return error > GAP_TOLERANCE * unit ? error : 0;
}
