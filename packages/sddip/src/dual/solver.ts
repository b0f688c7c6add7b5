import { checkChoice, checkNumber, finishNow, type Work } from "@recourse/core";
import { Ascent, allowedGap, probe, WIDEST } from "./ascent.js";
import { Bundle } from "./bundle.js";
import type { DualGoal, DualMethod, DualPoint, DualProblem, DualResult, DualSettings } from "./problem.js";

/** Every `DualMethod`. */
export const DUAL_METHODS: readonly DualMethod[] = ["level", "kelley", "subgradient"];

/**
 * Maximises a concave function that is known only through evaluations, such as a plain, bounded, normalised or
 * augmented Lagrangian dual. Its searches share their planes. Whenever one stops, its result is a point that was
 * evaluated, with the bound proved there: planes only steer, so even wrong ones cannot make a cut invalid.
 */
export class DualSolver {
  private readonly bundle: Bundle;
  private readonly settings: Required<DualSettings>;

  constructor(problem: DualProblem, settings: DualSettings) {
    const { engines, method = "level", iterations = 200, tolerance = 1e-6, absoluteTolerance = 1e-9 } = settings;
    this.bundle = new Bundle(problem);
    this.settings = {
      engines,
      method: checkChoice("DualSolver: method", method, DUAL_METHODS),
      iterations: checkNumber("DualSolver: iterations", iterations, { min: 1, integer: true }),
      tolerance: checkNumber("DualSolver: tolerance", tolerance, { min: 0, below: 1 }),
      absoluteTolerance: checkNumber("DualSolver: absoluteTolerance", absoluteTolerance, { min: 0 }),
      secondsLeft: settings.secondsLeft ?? ((): number => Infinity),
    };
  }

  maximise(goal: DualGoal = {}): DualResult {
    return finishNow(this.maximiseInSteps(goal));
  }

  /** The same with a pause after each evaluation. */
  maximiseInSteps(goal: DualGoal = {}): Work<DualResult> {
    return new Ascent(this.bundle, goal, this.settings).run();
  }

  /**
   * The multipliers nearest to `centre` at which the function reaches `level`, by row generation on the projection.
   * If none are found, the status is `limit` and the point is the highest that was evaluated.
   */
  nearest(centre: Float64Array, level: number): DualResult {
    return finishNow(this.nearestInSteps(centre, level));
  }

  /** The same with a pause after each evaluation. */
  *nearestInSteps(centre: Float64Array, level: number): Work<DualResult> {
    const { bundle, settings } = this;
    const box = bundle.box(WIDEST);
    let best: DualPoint = { multipliers: bundle.problem.start, bound: -Infinity };
    for (let count = 0; count < settings.iterations && settings.secondsLeft() > 0; count++) {
      const multipliers = bundle.project(centre, box, [{ level }]);
      if (multipliers === undefined) break;
      const { bound, learnt } = probe(bundle, multipliers, settings);
      if (bound >= level - allowedGap(settings, level)) return { multipliers, bound, status: "optimal" };
      if (bound > best.bound) best = { multipliers, bound };
      if (!learnt) break;
      yield;
    }
    return { ...best, status: "limit" };
  }
}
