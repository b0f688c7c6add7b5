import {
  CutPool,
  checkOptionNames,
  checkProblem,
  checkVector,
  type Distribution,
  ModelError,
  namedDecisions,
  type Problem,
  relativeDistance,
  senseSign,
  UnsupportedError,
} from "@recourse/core";
import { NoOptimum, StageProblem } from "@recourse/lp-backend";
import { type Box, meanOutcome, ROUND_OFF, supportBox } from "@recourse/sampling";
import { clash } from "../candidates/first-stage.js";
import type { ProcedureRun } from "../run.js";
import type { JensenSolution, RecourseModel, Tangent } from "./recourse-model.js";

/** The recourse function at one point, in the problem's sense. */
export interface RecourseValue {
  readonly value: number;
  /** A subgradient in the decision. */
  readonly slope: ArrayLike<number>;
  /** A subgradient in the outcome. */
  readonly gradient: ArrayLike<number>;
  /** The second derivative along each axis of the outcome, for the splitting rule "curvature". */
  readonly curvature?: ArrayLike<number>;
}

/** A two-stage problem whose second stage is a function. */
export interface ConvexProblem {
  /** A model of one stage without noise: the sense, the bounded set of decisions, and their own cost. */
  readonly firstStage: Problem;
  /** Independent laws, one for each component of the outcome. */
  readonly noise: readonly Distribution[];
  /**
   * `decision` holds the variables in the order of their declaration. The value must be finite, convex in the decision
   * and convex in the outcome; when maximising, concave.
   */
  recourse(decision: Float64Array, outcome: Float64Array): RecourseValue;
}

/** The cutting planes stop here, with a bound that is valid however early that is. */
const CUTTING_GAP = 1e-7;
const MOST_CUTS_PER_SOLVE = 500;

/** Refuses anything but a sure first stage with laws and a function. */
export function checkConvexProblem(place: string, problem: ConvexProblem): void {
  checkOptionNames(`The problem of ${place}`, problem, ["firstStage", "noise", "recourse"]);
  checkProblem(`${place}: firstStage`, problem.firstStage);
  const { treeNodes } = problem.firstStage.traits;
  if (treeNodes !== 1) throw new ModelError(`${place}: firstStage must have one stage and no noise.`);
  if (typeof problem.recourse !== "function") throw new ModelError(`${place}: recourse must be a function.`);
}

/** Minimises the Jensen bound by Kelley's cutting planes. Refinement only raises that bound, so old cuts stay. */
export class ConvexRecourse implements RecourseModel {
  readonly label: string;
  readonly support: Box;
  readonly symbols: readonly string[];
  private readonly problem: ConvexProblem;
  private readonly run: ProcedureRun;
  private readonly cuts: CutPool;
  private openMaster: StageProblem | undefined;

  constructor(problem: ConvexProblem, run: ProcedureRun) {
    this.problem = problem;
    this.run = run;
    this.label = problem.firstStage.label;
    this.support = supportBox(problem.noise);
    this.symbols = Array.from(this.support.mean, (_, component) => `noise[${component}]`);
    this.cuts = new CutPool(problem.firstStage.nodes[0].model.decisions.length, 0);
    run.defer(() => this.openMaster?.dispose());
  }

  /** The first stage with every decision as a state, under the cuts. */
  private get master(): StageProblem {
    if (this.openMaster) return this.openMaster;
    const { nodes, initialState } = this.problem.firstStage;
    const { model } = nodes[0];
    const outgoing = { columns: model.decisions, names: Array.from(model.decisions, (at) => model.columnNames[at]) };
    const future = { columns: [{ cost: 1, lower: -Infinity, upper: Infinity }], rows: [], pools: [this.cuts] };
    this.openMaster = new StageProblem({ ...model, outgoing }, future, this.run.engines, meanOutcome(nodes[0]));
    this.openMaster.setState(initialState);
    return this.openMaster;
  }

  async minimise(cells: readonly Box[]): Promise<JensenSolution> {
    const { master } = this;
    let best = { total: Infinity, firstCost: 0, decision: new Float64Array(0) as Float64Array, firstStage: {} };
    let bound = -Infinity;
    for (let round = 0; round < MOST_CUTS_PER_SOLVE && relativeDistance(bound, best.total) > CUTTING_GAP; round++) {
      await this.run.pause();
      this.solveMaster();
      bound = Math.max(bound, master.bound);
      const decision = master.outgoingState();
      const total = master.stageCost + this.addCut(decision, cells);
      if (total >= best.total) continue;
      best = {
        total,
        decision,
        firstCost: master.stageCost,
        firstStage: namedDecisions(master.model, master.lp.answer.primal),
      };
    }
    const { decision, firstCost, firstStage } = best;
    const tangent = (outcome: Float64Array): Tangent => this.evaluate(decision, outcome);
    return { bound, firstCost, firstStage, tangent, value: (outcome) => tangent(outcome).value };
  }

  private solveMaster(): void {
    const status = this.master.solve();
    if (status === "infeasible") throw new NoOptimum(status, `No first decision satisfies ${clash(this.master)}.`);
    if (status === "optimal") return;
    throw new ModelError(`${this.run.method}: cutting planes need a bounded first stage. Give every variable limits.`);
  }

  /** Adds the tangent of Σ mass · Q(·, mean), and returns its value. */
  private addCut(decision: Float64Array, cells: readonly Box[]): number {
    const slope = new Float64Array(decision.length);
    let value = 0;
    for (const { mass, mean } of cells) {
      const point = this.evaluate(decision, mean);
      value += mass * point.value;
      for (const [entry, rate] of point.slope.entries()) slope[entry] += mass * rate;
    }
    const highest = this.cuts.highest(decision);
    const allowance = highest < 0 ? 0 : 100 * ROUND_OFF * (1 + this.cuts.magnitudeAt(highest, decision));
    if (this.cuts.envelopeAt(decision) > value + allowance) {
      throw new UnsupportedError(
        `${this.run.method}: the recourse function crosses one of its own tangents. Check its slope, and that it is ` +
          "convex in both arguments (concave, when maximising).",
      );
    }
    const intercept = slope.reduce((rest, rate, entry) => rest - rate * decision[entry], value);
    this.cuts.add(intercept, slope, decision);
    return value;
  }

  /** Calls the user's function, checks its answer and turns it into a cost. */
  private evaluate(decision: Float64Array, outcome: Float64Array): Tangent & { readonly slope: Float64Array } {
    const sign = senseSign(this.problem.firstStage.sense);
    const point = this.problem.recourse(decision.slice(), outcome.slice());
    const read = (field: string, values: ArrayLike<number>, length: number): Float64Array => {
      checkVector(`The recourse function's ${field}`, values, length);
      const costs = new Float64Array(length);
      for (let index = 0; index < length; index++) costs[index] = sign * values[index];
      return costs;
    };
    return {
      value: read("value", [point?.value], 1)[0],
      slope: read("slope", point.slope, decision.length),
      gradient: read("gradient", point.gradient, outcome.length),
      curvature: point.curvature && read("curvature", point.curvature, outcome.length),
    };
  }
}
