import { type Future, relativeDistance, type Work } from "@recourse/core";
import {
  cutPolicy,
  deriveFloors,
  FeasibilityCuts,
  FirstStage,
  Futures,
  innerProduct,
  NO_FUTURE,
  NoOptimum,
  type Point,
  type Search,
  type Setting,
  type Solution,
} from "@recourse/lp-backend";
import { CutBook } from "./cut-book.js";
import { Distributions } from "./distributions.js";
import type { DriLShapedOptions } from "./options.js";
import { Scenarios, unboundedRecourse } from "./scenarios.js";

/** The warm start ends when the relaxation's bounds are this close. */
const WARM_GAP = 1e-4;

/**
 * Algorithm 2 of Bansal, Huang and Mehrotra: solve the master MILP, cut at its decision, and repeat. With `listed` it
 * weighs by a finite list of distributions, and asks the set for another once it has solved the problem on that list.
 */
export class ResolvingSearch implements Search {
  lower: number = -Infinity;
  upper: number = Infinity;
  stalled = false;
  readonly scenarios: Scenarios;
  readonly distributions: Distributions;
  private readonly setting: Setting;
  private readonly options: DriLShapedOptions;
  private readonly first: FirstStage;
  private readonly futures: Futures;
  private readonly future: Future;
  private readonly feasibilityCuts = new FeasibilityCuts();
  /** By state: the rounds of parametric cuts so far. */
  private readonly visits = new Map<string, number>();
  private isWarming: boolean;
  private book: CutBook | undefined;
  private best: Point | undefined;

  constructor(setting: Setting, options: DriLShapedOptions, listed: boolean) {
    this.setting = setting;
    this.options = options;
    this.first = new FirstStage(setting.problem);
    this.futures = new Futures(setting.problem, options.risk);
    this.future = this.futures.of(this.first.branch.node);
    this.scenarios = new Scenarios(setting, this.future, (options.liftAndProject ?? 0) > 0);
    this.distributions = new Distributions(this.future, listed);
    this.isWarming = options.warmStart ?? true;
  }

  *iterate(): Work<void> {
    this.book ??= yield* this.openBook();
    const { book } = this;
    let point = this.solveMaster(book);
    for (let round = 0; round < (this.options.reactivate ?? 2) && point && book.reactivate(point.state); round++) {
      point = this.solveMaster(book);
    }
    if (point === undefined || relativeDistance(this.lower, this.upper) <= this.setting.gap) return;
    if (this.isWarming) this.isWarming = yield* this.warm(book, point);
    else this.stalled = !(yield* this.cutAt(book, point));
    book.consolidate(point.state);
  }

  solution(): Solution {
    const { first, setting } = this;
    const cuts = (this.book as CutBook).valueFunction();
    const futures = setting.problem.nodes.map((node) => (node === first.node ? cuts : NO_FUTURE));
    const start = { ...(this.best as Point), value: this.upper / first.weight };
    return first.solution(start, cutPolicy(setting.problem, futures, setting.engines));
  }

  dispose(): void {
    this.scenarios.dispose();
  }

  private *openBook(): Work<CutBook> {
    const { problem, engines } = this.setting;
    // These floors are those of single scenarios, so the set's oracle need not be asked.
    const floors = (yield* deriveFloors(new Futures(problem, undefined), engines, undefined)).after(
      this.first.branch.node,
    );
    if (floors.includes(-Infinity))
      throw unboundedRecourse(problem.nodes[this.future.branches[floors.indexOf(-Infinity)].node].name);
    if (floors.includes(Infinity)) throw noDecision();
    return new CutBook(this.future, floors, this.distributions.separate(floors).value, this.options);
  }

  /** Undefined if the time ran out. */
  private solveMaster(book: CutBook): Point | undefined {
    const { first } = this;
    const { engines, clock, gap } = this.setting;
    const master = first.createMaster(book.valueFunction(), engines);
    try {
      const seconds = Math.max(0, clock.limit - clock.seconds);
      const status = master.solve({ relax: this.isWarming, gap: gap / 10, ...(seconds < Infinity && { seconds }) });
      if (status === "infeasible") throw noDecision();
      if (status === "unbounded") throw unboundedRecourse(first.node.name);
      this.lower = Math.max(this.lower, first.weight * master.bound);
      return status === "optimal" ? first.pointOf(master) : undefined;
    } finally {
      master.dispose();
    }
  }

  /** One iteration of the DR L-shaped method on the relaxation. Returns whether to make another. */
  private *warm(book: CutBook, point: Point): Work<boolean> {
    const { rose, feasible } = yield* this.addRelaxedCuts(book, point.state, false);
    return (
      rose && (!feasible || relativeDistance(this.lower, this.costOf(point, book.valueAt(point.state))) > WARM_GAP)
    );
  }

  /** Returns whether anything was learnt at a whole decision. */
  private *cutAt(book: CutBook, point: Point): Work<boolean> {
    const { scenarios, distributions } = this;
    const { state } = point;
    const visits = this.visits.get(state.join()) ?? 0;
    this.visits.set(state.join(), visits + 1);
    const lifts = visits < (this.options.liftAndProject ?? 0) && !scenarios.known(state);
    const { rose, feasible, tightened } = yield* this.addRelaxedCuts(book, state, lifts);
    if (rose && !feasible) return true;
    if (lifts && (rose || tightened) && !scenarios.known(state)) return true;
    const { bounds, incumbents } = yield* scenarios.appraise(state);
    if (bounds.includes(Infinity)) {
      book.addNoGood(state);
      return true;
    }
    const learnt = book.addIntegerCut(distributions.worst(bounds).value, state) || rose;
    if (learnt && distributions.isListed) return true;
    const { value, isNew } = distributions.separate(incumbents);
    if (this.costOf(point, value) < this.upper) [this.upper, this.best] = [this.costOf(point, value), point];
    return learnt || isNew;
  }

  private *addRelaxedCuts(
    book: CutBook,
    state: Float64Array,
    lifts: boolean,
  ): Work<Record<"rose" | "feasible" | "tightened", boolean>> {
    const { cuts, exclusions, tightened } = yield* this.scenarios.relax(state, lifts);
    if (exclusions.length > 0) {
      return {
        rose: this.feasibilityCuts.add(book.feasibility, this.future, exclusions, state),
        feasible: false,
        tightened,
      };
    }
    const values = Float64Array.from(cuts, ({ intercept, slope }) => intercept + innerProduct(slope, state));
    const rose =
      cuts.length > 0 && values.every(Number.isFinite) && book.addRound(cuts, this.distributions.worst(values), state);
    return { rose, feasible: true, tightened };
  }

  private costOf(point: Point, recourse: number): number {
    return this.first.weight * (point.cost + this.future.weight * recourse);
  }
}

function noDecision(): NoOptimum {
  return new NoOptimum(
    "infeasible",
    'No first decision leaves every scenario a solution. With master: "tree", driLShaped traces the cause.',
  );
}
