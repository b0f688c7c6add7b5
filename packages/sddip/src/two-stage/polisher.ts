import type { Work } from "@recourse/core";
import type { Point } from "@recourse/lp-backend";
import type { Examiner, Incumbent } from "./examiner.js";
import type { TwoStageModel } from "./model.js";

/** Steps, as shares of each state's range. */
const LONGEST_STEP = 1 / 2;
const SHORTEST_STEP = 1 / 1024;
/** Values are staircases, so steps of other lengths find other points. The search ends after this many vain passes. */
const MOST_VAIN_PASSES = 3;
const GOLDEN_SHARE = (Math.sqrt(5) - 1) / 2;

/**
 * A compass search around the incumbent's state. Where states are not binary, cuts see only the convex envelope of each
 * scenario's value, and the envelope's minimiser can be a poor decision even when its bound is good.
 */
export class Polisher {
  private readonly model: TwoStageModel;
  private readonly examiner: Examiner;
  private centre: Incumbent | undefined;
  private step = LONGEST_STEP;
  /** Twice the index of a state, plus one for downwards. */
  private direction = 0;
  private failures = 0;
  private passes = 0;
  private vainPasses = 0;

  constructor(model: TwoStageModel, examiner: Examiner) {
    this.model = model;
    this.examiner = examiner;
  }

  /** Whether it has nothing to try until the incumbent changes. */
  get isIdle(): boolean {
    const { best } = this.examiner;
    return best === undefined || (best.state === this.centre?.state && this.vainPasses > MOST_VAIN_PASSES);
  }

  /** Tries one neighbour. The master must have its own bounds. */
  *advance(lower: number): Work<void> {
    const { examiner } = this;
    if (examiner.best?.state !== this.centre?.state) [this.step, this.failures, this.vainPasses] = [LONGEST_STEP, 0, 0];
    const centre = examiner.best as Incumbent;
    const neighbour = this.neighbourOf(centre.state);
    if (neighbour) yield* examiner.tryOut(neighbour, lower);
    this.centre = examiner.best;
    if (this.centre === centre) this.turn();
    else this.failures = this.vainPasses = 0;
  }

  /** Takes the next direction; after all of them, half the step; and after the shortest step, another pass. */
  private turn(): void {
    const directions = 2 * this.model.domain.lower.length;
    this.direction = (this.direction + 1) % directions;
    if (++this.failures < directions) return;
    this.failures = 0;
    this.step /= 2;
    if (this.step >= SHORTEST_STEP) return;
    this.vainPasses++;
    this.step = LONGEST_STEP * 2 ** ((++this.passes * GOLDEN_SHARE) % 1);
  }

  private neighbourOf(state: Float64Array): Point | undefined {
    const { lower, upper, integer } = this.model.domain;
    const entry = this.direction >> 1;
    const width = upper[entry] - lower[entry];
    const length = this.step * (width < Infinity ? width : 1 + Math.abs(state[entry]));
    const move = (this.direction % 2 === 0 ? 1 : -1) * (integer[entry] ? Math.round(length) : length);
    const level = Math.max(lower[entry], Math.min(upper[entry], state[entry] + move));
    return level === state[entry] ? undefined : this.model.cheapestAt(state.with(entry, level));
  }
}
