import type { ValueFunction } from "@recourse/core";
import type { UpperModel, UpperPoint } from "@recourse/sddp";

/** A point counts only if it lies below the model by this share of its value. */
const LEAST_FALL = 1e-10;

/**
 * The lowest of the cones `value + penalty·|x - state|₁` over the visited states (Zhang and Sun, eq. 19). No slope of a
 * regularised cost-to-go exceeds the penalty, so this lies above it, convex or not.
 */
export class ConeModel implements UpperModel {
  /** Replaced, never changed. */
  points: readonly UpperPoint[];
  private readonly penalty: number;

  constructor(penalty: number, points: readonly UpperPoint[] = []) {
    this.penalty = penalty;
    this.points = points;
  }

  valueAt(state: Float64Array): number {
    return this.points.reduce((least, point) => Math.min(least, this.cone(point, state)), Infinity);
  }

  add(state: Float64Array, value: number): boolean {
    if (!(Number.isFinite(value) && value + LEAST_FALL * Math.abs(value) < this.valueAt(state))) return false;
    const point = { state, value };
    this.points = [...this.points.filter((old) => old.value < this.cone(point, old.state)), point];
    return true;
  }

  /** The model as it is now. */
  frozen(): ConeModel {
    return new ConeModel(this.penalty, this.points);
  }

  /** As a MILP that picks one point and pays for the distance to it. It needs at least one. */
  valueFunction(weight: number): ValueFunction {
    const { points } = this;
    const dimension = points[0].state.length;
    const picks = points.map((_, point) => dimension + point);
    const move = { cost: weight * this.penalty, lower: 0, upper: Infinity };
    const distances = Array.from({ length: dimension }, (_, entry) => {
      const short = dimension + points.length + 2 * entry;
      const values = [1, 1, -1, ...points.map(({ state }) => -state[entry])];
      return { columns: [entry, short, short + 1, ...picks], values, lower: 0, upper: 0 };
    });
    return {
      columns: [
        ...points.map(({ value }) => ({ cost: weight * value, lower: 0, upper: 1, integer: true })),
        ...distances.flatMap(() => [move, move]),
      ],
      rows: [{ columns: picks, values: picks.map(() => 1), lower: 1, upper: 1 }, ...distances],
      pools: [],
    };
  }

  private cone({ state: centre, value }: UpperPoint, state: Float64Array): number {
    return centre.reduce((total, at, entry) => total + this.penalty * Math.abs(state[entry] - at), value);
  }
}
