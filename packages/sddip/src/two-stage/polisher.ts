import { relativeDistance, type Work } from "@recourse/core";
import type { Point } from "@recourse/lp-backend";
import type { Examiner, Incumbent } from "./examiner.js";
import type { TwoStageModel } from "./model.js";

/** Steps, as shares of each state's range. */
const LONGEST_STEP = 1;
const SHORTEST_STEP = 1 / 1024;
const MOST_STARTS = 8;

/**
 * A compass search over the states. Where they are not binary, cuts see only the convex envelope of each scenario's
 * value, and the envelope's minimiser can be a poor decision even when its bound is good. The search starts from each
 * new incumbent, and from the most promising points at which the cuts gave out.
 */
export class Polisher {
  private readonly model: TwoStageModel;
  private readonly examiner: Examiner;
  private centre: Incumbent | undefined;
  /** The value of the incumbent as this search last saw it. */
  private seen = Infinity;
  private starts = 0;
  private step = 0;
  /** Twice the index of a state, plus one for downwards. */
  private direction = 0;
  private failures = 0;

  constructor(model: TwoStageModel, examiner: Examiner) {
    this.model = model;
    this.examiner = examiner;
  }

  /** Tries one point, and returns whether there was any to try. The master must have its own bounds. */
  *advance(lower: number, mayRestart: boolean): Work<boolean> {
    const { examiner } = this;
    if (examiner.upper < this.seen) this.startFrom(examiner.best);
    const isRunning = this.centre !== undefined && this.step >= SHORTEST_STEP;
    const start = !isRunning && mayRestart ? this.nextStart() : undefined;
    if (!isRunning && start === undefined) return false;
    const point = start ?? this.neighbourOf((this.centre as Incumbent).state);
    const toBeat = start ? Infinity : (this.centre as Incumbent).value;
    const searchGap = relativeDistance(lower, examiner.upper) / 10;
    const value = point ? yield* examiner.tryOut(point, searchGap, toBeat) : Infinity;
    this.seen = examiner.upper;
    if (start) this.startFrom(value < Infinity ? { ...start, value } : undefined);
    else if (point && value < toBeat) [this.centre, this.failures] = [{ ...point, value }, 0];
    else this.turn();
    return true;
  }

  private startFrom(centre: Incumbent | undefined): void {
    [this.centre, this.step, this.failures] = [centre, LONGEST_STEP, 0];
  }

  private nextStart(): Point | undefined {
    const { deadEnds, upper } = this.examiner;
    const lowest = deadEnds.sort((first, second) => second.value - first.value).pop();
    return lowest && lowest.value < upper && this.starts++ < MOST_STARTS ? lowest : undefined;
  }

  /** Takes the next direction, and after all of them half the step. */
  private turn(): void {
    const directions = 2 * this.model.domain.lower.length;
    this.direction = (this.direction + 1) % directions;
    if (++this.failures === directions) [this.step, this.failures] = [this.step / 2, 0];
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
