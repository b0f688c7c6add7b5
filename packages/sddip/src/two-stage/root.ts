import { relativeDistance, type Work } from "@recourse/core";
import type { Point } from "@recourse/lp-backend";
import type { CostlyCuts, Examiner } from "./examiner.js";
import type { TwoStageModel } from "./model.js";

/** The Benders cuts have converged when the relaxation's bounds are this close. */
const RELAXATION_GAP = 1e-6;
/** The early stop: the last rounds closed less than this share of what all costly rounds closed, or of what is left. */
const EARLY_STOP = { rounds: 5, share: 0.01 };

/**
 * The cutting planes on the master's relaxation (Chen and Luedtke, Algorithm 2): Benders cuts while they separate, and
 * costly cuts only in a round with none. Benders cuts are taken halfway between the master's solution and the best
 * point so far, which damps their zigzag.
 */
export class RootLoop {
  bound: number = -Infinity;
  /** Whether the Benders cuts have nothing more to give at the master's solution. */
  isRelaxationSolved = false;
  private readonly model: TwoStageModel;
  private readonly examiner: Examiner;
  private centre: { readonly point: Point; readonly value: number } | undefined;
  /** The bound before each costly round. */
  private readonly history: number[] = [];

  constructor(model: TwoStageModel, examiner: Examiner) {
    this.model = model;
    this.examiner = examiner;
  }

  *bendersRound(): Work<void> {
    const { model, examiner, centre } = this;
    const before = this.bound;
    const outer = yield* this.solveMaster();
    if (centre && relativeDistance(this.bound, centre.value) <= RELAXATION_GAP) {
      this.isRelaxationSolved = true;
      return;
    }
    const point = centre && this.bound > before ? this.halfway(centre.point, outer) : outer;
    const rose = yield* examiner.addBendersCuts(point, Infinity);
    const value = model.valueAt(point);
    if (value < (centre?.value ?? Infinity)) this.centre = { point, value };
    this.isRelaxationSolved = point === outer && !rose;
  }

  /** A Benders round if one separates, or else a round of `cuts`. Returns whether to go on. */
  *costlyRound(cuts: CostlyCuts): Work<boolean> {
    const { model, examiner, history } = this;
    let point = yield* this.solveMaster();
    while (yield* this.separatesCheaply(point)) point = yield* this.solveMaster();
    history.push(this.bound);
    const recent = this.bound - (history.at(-1 - EARLY_STOP.rounds) ?? -Infinity);
    const remaining = examiner.upper < Infinity ? examiner.upper - this.bound : 0;
    if (recent <= EARLY_STOP.share * Math.max(this.bound - history[0], remaining)) return false;
    examiner.rounds.exact++;
    const rose = yield* examiner.addCuts(cuts, point.state, model.batches);
    yield* this.solveMaster();
    return rose;
  }

  private *separatesCheaply(point: Point): Work<boolean> {
    const { model } = this;
    const before = model.valueAt(point);
    const rose = yield* this.examiner.addBendersCuts(point, Infinity);
    return rose && model.valueAt(point) - before > 1e-4 * (1 + Math.abs(before - point.cost));
  }

  private *solveMaster(): Work<Point> {
    const { model } = this;
    for (;;) {
      if (model.master.solve({ relax: true }) === "infeasible") model.explainInfeasibility();
      this.bound = Math.max(this.bound, model.master.bound);
      const point = model.first.pointOf(model.master);
      if (!model.sumCuts(point.state)) return point;
      yield;
    }
  }

  private halfway(inner: Point, outer: Point): Point {
    const { first } = this.model;
    const primal = inner.primal.map((value, column) => (value + outer.primal[column]) / 2);
    return { primal, state: first.stateOf(primal), cost: first.costAt(primal) };
  }
}
