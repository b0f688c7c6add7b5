import { type Branch, RunEnded } from "@recourse/core";
import type { FirstStage, Point, Setting } from "@recourse/lp-backend";
import { type CheckedSolveOptions, NoOptimum, type StageProblem } from "@recourse/lp-backend";
import type { CutModel } from "./cut-model.js";

/** How far beyond the model's own numbers a decision may run before the model is called unbounded. */
const MOST_GROWTH = 1e7;

/** The unstabilised master problem, from which alone lower bounds come. */
export class Master {
  /** The best bound so far; -Infinity until the cuts bound the first stage. */
  lower: number = -Infinity;
  /** The duals of the first stage's rows in the last solve, unless that had integers. */
  duals: Float64Array | undefined;
  /** Whether the last minimiser was found in a box, because the cuts did not yet bound the problem. */
  boxed = false;
  private readonly first: FirstStage;
  private readonly model: CutModel;
  private readonly setting: Setting;
  private readonly stage: StageProblem;
  private readonly secondStage: (branch: Branch) => StageProblem;
  private growth = 1;

  constructor(first: FirstStage, model: CutModel, setting: Setting, secondStage: (branch: Branch) => StageProblem) {
    this.first = first;
    this.model = model;
    this.setting = setting;
    this.secondStage = secondStage;
    this.stage = first.createMaster(model.valueFunction, setting.engines);
  }

  /** Minimises the model, and raises the bound. A MILP is solved well within the relative `gap`, and no further. */
  solve(relax: boolean, gap: number): Point {
    const { stage } = this;
    const { clock } = this.setting;
    const whole = !relax && stage.lp.data.hasIntegers;
    const options = whole ? { gap: gap / 4, seconds: clock.limit - clock.seconds } : { relax };
    const status = stage.solve(options);
    if (status === "infeasible") throw this.explainInfeasibility();
    this.lower = Math.max(this.lower, stage.bound);
    if (status === "limit") throw new RunEnded("limit");
    this.boxed = status === "unbounded";
    if (this.boxed) this.solveInBox(options);
    this.duals = whole ? undefined : stage.lp.answer.multipliers.slice(0, this.first.program.rowLower.length);
    return this.first.pointOf(stage);
  }

  /** Enlarges the box, once the best point in it is known. Cuts hold everywhere, so the box needs no guarantee. */
  widen(): void {
    this.growth *= 10;
    if (this.growth <= MOST_GROWTH) return;
    const { name, model } = this.first.node;
    throw new NoOptimum(
      "unbounded",
      `${name} keeps improving as its states (${model.outgoing.names.slice(0, 12).join(", ")}) grow to ` +
        `${MOST_GROWTH.toExponential()} times the model's own numbers, so the model appears unbounded. Give them limits.`,
    );
  }

  dispose(): void {
    this.stage.dispose();
  }

  private solveInBox(options: CheckedSolveOptions): void {
    for (const { stage } = this; ; this.widen()) {
      const status = stage.solveWithin(this.growth * stage.roomyRadius, options);
      if (status === "optimal") return;
      if (status === "limit") throw new RunEnded("limit");
      if (status === "unbounded") throw unboundedStage(this.first.node.name);
    }
  }

  private explainInfeasibility(): NoOptimum {
    const { first, model } = this;
    return model.feasibilityCuts.explain(
      this.setting.problem,
      first.branch,
      (branch) => (branch === first.branch ? this.stage : this.secondStage(branch)),
      () => model.feasibilityPool,
    );
  }
}

/** The verdict on a stage that has no optimum whatever its states are. */
export function unboundedStage(name: string): NoOptimum {
  return new NoOptimum(
    "unbounded",
    `${name} is unbounded even with its states held: the objective improves without end in its other variables. ` +
      "Give those variables limits.",
  );
}
