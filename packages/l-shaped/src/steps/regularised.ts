import type { FirstStage } from "@recourse/lp-backend";
import { proximalPoint, Separator } from "@recourse/lp-backend";
import type { CutModel } from "../master/cut-model.js";
import { firstRadius, type Incumbent, type Stabiliser, type Trial } from "./stabiliser.js";

/** The share of the predicted descent that makes a step serious. */
const DESCENT = 0.1;
/** The share of the predicted descent by which the model may be underestimated. */
const SLACK = 0.05;

/**
 * Regularised decomposition (Ruszczyński, "A regularized decomposition method for minimizing a sum of polyhedral
 * functions"): minimise the model plus `|x - centre|² / (2 sigma)`, and move the centre on sufficient descent.
 */
export class Regularised implements Stabiliser {
  private readonly first: FirstStage;
  private readonly model: CutModel;
  private readonly separator: Separator;
  private centre: Incumbent | undefined;
  private sigma = Number.NaN;
  private predicted = 0;

  constructor(first: FirstStage, model: CutModel) {
    this.first = first;
    this.model = model;
    this.separator = new Separator(first, model);
  }

  propose(best: Incumbent, lower: number): Trial | undefined {
    if (this.centre === undefined) this.sigma = firstRadius(best) ** 2 / (best.value - lower);
    const centre = this.centre ?? best;
    const gap = centre.value - lower;
    const proximal = proximalPoint(this.separator, centre, { sigma: this.sigma, descent: gap, slack: SLACK });
    const point = proximal && this.first.check(proximal, false);
    this.predicted = point ? centre.value - point.cost - this.model.valueAt(point.state) : 0;
    this.centre = centre;
    if (point && this.predicted > 1e-4 * gap) return { ...point, target: centre.value - DESCENT * this.predicted };
    // The steps have become too short to close the gap.
    this.sigma *= 4;
    this.centre = best;
    return undefined;
  }

  observe(trial: Trial, value: number): void {
    const descent = (this.centre as Incumbent).value - value;
    if (value <= trial.target) this.centre = { ...trial, value };
    if (descent > 0.5 * this.predicted) this.sigma *= 2;
    else if (descent < -this.predicted && value < Infinity) this.sigma /= 2;
  }
}
