import type { Work } from "@recourse/core";
import { innerProduct } from "@recourse/lp-backend";
import { type Box, type Bundle, heightOf } from "./bundle.js";
import { Master } from "./master.js";
import type { DualGoal, DualMethod, DualPoint, DualResult, DualSettings } from "./problem.js";

/** The widest box, in units of the problem's reach. */
export const WIDEST = 1e6;
/** The level lies this share of the gap below the upper bound (Lemaréchal, Nemirovskii and Nesterov). */
const LEVEL_DEPTH = 0.29;
/** Subgradient steps without a gain before the target is lowered. */
const PATIENCE = 4;

/** An evaluation, and whether it showed the model to be too high there. */
export interface Probe extends DualPoint {
  readonly learnt: boolean;
}

/** Evaluates the dual function, and adds the planes that this finds to the bundle. */
export function probe(bundle: Bundle, multipliers: Float64Array, { absoluteTolerance }: Required<DualSettings>): Probe {
  const promised = bundle.valueAt(multipliers);
  const { bound, planes } = bundle.problem.evaluate(multipliers);
  bundle.planes.push(...planes);
  return { multipliers, bound, learnt: bundle.valueAt(multipliers) < promised - 0.01 * absoluteTolerance };
}

/** The gap that counts as closed at a value. */
export function allowedGap({ tolerance, absoluteTolerance }: Required<DualSettings>, value: number): number {
  return tolerance * Math.abs(value) + absoluteTolerance;
}

/** One maximisation of a dual function. */
export class Ascent {
  private readonly bundle: Bundle;
  private readonly goal: DualGoal;
  private readonly settings: Required<DualSettings>;
  private readonly method: DualMethod;
  private master: Master | undefined;
  private best: DualPoint;
  private latest: Float64Array;
  private evaluations = 0;
  private widening = 1;
  /** While set, the ceiling is the upper bound, and no LP is solved. */
  private trustsCeiling: boolean;
  /** Set when the last step found the model exact, so that the next may aim at its very top. */
  private modelWasExact = false;
  private stepsWithoutGain = 0;
  private targetShare = 1;

  constructor(bundle: Bundle, goal: DualGoal, settings: Required<DualSettings>) {
    this.bundle = bundle;
    this.goal = goal;
    this.settings = settings;
    // A subgradient step cannot keep to a floor.
    this.method = goal.secondary && settings.method === "subgradient" ? "level" : settings.method;
    this.best = goal.known ?? { multipliers: bundle.problem.start, bound: -Infinity };
    this.latest = this.best.multipliers;
    while (this.widening < WIDEST && !holds(bundle.box(this.widening), this.latest)) this.widening *= 10;
    this.trustsCeiling = goal.attained === true && this.method !== "kelley" && !goal.secondary;
  }

  *run(): Work<DualResult> {
    try {
      const status = yield* this.climb();
      return { multipliers: this.best.multipliers, bound: this.best.bound, status };
    } finally {
      this.master?.dispose();
    }
  }

  private *climb(): Work<DualResult["status"]> {
    const { known, ceiling = Infinity, secondary } = this.goal;
    const planesSuffice = this.bundle.planes.length > 0 && (known || (this.trustsCeiling && this.method === "level"));
    if (!planesSuffice && this.hasBudget) this.visit(this.latest);
    for (let justWidened = false; ; ) {
      yield;
      if (this.best.bound === Infinity) return "unbounded";
      if (!secondary && this.settles(ceiling)) return "optimal";
      const box = this.bundle.box(this.trustsCeiling ? WIDEST : this.widening);
      const peak = this.trustsCeiling ? undefined : this.peak(box);
      if (!peak && !this.trustsCeiling) return "limit";
      const upper = peak ? this.tilted(Math.min(ceiling, this.bundle.valueAt(peak)), peak) : ceiling;
      if (this.settles(upper)) {
        // The model is concave: if a wider box gains nothing, no box does.
        if (justWidened || !this.isBoxed) return "optimal";
        if (this.widening >= WIDEST) return "unbounded";
        this.widening *= 10;
        justWidened = true;
        continue;
      }
      justWidened = false;
      if (!this.hasBudget) return "limit";
      const aimsAtTop = this.method === "kelley" || this.trustsCeiling || this.modelWasExact;
      const next = this.step(upper, box, aimsAtTop) ?? peak;
      if (next === undefined) this.trustsCeiling = false;
      else if (!this.visit(next) && aimsAtTop && this.method !== "subgradient") return "limit";
    }
  }

