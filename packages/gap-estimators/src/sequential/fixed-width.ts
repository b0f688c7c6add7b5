import { checkNumber, checkProblem, figure, OptionError, type Problem, type Stream } from "@recourse/core";
import { halfWidth, normalQuantile, type Summary } from "@recourse/sampling";
import type { Assessment } from "../assessment.js";
import type { OpenCandidate } from "../candidates/candidate.js";
import { type Context, createContext } from "../context.js";
import { arrp } from "../estimators/arrp.js";
import { ScenarioSample } from "../estimators/scenario-sample.js";
import { average, guess, NO_SPREAD } from "../evidence.js";
import { requireClass, twoStage } from "../needs.js";
import { notCertified, ProcedureRun, type Verdict } from "../run.js";
import {
  type Budget,
  FIXED_WIDTH_OPTIONS,
  type FixedWidthOptions,
  type Plan,
  planFixedWidth,
} from "./fixed-width-options.js";
import { roundUp, stochasticSize } from "./schedules.js";

/** An assessment, with the width that was aimed at. */
export interface FixedWidthResult extends Assessment {
  /** Null if the run ended among the pilots of a budget. */
  readonly epsilon: number | null;
  /** Whether the stopping inequality held. Without variance it may hold and certify nothing. */
  readonly stopped: boolean;
}

/**
 * Finds a decision whose gap is at most `epsilon`, by FSP or SSP (Bayraksan and Pierre-Louis, "Fixed-Width Sequential
 * Stopping Rules for a Class of Stochastic Programs"). The confidence is asymptotic as `epsilon` shrinks.
 */
export async function fixedWidth(problem: Problem, options: FixedWidthOptions): Promise<FixedWidthResult> {
  checkProblem("fixedWidth()", problem);
  const run = await ProcedureRun.start("fixedWidth", problem, options, FIXED_WIDTH_OPTIONS);
  const plan = planFixedWidth(run, options);
  requireClass(problem, "fixedWidth()", [twoStage]);
  if (!isWithinTheorem(problem)) run.warnings.add(OUTSIDE_THEOREM);
  const sequence = new Sequence(createContext(problem, run, options.solver), plan);
  const result = await run.finish(() => sequence.run());
  return { ...result, method: plan.procedure, epsilon: sequence.epsilon, stopped: sequence.stopped };
}

const OUTSIDE_THEOREM =
  "The fixed-width theorem covers linear programs with finite support and bounded integer first stages. This problem " +
  "is neither, so the interval's level is only empirical.";

/** The two families in which sampled optima become exact at an exponential rate (A1 and A2). */
function isWithinTheorem({ traits, nodes, root }: Problem): boolean {
  if (traits.finiteSupport && !traits.integer && !traits.quadratic) return true;
  const { decisions, integer, lower, upper } = nodes[root[0].node].model;
  return decisions.every((column) => integer[column] && upper[column] - lower[column] < Infinity);
}

/** One look at a candidate: G, s and n, and the sampling error v. */
interface Look {
  readonly gap: Summary;
  readonly margin: number;
  readonly varies: boolean;
}

class Sequence {
  epsilon: number | null = null;
  stopped = false;
  private readonly context: Context;
  private readonly plan: Plan;

  constructor(context: Context, plan: Plan) {
    this.context = context;
    this.plan = plan;
  }

  async run(): Promise<Verdict> {
    const { plan } = this;
    const { run } = this.context;
    const epsilon = typeof plan.epsilon === "number" ? plan.epsilon : await this.epsilonFrom(plan.epsilon);
    this.epsilon = epsilon;
    let size = plan.scheduled(1);
    let candidateSize = 1;
    for (let iteration = 1; iteration <= plan.iterations; iteration++) {
      if (size > plan.maxSamples) return notCertified(`the next sample, of ${size}, would exceed maxSamples.`);
      candidateSize = noSmaller("candidateSamples", plan.candidateSamples(size, iteration), candidateSize);
      // A stream changes when its frequency divides the iteration. Until then, its sample is extended.
      const stream = (use: string, frequency: number): Stream =>
        run.stream(use).derive(Math.floor(iteration / frequency));
      const candidate = await this.propose(candidateSize, stream("candidates", plan.resampleCandidate));
      const look = await this.look(candidate, size, stream("assessments", plan.resampleAssessment), iteration);
      this.stopped = look.gap.mean + look.margin + plan.inflation(size) <= epsilon;
      if (this.stopped) return this.conclude(look, epsilon);
      const next =
        plan.procedure === "fsp"
          ? plan.scheduled(iteration + 1)
          : roundUp(stochasticSize(look.gap, epsilon, run.confidence, plan.inflationScale), plan.parts);
      size = noSmaller("growth", next, size);
    }
    return notCertified(`the interval was still wider than ${figure(epsilon)} after ${plan.iterations} iterations.`);
  }

  private conclude({ gap, varies }: Look, epsilon: number): Verdict {
    const { problem, run } = this.context;
    if (problem.traits.scenarios === 1) return run.certify(epsilon, "its only scenario", "deterministic");
    if (!varies) return notCertified(NO_SPREAD);
    return run.certify(epsilon, `${this.plan.procedure.toUpperCase()} on ${gap.count} scenarios`);
  }

  private async propose(size: number, stream: Stream): Promise<OpenCandidate> {
    const { problem, solve, candidates } = this.context;
    return candidates.openSolution(await solve(new ScenarioSample(problem, size, stream).approximation()));
  }

  private async look(candidate: OpenCandidate, size: number, stream: Stream, iterations: number): Promise<Look> {
    const { problem, run } = this.context;
    const { estimator, parts } = this.plan;
    if (estimator) {
      const given = await estimator(candidate.identity.firstStage, size, stream);
      const margin = checkNumber(`${run.method}: the estimator's margin`, given?.margin, { min: 0 });
      const mean = Math.max(0, checkNumber(`${run.method}: the estimator's gap`, given.gap));
      const gap = {
        count: size,
        mean,
        deviation: margin / halfWidth({ count: size, mean, deviation: 1 }, run.confidence),
      };
      run.note({ ...candidate.identity, iterations, estimate: gap });
      return { gap, margin, varies: margin > 0 };
    }
    const { gap, varies, costs } = await arrp(this.context, candidate, size, parts, stream);
    // The stop selects among these means, so they bound nothing.
    const [lower, upper] = [costs.mean - gap.mean, costs.mean].map((value) => guess(value, problem.label));
    run.note({ ...candidate.identity, iterations, estimate: gap, cost: costs.mean, lower, upper });
    return { gap, margin: halfWidth(gap, run.confidence), varies };
  }

  /** Eq. 36, on pilot runs that share no draws with the procedure. */
  private async epsilonFrom({ budget, trialSamples, trials }: Required<Budget>): Promise<number> {
    const { run } = this.context;
    const pilots: Summary[] = [];
    for (let trial = 0; trial < trials; trial++) {
      const candidate = await this.propose(trialSamples, run.stream("pilot candidates").derive(trial));
      pilots.push((await this.look(candidate, trialSamples, run.stream("pilot assessments").derive(trial), 0)).gap);
    }
    const deviation = Math.sqrt(average(pilots.map((pilot) => pilot.deviation ** 2)));
    const margin = (normalQuantile(run.confidence) * deviation) / Math.sqrt(budget);
    return average(pilots.map((pilot) => pilot.mean)) + margin + this.plan.inflation(budget);
  }
}

function noSmaller(option: string, size: number, last: number): number {
  if (size >= last) return size;
  throw new OptionError(`fixedWidth: ${option} takes the sample from ${last} down to ${size}. It must never fall.`);
}
