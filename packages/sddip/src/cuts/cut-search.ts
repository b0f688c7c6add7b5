import type { ChildPoint, LinearCut } from "@recourse/core";
import { type AffineFunction, innerProduct } from "@recourse/lp-backend";
import type { DualEvaluation, DualPoint, DualProblem, DualSettings } from "../dual/problem.js";
import { DualSolver } from "../dual/solver.js";
import { type MultiplierSet, rateAlong } from "./multipliers.js";
import { widthsOf } from "./states.js";
import type { Trial } from "./trial.js";

/** A cut this much steeper than the child's value is taken as vertical, so that its `pi0` is zero. */
const STEEPEST = 1e7;

/**
 * The dual problem of every family: maximise `S(pi, pi0) - pi·x - pi0·theta` over a set of multipliers, where `S` is
 * the child's support function and `(x, theta)` the trial point. It starts from the points found earlier.
 */
export class CutSearch implements DualProblem {
  readonly start: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly reach: Float64Array;
  readonly rows: MultiplierSet["rows"];
  private readonly trial: Trial;
  private readonly set: MultiplierSet;
  private readonly theta: number;
  private readonly widths: Float64Array;
  private readonly movesPi0: boolean;

  constructor(trial: Trial, set: MultiplierSet, theta: number) {
    const { variables, rows } = set;
    this.trial = trial;
    this.set = set;
    this.theta = theta;
    this.widths = widthsOf(trial.request.domain);
    this.movesPi0 = variables.some(({ direction }) => direction.columns[0] === trial.state.length);
    this.start = Float64Array.from(variables, ({ start = 0 }) => start);
    this.lower = Float64Array.from(variables, ({ lower }) => lower);
    this.upper = Float64Array.from(variables, ({ upper }) => upper);
    this.reach = Float64Array.from(variables, ({ reach = 1 }) => reach);
    this.rows = rows;
  }

  get planes(): AffineFunction[] {
    return this.trial.knowledge.points.map((point) => this.planeOf(point));
  }

  evaluate(multipliers: Float64Array): DualEvaluation {
    const { trial } = this;
    const { pi, pi0 } = this.coefficients(multipliers);
    const { bound, points } = trial.support(pi, pi0);
    // Without a price on it, the cost of the point found is arbitrary.
    const found = pi0 === 0 && this.movesPi0 && points.length > 0 ? [...points, this.cheapestAt(points[0])] : points;
    return {
      bound: bound - innerProduct(pi, trial.state) - pi0 * this.theta,
      planes: found.map((point) => this.planeOf(point)),
    };
  }

  /** A solver with the family's options. `settings` supplies what they leave open. */
  solver(settings: Omit<DualSettings, "engines">): DualSolver {
    const { request, options } = this.trial;
    const { method = settings.method, iterations = settings.iterations, milpGap = 0 } = options;
    const tolerance = options.tolerance ?? settings.tolerance ?? (method === "subgradient" ? 1e-4 : 1e-6);
    return new DualSolver(this, {
      ...settings,
      method,
      iterations,
      tolerance: Math.max(tolerance, milpGap),
      engines: request.engines,
      secondsLeft: () => request.secondsLeft(),
    });
  }

  /** The cut of an evaluated point. Its right side is -Infinity if nothing was proved there. */
  cutOf({ multipliers, bound }: DualPoint): LinearCut {
    const { pi, pi0 } = this.coefficients(multipliers);
    return this.trial.cut(pi, pi0, bound + innerProduct(pi, this.trial.state) + pi0 * this.theta);
  }

  /** The rate at which each variable changes the product of `(pi, pi0)` with a vector. */
  ratesOf(vector: ArrayLike<number>): Float64Array {
    return Float64Array.from(this.set.variables, ({ direction }) => rateAlong(direction, vector));
  }

  private planeOf({ copy, cost }: ChildPoint): AffineFunction {
    const { state } = this.trial;
    const offset = Float64Array.of(...copy.map((value, entry) => value - state[entry]), cost - this.theta);
    return { intercept: this.set.fixedPi0 * (cost - this.theta), slope: this.ratesOf(offset) };
  }

  private coefficients(multipliers: Float64Array): { pi: Float64Array; pi0: number } {
    const dimension = this.widths.length;
    const joint = new Float64Array(dimension + 1);
    joint[dimension] = this.set.fixedPi0;
    for (const [index, { direction }] of this.set.variables.entries()) {
      const { columns, values } = direction;
      for (let entry = 0; entry < columns.length; entry++) joint[columns[entry]] += multipliers[index] * values[entry];
    }
    const [pi, pi0] = [joint.slice(0, dimension), joint[dimension]];
    if (!this.movesPi0) return { pi, pi0 };
    const swing = pi.reduce((total, value, entry) => total + Math.abs(value) * this.widths[entry], 0);
    return { pi, pi0: swing > STEEPEST * pi0 * this.trial.scale ? 0 : pi0 };
  }

  private cheapestAt(point: ChildPoint): ChildPoint {
    const { incumbent } = this.trial.valueAt(point.copy);
    if (!(incumbent < point.cost)) return point;
    const cheapest = { copy: point.copy, cost: incumbent };
    this.trial.knowledge.add(cheapest);
    return cheapest;
  }
}
