import { figure, type Problem, provenBound, RunEnded, senseSign } from "@recourse/core";
import {
  type Assessment,
  guess,
  NO_SPREAD,
  notCertified,
  ProcedureRun,
  sampleSolver,
  type Verdict,
} from "@recourse/gap-estimators";
import { meanBound } from "@recourse/sampling";
import { outsideTheorem } from "./assumptions.js";
import { InnerSolver } from "./inner-solver.js";
import { Iterates, type SaaIterate, subjectOf } from "./iterates.js";
import { type AdaptiveSaaOptions, ITERATE_OPTIONS, type Plan, planAdaptiveSaa, STOPPING_OPTIONS } from "./options.js";
import { type Validation, Validator } from "./validator.js";

/** A candidate, and what validation showed of it. */
export interface ValidatedIterate extends SaaIterate {
  readonly validationSamples: number;
  /** The estimated gap plus its margin, which the stopping rule compares with ε. */
  readonly width: number;
}

/** The result of `adaptiveSaa`. `firstStage` is the candidate with the least width. */
export interface AdaptiveSaaResult extends Assessment {
  /** The width that was aimed at. Null if the run ended before its first candidate. */
  readonly epsilon: number | null;
  /** The least width seen. Null if no candidate was validated. */
  readonly width: number | null;
  /** Whether the stopping inequality held. Without variance it may hold and certify nothing. */
  readonly stopped: boolean;
  readonly history: readonly ValidatedIterate[];
}

/**
 * Solves growing samples of a two-stage problem, each only as closely as its sampling error and from the last one's
 * duals, until an independent sample puts the candidate within ε of optimal (Pasupathy and Song, "Adaptive Sequential
 * SAA for Solving Two-Stage Stochastic Linear Programs", Algorithm 6.1). The confidence is asymptotic as ε shrinks.
 */
export async function adaptiveSaa(problem: Problem, options: AdaptiveSaaOptions = {}): Promise<AdaptiveSaaResult> {
  const subject = subjectOf(problem, options);
  const run = await ProcedureRun.start("saa", subject, options, [...ITERATE_OPTIONS, ...STOPPING_OPTIONS]);
  const plan = planAdaptiveSaa(run, subject, options);
  const sequence = new Sequence(subject, run, plan);
  const result = await run.finish(() => (subject.traits.scenarios === 1 ? sequence.solveSure() : sequence.solve()));
  const { epsilon, best, stopped, history } = sequence;
  return { ...result, epsilon, width: best?.width ?? null, stopped, history };
}

class Sequence {
  epsilon: number | null = null;
  /** Of the candidate in the run's findings. */
  best: Validation | undefined;
  stopped = false;
  readonly history: ValidatedIterate[] = [];
  private readonly problem: Problem;
  private readonly run: ProcedureRun;
  private readonly plan: Plan;

  constructor(problem: Problem, run: ProcedureRun, plan: Plan) {
    this.problem = problem;
    this.run = run;
    this.plan = plan;
  }

  async solve(): Promise<Verdict> {
    const { problem, run, plan } = this;
    const warning = outsideTheorem(problem, run.engines);
    if (warning) run.warnings.add(warning);
    const iterates = new Iterates(problem, run, plan, run.signal);
    const first = await iterates.next();
    run.keep({ firstStage: first.firstStage, cost: senseSign(problem.sense) * first.objective });
    const epsilon = plan.tolerance(first.objective);
    this.epsilon = epsilon;
    const validator = new Validator(problem, run, plan, epsilon);
    for (let iterate = first; ; iterate = await iterates.next()) {
      const best = this.record(iterate, await validator.validate(iterate.firstStage, iterate.samples));
      this.stopped = best.width <= epsilon;
      const limit = this.limitReached(iterates.size);
      if (!this.stopped && limit === undefined) continue;
      await this.boundCost(validator, best);
      if (this.stopped) return this.conclude(best, epsilon);
      return notCertified(`the least width was ${figure(best.width)}, not ${figure(epsilon)}, when ${limit}.`);
    }
  }

  /** A problem with one scenario leaves nothing to sample. */
  async solveSure(): Promise<Verdict> {
    const { problem, run, plan } = this;
    const inner = new InnerSolver(plan);
    const { bound, firstStage } = await sampleSolver(run, (sure, shared) => inner.solve(sure, shared))(problem);
    const cost = senseSign(problem.sense) * (inner.last?.objective as number);
    const [lower, upper] = [bound, cost].map((value) => provenBound(value, problem.label));
    run.note({ iterations: 1, firstStage, cost, lower, upper });
    return run.certify(cost - bound, "its only scenario", "deterministic");
  }

  /** Returns the best validation so far. */
  private record(iterate: SaaIterate, validation: Validation): Validation {
    const { run, problem } = this;
    const { gap, costs, width, exact } = validation;
    this.history.push({ ...iterate, validationSamples: gap.count, width });
    if (this.best === undefined || width <= this.best.width) {
      this.best = validation;
      // The stop selects among sampled means, so they bound nothing.
      const labelled = exact ? provenBound : guess;
      const [lower, upper] = [costs.mean - gap.mean, costs.mean].map((value) => labelled(value, problem.label));
      run.keep({ firstStage: iterate.firstStage, estimate: gap, cost: costs.mean, lower, upper });
    }
    run.note({ iterations: iterate.iteration });
    return this.best;
  }

  private limitReached(nextSize: number): string | undefined {
    if (this.history.length >= this.plan.iterations) return "the iteration limit was reached";
    return nextSize > this.plan.maxSamples ? `the next sample, of ${nextSize}, would exceed maxSamples` : undefined;
  }

  /** The verdict does not depend on this, so it stands even if the run is cut short here. */
  private async boundCost(validator: Validator, { gap, exact }: Validation): Promise<void> {
    const { run, plan, problem } = this;
    if (exact || plan.simulations === 0) return;
    try {
      const costs = await validator.simulate(run.findings.firstStage);
      const upper = meanBound("upper", costs, run.confidence, problem.label);
      run.note({ cost: costs.mean, upper, lower: guess(costs.mean - gap.mean, problem.label) });
    } catch (error) {
      if (!(error instanceof RunEnded)) throw error;
      run.warnings.add("The run ended during the last simulation, so the candidate's cost is only an estimate.");
    }
  }

  /** Theorem 6.1 is about ε. The width at which a run happens to stop is biased low. */
  private conclude({ gap, varies, exact, width }: Validation, epsilon: number): Verdict {
    if (exact) return this.run.certify(width, `evaluation on all ${gap.count} scenarios`, "deterministic");
    if (!varies) return notCertified(`the stopping rule holds, but ${NO_SPREAD}`);
    const estimator = this.plan.parts === 1 ? "SRP" : `A${this.plan.parts}RP`;
    return this.run.certify(epsilon, `${estimator} on ${gap.count} scenarios`);
  }
}
