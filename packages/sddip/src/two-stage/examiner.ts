import { type CutFamily, type CutRequest, relativeDistance, type Work } from "@recourse/core";
import { bendersCuts, type Point } from "@recourse/lp-backend";
import { Appraisal } from "./appraisal.js";
import type { TwoStageModel } from "./model.js";

/** A family that needs MILPs. */
export interface CostlyCuts {
  readonly family: CutFamily;
  /** Whether it may be asked about a few scenarios at a time, which lets a round be paused or cut short. */
  readonly inBatches: boolean;
}

/** What a look at a whole point achieved: cuts that took no MILP, progress that did, or nothing. */
export type Finding = "cheap" | "costly" | "none";

/** The best decision so far, and an upper bound on its cost. */
export interface Incumbent extends Point {
  readonly value: number;
}

/** Where cuts cannot close the gap, a round counts only if it raises the point by this share of what is left. */
const LEAST_PROGRESS = 0.01;

const BENDERS = bendersCuts();

/**
 * Examines the master's whole points by alternation (Bansal and Küçükyavuz, Algorithm 2): no MILP is solved while a
 * known cut or a Benders cut separates. A round ends as soon as the point is shown to be no better than the incumbent.
 */
export class Examiner {
  best: Incumbent | undefined;
  /** Rounds in which scenarios were solved without integrality, and with it. */
  readonly rounds: { relaxed: number; exact: number } = { relaxed: 0, exact: 0 };
  private readonly model: TwoStageModel;
  private readonly cuts: CostlyCuts | undefined;
  private readonly watchers: readonly CutFamily[];
  /** States at which every Benders cut is in. */
  private readonly relaxed = new Set<string>();
  private readonly appraisals = new Map<string, Appraisal>();

  /** `watchers` are shown every Benders round. */
  constructor(model: TwoStageModel, cuts: CostlyCuts | undefined, watchers: readonly CutFamily[]) {
    this.model = model;
    this.cuts = cuts;
    this.watchers = watchers;
  }

  get upper(): number {
    return this.best?.value ?? Infinity;
  }

  /** `lower` is the search's bound. With `valueOnly` the point is appraised, but gets no costly cuts. */
  *examine(point: Point, lower: number, valueOnly = false): Work<Finding> {
    const { model } = this;
    const { integerRecourse } = model.setting.problem.traits;
    if (model.sumCuts(point.state)) return "cheap";
    const separated = !this.relaxed.has(point.state.join()) && (yield* this.addBendersCuts(point, this.upper));
    if (separated && (integerRecourse || model.valueAt(point) >= this.upper)) return "cheap";
    const appraisal = this.appraisalAt(point.state);
    const wasFinal = appraisal.isFinal;
    appraisal.refine(integerRecourse ? relativeDistance(lower, this.upper) : 0);
    const solved = yield* this.appraise(point, appraisal);
    if (separated) return "cheap";
    if (!valueOnly && (yield* this.addCostlyCuts(point, appraisal, solved))) return "costly";
    const isOpen = point.cost + model.recourseCost(appraisal.bounds) < this.upper;
    return !wasFinal && !appraisal.isFinal && isOpen ? "costly" : "none";
  }

  /** Appraises a decision from elsewhere, unless the cuts already rule it out. */
  *tryOut(point: Point, lower: number): Work<void> {
    if (this.model.valueAt(point) >= this.upper) return;
    const appraisal = this.appraisalAt(point.state);
    appraisal.refine(relativeDistance(lower, this.upper) / 10);
    yield* this.appraise(point, appraisal);
  }

  /** A lower bound on what follows a state that has been appraised. */
  recourseBound(state: Float64Array): number {
    const appraisal = this.appraisals.get(state.join());
    return appraisal ? this.model.recourseCost(appraisal.bounds) : -Infinity;
  }

  /** A round at any point, which ends early once the point's value reaches `enough`. Returns whether the model rose. */
  *addBendersCuts(point: Point, enough: number): Work<boolean> {
    const { model } = this;
    const observed: CutFamily = {
      ...BENDERS,
      generate: (request) => {
        for (const watcher of this.watchers) watcher.observe?.(request);
        return BENDERS.generate(request);
      },
    };
    this.rounds.relaxed++;
    let [rose, isComplete] = [false, true];
    for (const solveOrder of model.batches) {
      rose = model.addCuts(observed, point.state, { solveOrder }) || rose;
      isComplete = solveOrder === model.batches.at(-1);
      if (rose && model.valueAt(point) >= enough) break;
      yield;
    }
    if (isComplete) this.relaxed.add(point.state.join());
    model.sumCuts(point.state);
    return rose;
  }

  /** A round of costly cuts at any state. Returns whether the model rose. */
  *addCuts(
    cuts: CostlyCuts,
    state: Float64Array,
    batches: readonly Int32Array[],
    part: Partial<CutRequest> = {},
  ): Work<boolean> {
    const { model } = this;
    model.approximation.iteration++;
    let rose = false;
    for (const request of cuts.inBatches ? batches.map((solveOrder) => ({ ...part, solveOrder })) : [part]) {
      rose = model.addCuts(cuts.family, state, request) || rose;
      yield;
    }
    model.sumCuts(state);
    return rose;
  }

  /** Solves the incumbent's scenarios to the last digit, so that its value is the policy's. */
  *settle(): Work<void> {
    if (this.best === undefined) return;
    const appraisal = this.appraisalAt(this.best.state);
    if (appraisal.isFinal) return;
    appraisal.refine(0);
    yield* this.appraise(this.best, appraisal);
  }

  private appraisalAt(state: Float64Array): Appraisal {
    const key = state.join();
    const appraisal = this.appraisals.get(key) ?? new Appraisal(this.model, state);
    this.appraisals.set(key, appraisal);
    return appraisal;
  }

  /** Returns the batches that were solved. */
  private *appraise(point: Point, appraisal: Appraisal): Work<Int32Array[]> {
    const { model } = this;
    const solved: Int32Array[] = [];
    if (!appraisal.isFinal) this.rounds.exact++;
    for (const batch of model.batches) {
      for (const scenario of batch) {
        appraisal.solve(scenario);
        yield;
      }
      solved.push(batch);
      if (point.cost + model.recourseCost(appraisal.bounds) >= this.upper) break;
    }
    const value = point.cost + model.recourseCost(appraisal.incumbents);
    if (value < this.upper) this.best = { ...point, value };
    return solved;
  }

  private *addCostlyCuts(point: Point, appraisal: Appraisal, solved: readonly Int32Array[]): Work<boolean> {
    const { model, cuts } = this;
    if (cuts === undefined) return false;
    const isTight = cuts.family.tight === "always" || (cuts.family.tight === "binary" && model.states === "binary");
    const before = model.valueAt(point);
    const part = { children: appraisal.sharedWithFamily() };
    const rose = yield* this.addCuts(cuts, appraisal.state, isTight ? solved : model.batches, part);
    if (isTight || !rose) return rose;
    const remaining = this.upper < Infinity ? this.upper - before : 1e-3 * Math.abs(before);
    return model.valueAt(point) - before > LEAST_PROGRESS * remaining;
  }
}
