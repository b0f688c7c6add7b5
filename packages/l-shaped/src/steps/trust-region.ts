import type { Engines, FirstStage, Point, StageProblem } from "@recourse/lp-backend";
import type { CutModel } from "../master/cut-model.js";
import { firstRadius, type Incumbent, type Stabiliser, type Trial } from "./stabiliser.js";

/** The share of the predicted descent that moves the centre. */
const DESCENT = 1e-4;
/** The share of the predicted descent by which the model may be underestimated. */
const SLACK = 0.2;

/**
 * The trust-region method (Linderoth and Wright, "Decomposition algorithms for stochastic programming on a
 * computational grid"): minimise the model in a box around the centre, whose size follows how well it predicts.
 */
export class TrustRegion implements Stabiliser {
  private readonly first: FirstStage;
  private readonly model: CutModel;
  private readonly master: StageProblem;
  private centre: Incumbent | undefined;
  private radius = 0;
  /** The first radius, which stands for the paper's unit of length. */
  private unit = 0;
  private predicted = 0;
  /** Steps that were worse than the centre since it or the radius last changed. */
  private setbacks = 0;

  constructor(first: FirstStage, model: CutModel, engines: Engines) {
    this.first = first;
    this.model = model;
    this.master = first.createMaster(model.valueFunction, engines);
  }

  propose(best: Incumbent, lower: number): Trial | undefined {
    if (this.centre === undefined) this.radius = this.unit = firstRadius(best);
    const centre = this.centre ?? best;
    const point = this.minimiseAround(centre);
    this.centre = centre;
    if (point && this.predicted > 1e-4 * (centre.value - lower)) {
      return { ...point, target: centre.value - DESCENT * this.predicted };
    }
    // The steps have become too short to close the gap.
    this.radius *= 2;
    this.centre = best;
    return undefined;
  }

  observe(trial: Trial, value: number): void {
    const centre = this.centre as Incumbent;
    if (value <= trial.target) {
      const onEdge = trial.state.some((entry, index) => Math.abs(entry - centre.state[index]) >= 0.999 * this.radius);
      if (onEdge && centre.value - value >= 0.5 * this.predicted) this.radius *= 2;
      this.centre = { ...trial, value };
      this.setbacks = 0;
    } else if (value < Infinity) {
      const rho = (Math.min(1, this.radius / this.unit) * (value - centre.value)) / this.predicted;
      if (rho > 0) this.setbacks++;
      if (!(rho > 3 || (this.setbacks >= 3 && rho > 1))) return;
      this.radius /= Math.min(rho, 4);
      this.setbacks = 0;
    }
  }

  dispose(): void {
    this.master.dispose();
  }

  private minimiseAround(centre: Incumbent): Point | undefined {
    const { first, master, model, radius } = this;
    const { lower, upper } = first.program;
    for (const column of first.node.model.outgoing.columns) {
      const middle = centre.primal[column];
      master.lp.setColumnBounds(
        column,
        Math.max(lower[column], middle - radius),
        Math.min(upper[column], middle + radius),
      );
    }
    while (master.solve({ relax: true }) === "optimal") {
      const point = first.pointOf(master);
      const rose = model.refine(point.state);
      this.predicted = centre.value - point.cost - model.valueAt(point.state);
      if (!rose || this.predicted >= (1 - SLACK) * (centre.value - master.lp.answer.objective)) return point;
    }
    return undefined;
  }
}