  private step(upper: number, box: Box, aimsAtTop: boolean): Float64Array | undefined {
    if (this.method === "kelley") return undefined;
    const gap = this.best.bound > -Infinity ? upper - this.value : 0;
    if (this.method === "subgradient") return this.polyakStep(upper - (1 - this.targetShare) * gap, box);
    const { secondary } = this.goal;
    const floors = secondary ? [{ level: secondary.floor }] : [];
    const onto = (level: number): Float64Array | undefined =>
      this.bundle.project(this.best.multipliers, box, [{ level, tilt: secondary?.tilt }, ...floors]);
    if (!aimsAtTop) return onto(upper - LEVEL_DEPTH * gap);
    return onto(upper) ?? onto(upper - 0.5 * allowedGap(this.settings, upper));
  }

  /** Steps along the latest supergradient until its plane reaches the target, and returns to the polyhedron. */
  private polyakStep(target: number, box: Box): Float64Array | undefined {
    const { bundle, latest } = this;
    const plane = bundle.lowestAt(latest);
    const length = plane && (target - heightOf(plane, latest)) / innerProduct(plane.slope, plane.slope);
    if (plane === undefined || length === undefined || !(length > 0 && length < Infinity)) return undefined;
    const moved = latest.map((value, entry) => value + length * plane.slope[entry]);
    return bundle.project(moved, box, []);
  }

  /** Evaluates a point. Returns whether that lowered the model or raised the best value. */
  private visit(multipliers: Float64Array): boolean {
    const { bound, learnt } = probe(this.bundle, multipliers, this.settings);
    const floor = this.goal.secondary?.floor;
    const isAllowed = floor === undefined || bound >= floor - this.settings.absoluteTolerance;
    const gained = isAllowed && this.tilted(bound, multipliers) > this.value;
    if (gained) this.best = { multipliers, bound };
    this.evaluations++;
    this.latest = multipliers;
    this.modelWasExact = !learnt;
    this.stepsWithoutGain = gained ? 0 : this.stepsWithoutGain + 1;
    if (!this.trustsCeiling && this.stepsWithoutGain % PATIENCE === PATIENCE - 1) this.targetShare /= 2;
    return learnt || gained;
  }

  private peak(box: Box): Float64Array | undefined {
    this.master ??= new Master(this.bundle, this.goal, this.settings.engines);
    return this.master.peak(box);
  }

  private settles(upper: number): boolean {
    if (upper <= (this.goal.worthwhile ?? -Infinity)) return true;
    return upper < Infinity && upper - this.value <= allowedGap(this.settings, upper);
  }

  private tilted(value: number, multipliers: Float64Array): number {
    const { secondary } = this.goal;
    return secondary ? value + innerProduct(secondary.tilt, multipliers) : value;
  }

  private get value(): number {
    return this.tilted(this.best.bound, this.best.multipliers);
  }

  private get isBoxed(): boolean {
    const { lower, upper } = this.bundle.problem;
    return lower.includes(-Infinity) || upper.includes(Infinity);
  }

  private get hasBudget(): boolean {
    return this.evaluations < this.settings.iterations && this.settings.secondsLeft() > 0;
  }
}

function holds({ lower, upper }: Box, point: Float64Array): boolean {
  return point.every((value, entry) => value >= lower[entry] && value <= upper[entry]);
}
