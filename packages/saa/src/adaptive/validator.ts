import { InfeasibleError, type Problem, valueOnTree } from "@recourse/core";
import {
  arrp,
  Candidates,
  type EstimatorContext,
  excessOver,
  type PooledGap,
  type ProcedureRun,
  ScenarioSample,
  type Solve,
  sampleSolver,
} from "@recourse/gap-estimators";
import { createStream, halfWidth, type Summary, summarise } from "@recourse/sampling";
import { wholeSize } from "../sizes.js";
import { incompleteRecourse } from "./assumptions.js";
import { InnerSolver } from "./inner-solver.js";
import type { Plan } from "./options.js";

/** The validation problem is solved to this share of ε, which by default is the paper's relative gap of 1e-4. */
const ACCURACY = 0.1;

/** What one validation sample shows of a candidate. */
export interface Validation extends PooledGap {
  /** Of the one-sided interval on its gap. */
  readonly width: number;
  /** Whether every scenario was listed, so that the width is proved. */
  readonly exact: boolean;
}

/** Judges candidates on independent scenarios (eq. 6.1). Nothing that it learns reaches the candidates' solver. */
export class Validator {
  private readonly context: EstimatorContext;
  private readonly plan: Plan;
  private readonly epsilon: number;
  private readonly solveWhole: Solve;
  /** The proved bound on the whole problem, once it was needed. */
  private bound: number | undefined;

  constructor(problem: Problem, run: ProcedureRun, plan: Plan, epsilon: number) {
    // The parts take turns. Each extends its own sample, so each has its own warm start.
    const solvers = Array.from({ length: plan.parts }, () => new InnerSolver(plan));
    const stop = ({ gap }: { gap: number }): boolean => gap <= ACCURACY * epsilon;
    let turn = 0;
    const solve = sampleSolver(run, (sample, shared) => {
      const solver = solvers[turn++ % plan.parts];
      return solver.solve(sample, { ...shared, stop }, solver.last ?? solvers[0].last);
    });
    this.solveWhole = sampleSolver(run, (whole, shared) => solvers[0].solve(whole, { ...shared, stop }));
    this.context = { problem, run, solve, candidates: new Candidates(problem, run) };
    this.plan = plan;
    this.epsilon = epsilon;
  }

  /** For a candidate that came from `samples` scenarios. */
  async validate(firstStage: Record<string, number>, samples: number): Promise<Validation> {
    const { validationShare, confirmations } = this.plan;
    const first = await this.estimate(firstStage, validationShare * samples);
    if (first.width > this.epsilon) return first;
    // A small sample passes a bad candidate whenever it misses the rare outcomes that make it bad.
    if (this.context.problem.traits.scenarios <= confirmations) return this.list(firstStage);
    return first.gap.count < confirmations ? this.estimate(firstStage, confirmations) : first;
  }

  /** The candidate's costs on scenarios that had no say in its choice. */
  async simulate(firstStage: Record<string, number>): Promise<Summary> {
    const { problem, run, candidates } = this.context;
    const sample = new ScenarioSample(problem, this.plan.simulations, run.stream("simulation"));
    return summarise(await run.clock.finish(sample.costs(candidates.open(firstStage))).catch(refuse));
  }

  /** The gap on every scenario. */
  private async list(firstStage: Record<string, number>): Promise<Validation> {
    const { problem, run, candidates } = this.context;
    const cost = await run.clock.finish(valueOnTree(problem, candidates.open(firstStage))).catch(refuse);
    this.bound ??= (await this.solveWhole(problem)).bound;
    const width = excessOver(this.bound, cost);
    const sure = (mean: number): Summary => ({ count: problem.traits.scenarios, mean, deviation: 0 });
    return { gap: sure(width), costs: sure(cost), varies: false, width, exact: true };
  }

  private async estimate(firstStage: Record<string, number>, samples: number): Promise<Validation> {
    const { context } = this;
    const { parts, validationSeed, minDeviation } = this.plan;
    const size = parts * Math.max(2, wholeSize(samples / parts));
    const stream = createStream(validationSeed, "saa: validation");
    const pooled = await arrp(context, context.candidates.open(firstStage), size, parts, stream).catch(refuse);
    const floored = { ...pooled.gap, deviation: Math.max(pooled.gap.deviation, minDeviation) };
    return { ...pooled, exact: false, width: pooled.gap.mean + halfWidth(floored, context.run.confidence) };
  }
}

function refuse(error: unknown): never {
  throw error instanceof InfeasibleError ? incompleteRecourse(error.message) : error;
}
