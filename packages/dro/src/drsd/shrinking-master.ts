import { CutPool, FEASIBILITY, type StateDomain, stateDomain } from "@recourse/core";
import {
  type AffineFunction,
  addIfHigher,
  type Engines,
  type FirstStage,
  NoOptimum,
  type Point,
  type StageProblem,
} from "@recourse/lp-backend";

/**
 * The master (3.1), whose cuts shrink towards the floor as the sample grows (3.6). A cut is stored as a bound on the
 * sample's total cost above its floors. That stays true as draws are added, so only the cost of one column changes.
 */
export class ShrinkingMaster {
  readonly feasibility: CutPool;
  readonly domain: StateDomain;
  /** The least value of the model, after `solve`. -Infinity if it has none. */
  bound: number = -Infinity;
  private readonly first: FirstStage;
  private readonly discount: number;
  /** False for nested sets, under which old cuts hold as they are. */
  private readonly shrinks: boolean;
  private readonly totals: CutPool;
  private readonly stage: StageProblem;
  private draws = 0;
  private totalFloor = 0;

  constructor(first: FirstStage, discount: number, shrinks: boolean, engines: Engines) {
    this.first = first;
    this.discount = discount;
    this.shrinks = shrinks;
    this.domain = stateDomain([first.node]);
    this.totals = new CutPool(this.domain.lower.length, 0);
    this.feasibility = new CutPool(this.domain.lower.length, FEASIBILITY);
    const columns = [{ cost: discount, lower: this.leastTotal, upper: Infinity }];
    this.stage = first.createMaster({ columns, rows: [], pools: [this.totals, this.feasibility] }, engines);
  }

  /** Makes way for a draw under which the second stage costs at least `floor`. */
  age(floor: number): void {
    if (!this.shrinks) return;
    this.draws++;
    this.totalFloor += floor;
  }

  /** Takes a cut on the worst mean of the current sample. */
  add({ intercept, slope }: AffineFunction, state: Float64Array): void {
    const { scale } = this;
    const total = { intercept: scale * intercept - this.totalFloor, slope: slope.map((rate) => scale * rate) };
    addIfHigher(this.totals, total, this.leastTotal, state, this.domain);
  }

  /** The model `f` of (3.7). */
  valueAt({ cost, state }: Point): number {
    return (
      cost + (this.discount * (Math.max(this.leastTotal, this.totals.envelopeAt(state)) + this.totalFloor)) / this.scale
    );
  }

  /** The next candidate. While the model is unbounded, it is the best in a box. */
  solve(): Point {
    const { stage, first, discount, scale } = this;
    stage.lp.setCost(first.program.cost.length, discount / scale);
    let status = stage.solve();
    if (status === "unbounded") status = stage.solveWithin(stage.roomyRadius);
    if (status === "infeasible")
      throw new NoOptimum(status, `No decision of ${first.node.name} meets its rows and suits the outcomes drawn.`);
    if (status !== "optimal")
      throw new NoOptimum("unbounded", `${first.node.name} improves without end. Give its variables limits.`);
    this.bound = stage.bound + (discount * this.totalFloor) / scale;
    return first.pointOf(stage);
  }

  dispose(): void {
    this.stage.dispose();
  }

  private get scale(): number {
    return Math.max(1, this.draws);
  }

  private get leastTotal(): number {
    return this.shrinks ? 0 : -Infinity;
  }
}
