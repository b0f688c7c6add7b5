import { RunEnded, relativeDistance, type Work } from "@recourse/core";
import type { Search, Setting, Solution } from "@recourse/lp-backend";
import { type CostlyCuts, Examiner, type Incumbent } from "./examiner.js";
import { type Master, MilpMaster, TreeMaster } from "./masters.js";
import { TwoStageModel } from "./model.js";
import { type BranchAndCutOptions, chooseCuts, explainGap } from "./options.js";
import { Polisher } from "./polisher.js";
import { RootLoop } from "./root.js";

/** Work that also yields "iteration" at the end of each. */
// biome-ignore lint/suspicious/noConfusingVoidType: it extends `Work`, which yields void.
type Iterations<Value> = Generator<void | "iteration", Value, void>;

/** The root's cutting planes, and then the search of the master. Each iteration is about one round of cuts. */
export class BranchAndCutSearch implements Search {
  stalled: boolean | string = false;
  /** Set once it is known that the cuts may leave a gap. */
  caveat: string | undefined;
  private readonly setting: Setting;
  private readonly options: BranchAndCutOptions;
  private readonly iterations = this.plan();
  private model: TwoStageModel | undefined;
  private examiner: Examiner | undefined;
  private root: RootLoop | undefined;
  private master: Master | undefined;

  constructor(setting: Setting, options: BranchAndCutOptions) {
    this.setting = setting;
    this.options = options;
  }

  get lower(): number {
    return Math.max(this.rootBound, this.weight * (this.master?.lower ?? -Infinity));
  }

  get upper(): number {
    return this.weight * (this.examiner?.upper ?? Infinity);
  }

  get rootBound(): number {
    return this.weight * (this.root?.bound ?? -Infinity);
  }

  get nodes(): number {
    return this.master?.nodes ?? 0;
  }

  get rounds(): Examiner["rounds"] {
    return { relaxed: 0, exact: 0, ...this.examiner?.rounds };
  }

  *iterate(): Work<void> {
    while (this.iterations.next().value === undefined) yield;
  }

  solution(): Solution {
    const { first, approximation } = this.model as TwoStageModel;
    return first.solution((this.examiner as Examiner).best as Incumbent, approximation.policy());
  }

  dispose(): void {
    this.model?.approximation.dispose();
  }

  private get weight(): number {
    return this.model?.first.weight ?? 1;
  }

  private *plan(): Iterations<never> {
    const { setting, options } = this;
    const model = yield* TwoStageModel.create(setting, options.risk);
    this.model = model;
    const { cuts, rootCuts } = chooseCuts(model, options);
    this.caveat = explainGap(model, cuts?.family, options.master);
    const watchers = new Set([cuts, rootCuts].flatMap((costly) => costly?.family ?? []));
    const examiner = new Examiner(model, cuts, [...watchers]);
    const root = new RootLoop(model, examiner);
    [this.examiner, this.root] = [examiner, root];
    model.boundMaster();
    while (!root.isRelaxationSolved) {
      yield* root.bendersRound();
      yield "iteration";
    }
    if (rootCuts) yield* strengthenRoot(root, rootCuts, model, examiner);
    const master = options.master === "resolve" ? new MilpMaster(model, examiner) : new TreeMaster(model, examiner);
    this.master = master;
    yield* this.searchMaster(master, model, examiner);
    if (master.lower === Infinity && examiner.best === undefined) model.explainInfeasibility();
    if (relativeDistance(this.lower, this.upper) > setting.gap) yield* examiner.settle();
    // Solves that ran out of time can look like cuts that have given out.
    if (setting.clock.seconds >= setting.clock.limit) throw new RunEnded("limit");
    this.stalled = this.caveat ?? true;
    for (;;) yield "iteration";
  }

  private *searchMaster(master: Master, model: TwoStageModel, examiner: Examiner): Iterations<void> {
    const { problem, gap } = this.setting;
    const needsPolish = problem.traits.integerRecourse && model.states === "general";
    const polisher = needsPolish ? new Polisher(model, examiner) : undefined;
    for (;;) {
      if (!master.finished) yield* master.advance();
      const polished = polisher && (yield* polisher.advance(this.lower / this.weight, master.finished));
      if (relativeDistance(this.lower, this.upper) <= gap || (master.finished && !polished)) return;
      yield "iteration";
    }
  }
}

/** A dive before each round keeps the incumbent fresh, since the rounds may take all the time there is. */
function* strengthenRoot(root: RootLoop, cuts: CostlyCuts, model: TwoStageModel, examiner: Examiner): Iterations<void> {
  for (let goesOn = true; goesOn; ) {
    yield* TreeMaster.dive(model, examiner);
    goesOn = yield* root.costlyRound(cuts);
    yield "iteration";
  }
}
