import type { CutPool } from "@recourse/core";
import { innerProduct } from "../pricing/dual-solution.js";
import type { FirstStage } from "./first-stage.js";
import type { Halfspace } from "./projection.js";

/** A convex lower model of what follows the first stage. */
export interface RecourseModel {
  readonly feasibilityPool?: CutPool;
  /** The model's value, discount included. Adds a subgradient to `slope`. */
  valueAt(state: Float64Array, slope?: Float64Array): number;
  /** In a model that is the highest of some pieces, the one that `valueAt` last used. */
  readonly piece?: number;
  /** Brings in cuts that are held back, if any is violated at the state. Returns whether it did. */
  refine?(state: Float64Array): boolean;
}

/** A constraint is violated by more than this share of `1 +` the sizes of its terms. */
const TOLERANCE = 1e-11;

/**
 * Describes the master problem to `project`, one violated constraint at a time. Points list the first stage's columns,
 * and may have more entries after them.
 */
export class Separator {
  private readonly first: FirstStage;
  private readonly model: RecourseModel;
  private readonly rowLengths: Float64Array;

  constructor(first: FirstStage, model: RecourseModel) {
    const { starts, values } = first.program.matrix;
    this.first = first;
    this.model = model;
    this.rowLengths = first.program.rowLower.map((_, row) => {
      const entries = values.subarray(starts[row], starts[row + 1]);
      return Math.sqrt(innerProduct(entries, entries));
    });
  }

  /** The piece of the model behind the last tangent. */
  get piece(): number | undefined {
    return this.model.piece;
  }

  /** A bound, row or feasibility cut that the point violates. */
  constraint(point: Float64Array): Halfspace | undefined {
    return this.farthestRow(point) ?? this.farthestBound(point) ?? this.feasibilityCut(point);
  }

  /** If the model's objective at the point exceeds `level + slack`: its tangent there, held down to `level`. */
  objective(point: Float64Array, level: number, slack: number): Halfspace | undefined {
    const { first, model } = this;
    const [state, normal] = [first.stateOf(point), new Float64Array(point.length)];
    const slope = new Float64Array(state.length);
    const cost = first.costAt(point, normal);
    let excess = cost + model.valueAt(state, slope) - level;
    if (excess <= slack && model.refine?.(state)) excess = cost + model.valueAt(state, slope.fill(0)) - level;
    return excess > slack ? this.tangent(point, excess, slope, normal) : undefined;
  }

  private farthestBound(point: Float64Array): Halfspace | undefined {
    const { lower, upper } = this.first.program;
    let [farthest, distance] = [-1, 0];
    for (let column = 0; column < lower.length; column++) {
      const excess = Math.max(lower[column] - point[column], point[column] - upper[column]);
      if (excess <= distance || excess <= TOLERANCE * (1 + Math.abs(point[column]))) continue;
      farthest = column;
      distance = excess;
    }
    if (farthest < 0) return undefined;
    const normal = new Float64Array(point.length);
    normal[farthest] = point[farthest] > upper[farthest] ? 1 : -1;
    return { normal, limit: normal[farthest] > 0 ? upper[farthest] : -lower[farthest] };
  }

  private farthestRow(point: Float64Array): Halfspace | undefined {
    const { rowLower, rowUpper, matrix } = this.first.program;
    const { starts, columns, values } = matrix;
    let [farthest, distance, sign] = [-1, 0, 0];
    for (let row = 0; row < rowLower.length; row++) {
      let activity = 0;
      let size = this.rowLengths[row];
      for (let entry = starts[row]; entry < starts[row + 1]; entry++) {
        activity += values[entry] * point[columns[entry]];
        size += Math.abs(values[entry] * point[columns[entry]]);
      }
      const excess = Math.max(rowLower[row] - activity, activity - rowUpper[row]);
      if (excess <= distance * this.rowLengths[row] || excess <= TOLERANCE * size) continue;
      [farthest, distance, sign] = [row, excess / this.rowLengths[row], activity > rowUpper[row] ? 1 : -1];
    }
    if (farthest < 0) return undefined;
    const normal = new Float64Array(point.length);
    for (let entry = starts[farthest]; entry < starts[farthest + 1]; entry++)
      normal[columns[entry]] = sign * values[entry];
    return { normal, limit: sign > 0 ? rowUpper[farthest] : -rowLower[farthest] };
  }

  private feasibilityCut(point: Float64Array): Halfspace | undefined {
    const pool = this.model.feasibilityPool;
    if (pool === undefined || pool.count === 0) return undefined;
    const state = this.first.stateOf(point);
    const cut = pool.highest(state);
    const excess = pool.valueAt(cut, state);
    if (excess <= TOLERANCE * (1 + pool.magnitudeAt(cut, state))) return undefined;
    return this.tangent(point, excess, pool.slope(cut), new Float64Array(point.length));
  }

  /** The halfspace that the point exceeds by `excess`, whose normal is `normal` plus a slope in the state. */
  private tangent(point: Float64Array, excess: number, slope: Float64Array, normal: Float64Array): Halfspace {
    const { columns } = this.first.node.model.outgoing;
    for (let entry = 0; entry < columns.length; entry++) normal[columns[entry]] += slope[entry];
    return { normal, limit: innerProduct(normal, point) - excess };
  }
}
