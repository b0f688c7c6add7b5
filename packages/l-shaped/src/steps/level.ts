import type { FirstStage } from "@recourse/lp-backend";
import { project, Separator } from "@recourse/lp-backend";
import type { CutModel } from "../master/cut-model.js";
import type { Incumbent, Stabiliser, Trial } from "./stabiliser.js";

/** Where the level lies between the bounds. This value minimises the method's worst-case number of steps. */
const LEVEL = 1 / (2 + Math.SQRT2);
/** While the model predicts well, each step divides that share by `BOLDNESS`, down to this. */
const LOWEST_LEVEL = 0.03;
const BOLDNESS = 3;
// As shares of the way from the level to the best value: how far the model may pass the level, how far a well
// predicted value may, and the descent target.
const SLACK = 0.1;
const GOOD = 0.5;
const TARGET = 0.9;

/**
 * The level method (Lemaréchal, Nemirovskii and Nesterov, "New variants of bundle methods"): the next point is the
 * nearest one at which the model stays below a level between the bounds.
 */
export class Level implements Stabiliser {
  private readonly first: FirstStage;
  private readonly separator: Separator;
  private share = LEVEL;
  /** A value below this shows that the last step was well predicted. */
  private hoped = -Infinity;

  constructor(first: FirstStage, model: CutModel) {
    this.first = first;
    this.separator = new Separator(first, model);
  }

  propose(best: Incumbent, lower: number): Trial | undefined {
    const { separator } = this;
    const level = lower + this.share * (best.value - lower);
    const room = best.value - level;
    this.hoped = level + GOOD * room;
    const projection = project(
      best.primal,
      (point) => separator.constraint(point) ?? separator.objective(point, level, SLACK * room),
    );
    const point = projection && this.first.check(projection, false);
    return point && { ...point, target: level + TARGET * room };
  }

  observe(_trial: Trial, value: number): void {
    this.share = value <= this.hoped ? Math.max(LOWEST_LEVEL, this.share / BOLDNESS) : LEVEL;
  }
}
