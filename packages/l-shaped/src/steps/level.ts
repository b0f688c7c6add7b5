import type { CutModel } from "../master/cut-model.js";
import type { FirstStage } from "../master/first-stage.js";
import { project } from "./projection.js";
import { Separator } from "./separator.js";
import type { Incumbent, Stabiliser, Trial } from "./stabiliser.js";

/** Where the level lies between the bounds. This value minimises the method's worst-case number of steps. */
const LEVEL = 1 / (2 + Math.SQRT2);
/** As shares of the way from the level to the best value: how far the model may pass the level, and the target. */
const SLACK = 0.1;
const TARGET = 0.9;

/**
 * The level method (Lemaréchal, Nemirovskii and Nesterov, "New variants of bundle methods"): the next point is the
 * nearest one at which the model stays below a level between the bounds.
 */
export class Level implements Stabiliser {
  private readonly first: FirstStage;
  private readonly separator: Separator;

  constructor(first: FirstStage, model: CutModel) {
    this.first = first;
    this.separator = new Separator(first, model);
  }

  propose(best: Incumbent, lower: number): Trial | undefined {
    const { separator } = this;
    const level = lower + LEVEL * (best.value - lower);
    const room = best.value - level;
    const projection = project(
      best.primal,
      (point) => separator.constraint(point) ?? separator.objective(point, level, SLACK * room),
    );
    const point = projection && this.first.check(projection, false);
    return point && { ...point, target: level + TARGET * room };
  }
}
