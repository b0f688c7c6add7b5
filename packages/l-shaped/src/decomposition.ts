import { relativeDistance, type Work } from "@recourse/core";
import type { Point, Search, Setting, Solution } from "@recourse/lp-backend";
import { cutPolicy, NO_FUTURE } from "@recourse/lp-backend";
import { unboundedStage } from "./master/master.js";
import type { Parts } from "./parts.js";
import type { Incumbent, Trial } from "./steps/stabiliser.js";

/** The relaxation of an integer first stage only gathers cuts, so it need not be solved more closely than this. */
const RELAXATION_GAP = 1e-4;
/** The descent target of the master's minimiser, as a share of the way from the lower bound to the best value. */
const TARGET = 0.5;
/** The share of the gap by which the master's cuts may fall short of the groups' at its minimiser. */
const SLACK = 0.1;
const LOOSEST_MILP_GAP = 0.04;
const ENDGAME_GAP = 1e-5;
const MOST_POOL_ROUNDS = 10;
/** Scenarios that the rounds may price in all. Huge supports are priced sooner by bunching than from the pool. */
const MOST_POOL_WORK = 400_000;

/** A first decision to evaluate, or work that may find one. */
type Start = Point | Work<Point | undefined>;

/** An incumbent, with the standard deviation of its cost over the scenarios. */
interface Evaluated extends Incumbent {
  readonly deviation: number;
}

/** The one loop of all variants: choose a trial point, evaluate it, and minimise the cuts for a bound. */
export class Decomposition implements Search {
  stalled = false;
  /** The best decision that is feasible with integrality. */
  best: Evaluated | undefined;
  /** The best decision so far; while `relaxed`, the best for the relaxation. */
  private incumbent: Evaluated | undefined;
  private readonly parts: Parts;
  private readonly setting: Setting;
  private start: Start | undefined;
  /** Whether the first stage's integrality is still ignored. */
  private relaxed: boolean;
  private minimiser: Point | undefined;
  /** Set after an iteration that changed nothing. The next evaluates the master's minimiser in full. */
  private idle = false;
  /** Whether the last trial point came from the stabiliser. */
  private stabilised = false;

  constructor(parts: Parts, setting: Setting, start: Start | undefined) {
    this.parts = parts;
    this.setting = setting;
    this.start = start;
    this.relaxed = parts.first.hasIntegers;
  }

  get lower(): number {
    return this.parts.first.weight * this.parts.master.lower;
  }

  get upper(): number {
    return this.parts.first.weight * (this.best?.value ?? Infinity);
  }

  /** Of the best decision's cost over the scenarios. */
  get deviation(): number | null {
    return this.best ? this.parts.first.weight * this.best.deviation : null;
  }

  *iterate(): Work<void> {
    const { model, master } = this.parts;
    const [revision, incumbent, lower] = [model.revision, this.incumbent, master.lower];
    const start = this.start && "next" in this.start ? yield* this.start : this.start;
    this.start = undefined;
    yield* start ? this.startWarm(start) : this.step();
    const idle = model.revision === revision && this.incumbent === incumbent && master.lower === lower;
    const exhausted = idle && this.idle;
    this.idle = idle;
    if (master.boxed && exhausted) master.widen();
    this.minimise();
    if (this.relaxed && !master.boxed && (exhausted || this.gap <= Math.max(this.setting.gap, RELAXATION_GAP))) {
      [this.relaxed, this.idle, this.incumbent] = [false, false, this.best];
      this.minimise();
    } else {
      this.stalled = exhausted && !master.boxed && master.lower === lower;
    }
  }

  solution(): Solution {
    const { problem, first, model, master } = this.parts;
    const valueFunctions = problem.nodes.map((node) => (node === first.node ? model.valueFunction : NO_FUTURE));
    return first.solution(
      this.best as Incumbent,
      cutPolicy(problem, valueFunctions, this.setting.engines),
      master.duals,
    );
  }

  dispose(): void {
    this.parts.master.dispose();
    this.parts.subproblems.dispose();
    this.parts.stabiliser?.dispose?.();
  }

  /** Rebuilds cuts from the dual pool until the model stops rising, then evaluates the earlier decision. */
  private *startWarm(start: Point): Work<void> {
    const { model, oracle, scenarios } = this.parts;
    const rounds = Math.min(MOST_POOL_ROUNDS, Math.floor(MOST_POOL_WORK / scenarios.count));
    for (let round = 0, point = start; round < rounds; round++, point = this.minimise()) {
      const { revision } = model;
      yield* oracle.estimate(point.state);
      if (model.revision === revision) break;
    }
    yield* this.evaluate({ ...start, target: Infinity });
    this.best = this.incumbent;
  }

  /** Evaluates one trial point. Looking for it may bring cuts into the master, and then the search starts again. */
  private *step(): Work<void> {
    const { model, master } = this.parts;
    const stabiliser = this.stabilisesNext() ? this.parts.stabiliser : undefined;
    let minimiser = this.minimiser ?? this.minimise();
    while (this.gap > this.setting.gap) {
      const { revision } = model;
      const gap = (this.incumbent?.value ?? Infinity) - master.lower;
      const trial = gap < Infinity ? stabiliser?.propose(this.incumbent as Incumbent, master.lower) : undefined;
      this.stabilised = trial !== undefined;
      if (trial) {
        const value = yield* this.evaluate(trial);
        stabiliser?.observe(trial, value);
        return;
      }
      if (model.revision === revision && this.isAccurateAt(minimiser, gap)) {
        const target = this.idle || gap === Infinity ? Infinity : master.lower + TARGET * gap;
        yield* this.evaluate({ ...minimiser, target });
        return;
      }
      yield;
      minimiser = this.minimise();
    }
  }

  /** Stabilised steps only approach a vertex, so near the end they take turns with the master's minimiser. */
  private stabilisesNext(): boolean {
    if (this.idle || (this.stabilised && this.gap <= ENDGAME_GAP)) return false;
    return this.relaxed || !this.parts.first.hasIntegers;
  }

  private isAccurateAt({ state }: Point, gap: number): boolean {
    const { model } = this.parts;
    const before = model.valueAt(state);
    return !model.refine(state) || model.valueAt(state) - before <= SLACK * gap;
  }

  /** Returns the trial's value, or a lower estimate above its target. */
  private *evaluate(trial: Trial): Work<number> {
    const { oracle, variant, problem, first } = this.parts;
    const recourse = yield* oracle.evaluate(trial.state, variant.onDemand ? trial.target - trial.cost : Infinity);
    const value = trial.cost + recourse.value;
    if (!recourse.exact) return value;
    if (value === -Infinity) {
      const { children } = first.node;
      throw unboundedStage(children.length === 1 ? problem.nodes[children[0].node].name : "A second-stage node");
    }
    const { deviation = 0 } = recourse;
    if (value < (this.incumbent?.value ?? Infinity)) this.incumbent = { ...trial, value, deviation };
    if (!this.relaxed) this.best = this.incumbent;
    return value;
  }

  private minimise(): Point {
    const gap = Math.max(this.setting.gap, this.idle ? 0 : Math.min(this.gap, LOOSEST_MILP_GAP));
    this.minimiser = this.parts.master.solve(this.relaxed, gap);
    return this.minimiser;
  }

  /** The relative gap of the problem in hand, which may be the relaxation. */
  private get gap(): number {
    return relativeDistance(this.parts.master.lower, this.incumbent?.value ?? Infinity);
  }
}
