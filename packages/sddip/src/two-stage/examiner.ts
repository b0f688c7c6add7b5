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

/** After how many Benders rounds at whole points the favourite is tried. */
const TRIES = { first: 10, growth: 3 };

const BENDERS = bendersCuts();

/**
 * Examines the master's whole points by alternation (Bansal and Küçükyavuz, Algorithm 2): no MILP is solved while a
 * known cut or a Benders cut separates. A round ends as soon as the point is shown to be no better than the incumbent.
 */
export class Examiner {
  best: Incumbent | undefined;
  /** Rounds in which scenarios were solved without integrality, and with it. */
  readonly rounds: { relaxed: number; exact: number } = { relaxed: 0, exact: 0 };
  /** Points with general states at which the cuts gave out, each with the value that they claim there. */
  readonly deadEnds: Incumbent[] = [];
  private readonly model: TwoStageModel;
  private readonly cuts: CostlyCuts | undefined;
  private readonly watchers: readonly CutFamily[];
  /** States at which every Benders cut is in. */
  private readonly relaxed = new Set<string>();
  private readonly appraisals = new Map<string, Appraisal>();
  /** The untried point that is best by its LPs, with their value. */
  private favourite: Incumbent | undefined;
  private separations = 0;
  private nextTry = TRIES.first;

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
    const searchGap = integerRecourse ? relativeDistance(lower, this.upper) : 0;
    if (separated) {
      yield* integerRecourse ? this.keepInMind(point, searchGap) : this.tryOut(point, searchGap);
      return "cheap";
    }
    const appraisal = this.appraisalAt(point.state);
    const wasFinal = appraisal.isFinal;
    appraisal.refine(searchGap);
    const solved = yield* this.appraise(point, appraisal);
    if (!valueOnly && (yield* this.addCostlyCuts(point, appraisal, solved))) return "costly";
    const isOpen = point.cost + model.recourseCost(appraisal.bounds) < this.upper;
    if (!wasFinal && !appraisal.isFinal && isOpen) return "costly";
    if (model.states === "general" && !valueOnly) this.deadEnds.push({ ...point, value: model.valueAt(point) });
    return "none";
  }

  /** Appraises a decision for the sake of an incumbent. Returns its value, or Infinity if it cannot beat `toBeat`. */
  *tryOut(point: Point, searchGap: number, toBeat: number = this.upper): Work<number> {
    if (this.model.valueAt(point) >= toBeat) return Infinity;
    const appraisal = this.appraisalAt(point.state);
    appraisal.refine(searchGap);
    yield* this.appraise(point, appraisal, toBeat);
    return point.cost + this.model.recourseCost(appraisal.incumbents);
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

  /** Alternation alone may find no incumbent until the very end, so the best point by its LPs is tried now and then. */
  private *keepInMind(point: Point, searchGap: number): Work<void> {
    const value = this.model.valueAt(point);
    if (value < (this.favourite?.value ?? this.upper)) this.favourite = { ...point, value };
    if (++this.separations < this.nextTry || this.favourite === undefined) return;
    this.nextTry *= TRIES.growth;
    const { favourite } = this;
    this.favourite = undefined;
    yield* this.tryOut(favourite, searchGap);
  }

  private appraisalAt(state: Float64Array): Appraisal {
    const key = state.join();
    const appraisal = this.appraisals.get(key) ?? new Appraisal(this.model, state);
    this.appraisals.set(key, appraisal);
    return appraisal;
  }

  /** Returns the batches that were solved. */
  private *appraise(point: Point, appraisal: Appraisal, toBeat: number = this.upper): Work<Int32Array[]> {
    const { model } = this;
    const solved: Int32Array[] = [];
    if (!appraisal.isFinal) this.rounds.exact++;
    for (const batch of model.batches) {
      for (const scenario of batch) {
        appraisal.solve(scenario);
        yield;
      }
      solved.push(batch);
      if (point.cost + model.recourseCost(appraisal.bounds) >= toBeat) break;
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
