import {
  checkNumber,
  checkOptionNames,
  checkProblem,
  InfeasibleError,
  ModelError,
  type Problem,
  RunEnded,
  requireNeeds,
} from "@recourse/core";
import { ProcedureRun, type Solve, sampleSolver } from "@recourse/gap-estimators";
import type { LShapedResult, Standing } from "@recourse/l-shaped";
import { NoOptimum } from "@recourse/lp-backend";
import { problemToSolve } from "@recourse/sampling";
import { GrowingSample } from "./growing-sample.js";
import { InnerSolver } from "./inner-solver.js";
import { ITERATE_OPTIONS, type IterateOptions, type IteratePlan, planIterates } from "./options.js";
import type { Completed } from "./schedules.js";

/** The candidate of one outer iteration. Its figures are about its own sample, and bound nothing else. */
export interface SaaIterate extends Completed {
  readonly firstStage: Record<string, number>;
  /** In the problem's own sense. */
  readonly objective: number;
  /** G: the proved distance from the sample's optimum. */
  readonly sampleGap: number;
  /** σ̂ of eq. 3.2. */
  readonly deviation: number;
}

/** Checks the problem, and returns what stands for the true one: the sample that `samples` asks for, or itself. */
export function subjectOf(problem: Problem, options: IterateOptions): Problem {
  checkProblem("saa", problem);
  const { samples, seed } = options ?? {};
  if (samples !== undefined) checkNumber("saa: samples", samples, { min: 1, integer: true });
  requireNeeds(problem, "saa");
  return problemToSolve(problem, { samples, seed });
}

/**
 * The candidates of adaptive sequential SAA without a stopping rule (Pasupathy and Song, Algorithm 3.1). They go on
 * until the caller leaves the loop or aborts the signal. A problem without an optimum raises an error.
 */
export async function* adaptiveSaaIterates(problem: Problem, options: IterateOptions = {}): AsyncGenerator<SaaIterate> {
  checkOptionNames("saa", options, ["seed", "signal", "backend", ...ITERATE_OPTIONS]);
  const subject = subjectOf(problem, options);
  const run = await ProcedureRun.start("saa", subject, options, ITERATE_OPTIONS);
  const iterates = new Iterates(subject, run, planIterates(run, subject, options), options.signal);
  try {
    for (;;) yield await iterates.next();
  } catch (error) {
    if (error instanceof NoOptimum) {
      throw error.status === "infeasible" ? new InfeasibleError(error.message) : new ModelError(error.message);
    }
    if (!(error instanceof RunEnded)) throw error;
  }
}

/** The outer loop: draws each sample, and solves it no closer than its sampling error. */
export class Iterates {
  /** The size of the next sample. */
  size: number;
  private iteration = 0;
  private sample: GrowingSample;
  private readonly problem: Problem;
  private readonly run: ProcedureRun;
  private readonly plan: IteratePlan;
  private readonly inner: InnerSolver;
  private readonly solve: Solve;
  private readonly nextSize: (last: Completed) => number;

  constructor(problem: Problem, run: ProcedureRun, plan: IteratePlan, signal: AbortSignal | undefined) {
    this.problem = problem;
    this.run = run;
    this.plan = plan;
    this.size = plan.firstSamples;
    this.sample = new GrowingSample(problem, plan.sampler);
    this.nextSize = plan.schedule.start(this.size);
    this.inner = new InnerSolver(plan);
    const stop = (standing: Standing): boolean => standing.gap <= this.tolerance(standing.deviation);
    const accuracy = plan.innerGap === undefined ? { stop } : { gap: plan.innerGap };
    this.solve = sampleSolver(run, (sample, shared) => this.inner.solve(sample, { ...shared, ...accuracy, signal }));
  }

  async next(): Promise<SaaIterate> {
    const { run, size: samples } = this;
    const iteration = ++this.iteration;
    await this.solve(this.draw());
    const { firstStage, objective, gap, deviation, iterations: innerIterations } = this.inner.last as LShapedResult;
    const completed = { iteration, samples, innerIterations };
    this.size = run.count(`the schedule's size after iteration ${iteration}`, this.nextSize(completed), samples);
    const figures = { objective: objective as number, sampleGap: gap?.absolute as number };
    return { ...completed, firstStage, ...figures, deviation: deviation as number };
  }

  private draw(): Problem {
    const { problem, plan } = this;
    if (problem.traits.scenarios === 1) return problem;
    if (!plan.reuse) this.sample = new GrowingSample(problem, plan.sampler);
    this.sample.growTo(this.size, this.run.stream("candidates").derive(this.iteration));
    return this.sample.approximation();
  }

  /** Eq. 3.1. */
  private tolerance(deviation: number): number {
    const { nu, minDeviation, maxDeviation } = this.plan;
    return (nu * Math.min(maxDeviation, Math.max(minDeviation, deviation))) / Math.sqrt(this.size);
  }
}
