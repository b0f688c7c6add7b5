import type { Branch, Future, LinearCut, Work } from "@recourse/core";
import {
  type AffineFunction,
  bendersCut,
  NO_FUTURE,
  NoOptimum,
  type Setting,
  type StageProblem,
  StageProblems,
  solvedForTheta,
} from "@recourse/lp-backend";
import { lastFractional, ParametricRelaxation } from "./parametric-relaxation.js";

/** What the scenarios' relaxations show at a state. */
export interface Relaxed {
  /** One for each scenario, unless there are exclusions. */
  readonly cuts: AffineFunction[];
  readonly exclusions: LinearCut[];
  /** Whether a parametric cut was added. */
  tightened: boolean;
}

/** The scenarios' values at a state, with integrality. It holds Infinity if one is infeasible. */
export interface Appraisal {
  readonly bounds: Float64Array;
  readonly incumbents: Float64Array;
}

const RELAX = { relax: true };

/** The second stage of a problem with binary states. Its exact values do not depend on the set, so they are kept. */
export class Scenarios {
  /** Scenario MILPs solved. */
  milps = 0;
  private readonly setting: Setting;
  private readonly branches: readonly Branch[];
  private readonly stages: StageProblems;
  private readonly relaxations: readonly ParametricRelaxation[];
  private readonly appraisals = new Map<string, Appraisal>();

  constructor(setting: Setting, { branches, domain }: Future, lifts: boolean) {
    const { problem, engines } = setting;
    this.setting = setting;
    this.branches = branches;
    this.stages = new StageProblems(problem, engines);
    this.relaxations = (lifts ? branches : []).map(
      ({ node, values }) => new ParametricRelaxation(problem.nodes[node].model, values, domain, engines),
    );
  }

  get parametricCuts(): number {
    return this.relaxations.reduce((count, { cuts }) => count + cuts.length, 0);
  }

  /** Solves the relaxations. With `lift`, each fractional one gets a cut and is solved again. */
  *relax(state: Float64Array, lift: boolean): Work<Relaxed> {
    const relaxed: Relaxed = { cuts: [], exclusions: [], tightened: false };
    const whole = {
      bounds: new Float64Array(this.branches.length),
      incumbents: new Float64Array(this.branches.length),
    };
    for (const [scenario, branch] of this.branches.entries()) {
      const stage = this.relaxations[scenario]?.stage ?? this.sharedStage(branch);
      let feasible = this.solveRelaxed(stage, branch, state);
      if (feasible && lift && this.relaxations[scenario].tighten()) {
        relaxed.tightened = true;
        feasible = this.solveRelaxed(stage, branch, state);
      }
      const slope = new Float64Array(state.length);
      stage.readSlope(slope);
      const cut = bendersCut({ feasible, value: stage.bound, slope }, state, scenario);
      if (feasible) relaxed.cuts.push(solvedForTheta(cut));
      else relaxed.exclusions.push(cut);
      whole.bounds[scenario] = stage.bound;
      whole.incumbents[scenario] = feasible && lastFractional(stage) < 0 ? stage.lp.answer.objective : Infinity;
      yield;
    }
    if (!whole.incumbents.includes(Infinity)) this.appraisals.set(state.join(), whole);
    return relaxed;
  }

  /** The values at a state, if they are known already. */
  known(state: Float64Array): Appraisal | undefined {
    return this.appraisals.get(state.join());
  }

  *appraise(state: Float64Array): Work<Appraisal> {
    const known = this.known(state);
    if (known) return known;
    const appraisal = {
      bounds: new Float64Array(this.branches.length),
      incumbents: new Float64Array(this.branches.length),
    };
    const { clock } = this.setting;
    for (let scenario = 0; scenario < this.branches.length; yield) {
      const stage = this.sharedStage(this.branches[scenario]);
      stage.setState(state);
      const status = stage.solve(clock.limit < Infinity ? { seconds: Math.max(0, clock.limit - clock.seconds) } : {});
      // The time is up, and the clock will end the run at a pause.
      if (status === "limit") continue;
      this.milps++;
      appraisal.bounds[scenario] = status === "infeasible" ? Infinity : stage.bound;
      appraisal.incumbents[scenario++] = stage.lp.answer.objective;
      if (status === "infeasible") break;
    }
    this.appraisals.set(state.join(), appraisal);
    return appraisal;
  }

  dispose(): void {
    this.stages.dispose();
    for (const { stage } of this.relaxations) stage.dispose();
  }

  private sharedStage({ node, values }: Branch): StageProblem {
    const stage = this.stages.get(this.setting.problem.nodes[node], NO_FUTURE);
    stage.setOutcome(values);
    return stage;
  }

  private solveRelaxed(stage: StageProblem, { node }: Branch, state: Float64Array): boolean {
    stage.setState(state);
    const status = stage.solve(RELAX);
    if (status !== "unbounded") return status === "optimal";
    throw unboundedRecourse(this.setting.problem.nodes[node].name);
  }
}

export function unboundedRecourse(node: string): NoOptimum {
  return new NoOptimum("unbounded", `The objective of ${node} improves without end. Give its variables limits.`);
}
