import { CutPool, type PolicyNode, type StateDomain, stateDomain, type ValueFunction } from "@recourse/core";
import {
  type AffineFunction,
  addIfHigher,
  type CheckedStatus,
  innerProduct,
  type RecourseModel,
  type StageProblem,
} from "@recourse/lp-backend";

/** A convex, piecewise linear model of a stage's future that never falls below a known figure. */
export interface FlooredModel extends RecourseModel {
  /** Discount included. */
  readonly floor: number;
}

/** A model has finitely many pieces, and a solve needs few. This only guards against round-off. */
const MOST_ROUNDS = 2000;

/** A tangent of a model, and its value where it touches. */
export function tangentAt(model: RecourseModel, state: Float64Array): AffineFunction & { value: number } {
  const slope = new Float64Array(state.length);
  const value = model.valueAt(state, slope);
  return { intercept: value - innerProduct(slope, state), slope, value };
}

/** The tangents of a model at chosen states, as a value function for a `StageProblem`. */
export class Tangents implements RecourseModel {
  readonly valueFunction: ValueFunction;
  private readonly model: FlooredModel;
  private readonly floor: number;
  private readonly pool: CutPool;
  private readonly domain: StateDomain;

  /** `model` is the future of `node`. */
  constructor(node: PolicyNode, model: FlooredModel) {
    this.model = model;
    this.floor = model.floor;
    this.domain = stateDomain([node]);
    this.pool = new CutPool(this.domain.lower.length, 0);
    this.valueFunction = { columns: [{ cost: 1, lower: this.floor, upper: Infinity }], rows: [], pools: [this.pool] };
  }

  /** Adds the tangent at a state if it is new. Returns the model's value there, and whether it was. */
  touch(state: Float64Array): { value: number; isNew: boolean } {
    const tangent = tangentAt(this.model, state);
    return { value: tangent.value, isNew: addIfHigher(this.pool, tangent, this.floor, state, this.domain) };
  }

  valueAt(state: Float64Array, slope?: Float64Array): number {
    const cut = this.pool.highest(state);
    const value = cut < 0 ? -Infinity : this.pool.valueAt(cut, state);
    if (value <= this.floor) return this.floor;
    if (slope) for (const [entry, rate] of this.pool.slope(cut).entries()) slope[entry] += rate;
    return value;
  }

  /** Solves a stage that has `valueFunction` under the whole model, by adding tangents until none is violated. */
  minimise(stage: StageProblem): CheckedStatus {
    for (let round = 1; ; round++) {
      const status = stage.solve();
      const hasPoint =
        status === "optimal" || (status === "unbounded" && stage.solveWithin(stage.roomyRadius) === "optimal");
      if (!hasPoint || round === MOST_ROUNDS || !this.touch(stage.outgoingState()).isNew) return status;
    }
  }
}
