import type { Work } from "@recourse/core";
import { AdaptiveForm } from "./adaptive-form.js";
import { minimumNorm, WolfeSearch } from "./conjugate.js";
import { AT_REST, along } from "./form.js";

/** Line searches at one centre. */
const MOST_CLIMBS = 5;
/** Line searches resume once the residual is down to this share of what it was when they last began. */
const REQUIRED_PROGRESS = 0.5;
/** A direction below this share of the gradient starts afresh. */
const RESTART = 0.1;
/** A gain below this share of the scenarios' values drowns in their round-off. */
const RESOLUTION = 1e-12;

/** The scenario problems at some multipliers and the present centre. */
interface Evaluation {
  readonly multipliers: Float64Array;
  readonly values: Float64Array;
  readonly average: Float64Array;
  /** (6), times rho. It averages to zero. */
  readonly gradient: Float64Array;
}

/**
 * Our repair of the adaptive method. All scenarios share one weight in (7) and one step in (10), so the multipliers
 * keep averaging to zero, and the centre stays while they climb the smooth dual that it defines. The centre moves by a
 * classic step. Long dual steps can undo those, so each round of them must be earned by a smaller residual.
 */
export class Repaired extends AdaptiveForm {
  private current: Evaluation | undefined;
  private direction: Float64Array | undefined;
  private climbsLeft = 0;
  /** The residual at which the next round of line searches may begin. */
  private threshold = Infinity;

  override inherit(previous: AdaptiveForm, origins: readonly number[]): void {
    super.inherit(previous, origins);
    this.hedging.multipliers = this.hedging.tree.deviation(this.hedging.multipliers);
  }

  *step(): Work<void> {
    const { hedging } = this;
    const isNewCentre = this.current === undefined;
    const current = this.current ?? (yield* this.evaluate(hedging.multipliers));
    if (isNewCentre && hedging.restsAt(hedging.centre)) this.settled = AT_REST;
    this.accept(current);
    const disagreement = hedging.norm(current.gradient);
    const movement = hedging.norm(hedging.pull(current.average, hedging.centre));
    const noise = Math.sqrt(RESOLUTION * hedging.tree.expectation(current.values.map(Math.abs)));
    const isWorthClimbing = disagreement > Math.max(movement, noise);
    const residual = Math.hypot(disagreement, movement);
    if (isNewCentre && isWorthClimbing && residual <= this.threshold) {
      this.threshold = REQUIRED_PROGRESS * residual;
      this.climbsLeft = MOST_CLIMBS;
    }
    if (isWorthClimbing && this.climbsLeft > 0) yield* this.climb(current);
    else this.moveCentre(current);
  }

  private moveCentre({ multipliers, average, gradient }: Evaluation): void {
    this.hedging.centre = average;
    this.hedging.multipliers = this.hedging.tree.deviation(along(multipliers, 1, gradient));
    this.current = this.direction = undefined;
    this.climbsLeft = 0;
  }

  private *climb(start: Evaluation): Work<void> {
    const { hedging, region } = this;
    const inner = hedging.inner.bind(hedging);
    const blend = this.direction && minimumNorm(this.direction, start.gradient, inner);
    const direction = blend && hedging.norm(blend) > RESTART * hedging.norm(start.gradient) ? blend : start.gradient;
    const search = new WolfeSearch(hedging.norm(direction), region.radius * this.unit, region.parameters);
    const gainsAt = ({ values }: Evaluation): Float64Array => values.map((value, index) => value - start.values[index]);
    let end = start;
    while (search.trial !== undefined) {
      const trial = yield* this.evaluate(hedging.tree.deviation(along(start.multipliers, search.trial, direction)));
      if (search.observe(hedging.tree.expectation(gainsAt(trial)), inner(trial.gradient, direction))) end = trial;
    }
    const succeeds = this.judge(gainsAt(end));
    if (succeeds) this.accept(end);
    this.direction = succeeds ? direction : undefined;
    this.climbsLeft--;
  }

  private accept(evaluation: Evaluation): void {
    this.current = evaluation;
    this.hedging.multipliers = evaluation.multipliers;
    this.hedging.average = evaluation.average;
  }

  private *evaluate(multipliers: Float64Array): Work<Evaluation> {
    const { hedging } = this;
    const { tree, set } = hedging;
    yield* set.solve(hedging.at(multipliers));
    const average = tree.average(set.states);
    return { multipliers, average, values: set.values.slice(), gradient: hedging.pull(set.states, average) };
  }
}
