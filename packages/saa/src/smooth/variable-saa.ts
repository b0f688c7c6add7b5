import { checkNumber, figure, type Stream, UnsupportedError, type Work } from "@recourse/core";
import { type Assessment, guess, NO_SPREAD, notCertified, ProcedureRun, type Verdict } from "@recourse/gap-estimators";
import { halfWidth, hasSpread, normalQuantile, type Summary } from "@recourse/sampling";
import { wholeSize } from "../sizes.js";
import { type Estimates, Estimator, type Observation } from "./estimators.js";
import {
  planVariableSaa,
  refuseForeignOptions,
  type SmoothPlan,
  VARIABLE_SAA_OPTIONS,
  type VariableSaaOptions,
} from "./options.js";
import type { Control, StageOutlook } from "./policies.js";
import { compileSmooth, type SmoothModel, type SmoothProblem } from "./problem.js";
import { ProjectedGradient } from "./projected-gradient.js";
import { projectedDescent } from "./rate.js";
import { SampleAverage } from "./sample-average.js";

/** One completed stage. */
export interface StageRecord {
  readonly samples: number;
  /** Those taken, which may be fewer than the policy asked for. */
  readonly steps: number;
  readonly verificationSamples: number;
  /** The end of the interval on the gap, which the stopping rule compares with `estimates.epsilon`. */
  readonly width: number;
  /** After the stage. */
  readonly estimates: Estimates;
}

/** The result of `variableSaa`. `iterations` counts stages. */
export interface VariableSaaResult extends Assessment {
  /** The decision of `firstStage`, as a vector. */
  readonly point: Float64Array;
  /** Whether the stopping rule held. Without variance it may hold and certify nothing. */
  readonly stopped: boolean;
  /** Whether some stage ran at `maxSamples`. The convergence theorem needs sizes that grow without end. */
  readonly capped: boolean;
  /** Calls of the problem's callbacks. */
  readonly evaluations: number;
  readonly history: readonly StageRecord[];
}

const HEURISTIC =
  "The interval of variable SAA rests on an estimated rate and variance, and is tested after every stage, so its " +
  "level is only empirical. Unless the problem is convex, it speaks of a local optimum.";

/** After this many stops that the steps' own trend overruled, the run ends. */
const MOST_OVERRULED = 10;
const TOO_SLOW =
  "the steps still descend, but too slowly to arrive. They are never longer than the gradient, so multiply the " +
  "objective by a constant, and scale the variables to similar sizes.";

/**
 * Minimises a smooth expectation by a few gradient steps on each of a series of fresh samples, whose sizes a policy
 * chooses, until the gap seems to be within ε (Royset, "On Sample Size Control in Sample Average Approximations for
 * Solving Smooth Stochastic Programs", Algorithm 2 and eq. 54).
 */
export async function variableSaa(
  problem: SmoothProblem,
  options: VariableSaaOptions = {},
): Promise<VariableSaaResult> {
  const method = "variable-saa";
  const model = compileSmooth(method, problem);
  refuseForeignOptions(method, options);
  const subject = { sense: model.sense, label: "true", warnings: [HEURISTIC] };
  const run = await ProcedureRun.start(method, subject, options, VARIABLE_SAA_OPTIONS);
  const stages = new Stages(model, run, planVariableSaa(run, options));
  const result = await run.finish(() => run.clock.finish(stages.solve()));
  const { point, stopped, capped, evaluations, history } = stages;
  return { ...result, point, stopped, capped, evaluations, history };
}

class Stages {
  point: Float64Array;
  stopped = false;
  capped = false;
  evaluations = 0;
  readonly history: StageRecord[] = [];
  private readonly model: SmoothModel;
  private readonly run: ProcedureRun;
  private readonly plan: SmoothPlan;
  private readonly method: ProjectedGradient;

  constructor(model: SmoothModel, run: ProcedureRun, plan: SmoothPlan) {
    this.model = model;
    this.run = run;
    this.plan = plan;
    this.point = model.start;
    this.method = new ProjectedGradient(model);
    run.keep({ firstStage: this.named() });
  }

  *solve(): Work<Verdict> {
    const { plan, history } = this;
    const { maxSamples } = plan;
    const [pilot] = yield* this.estimateCost("pilot", plan.pilotSamples);
    const estimator = new Estimator(pilot, plan.rate, plan.tolerance);
    const verificationSamples = plan.verificationSamples ?? this.verificationSize(pilot);
    let overruled = 0;
    for (let stage = 1; stage <= plan.iterations; stage++) {
      const lastSamples = history.at(-1)?.samples ?? plan.pilotSamples;
      const outlook = { stage, lastSamples, verificationSamples, maxSamples, estimates: estimator.estimates };
      const observation = yield* this.runStage(this.controlFor(outlook), verificationSamples);
      estimator.observe(observation);
      const { width, estimates } = this.record(observation, estimator);
      if (width <= estimates.epsilon) {
        // The estimated rate lags behind a slow one, and then any point seems optimal.
        this.stopped = projectedDescent(observation.descent.values) <= estimates.epsilon / 2;
        if (this.stopped) return this.conclude(estimates);
        if (++overruled === MOST_OVERRULED) return notCertified(TOO_SLOW);
      }
      if (this.isOutOfReach(observation.verification, width)) {
        const cure = "Raise maxSamples and any verificationSamples, or set a larger gap or epsilon";
        return notCertified(`the verification's margin alone exceeds ${figure(estimates.epsilon)}. ${cure}.`);
      }
    }
    const { width, estimates } = history[history.length - 1];
    if (width <= estimates.epsilon) return notCertified(TOO_SLOW);
    return notCertified(`the width was ${figure(width)}, not ${figure(estimates.epsilon)}, at the iteration limit.`);
  }

  private conclude({ deviation, cost, epsilon }: Estimates): Verdict {
    if (!hasSpread(deviation, cost)) return notCertified(`the stopping rule holds, but ${NO_SPREAD}`);
    return this.run.certify(epsilon, `Royset's heuristic interval at stage ${this.history.length}`);
  }

  /** Whether the width is down to the order of the verification's own margin, and that is still above ε. */
  private isOutOfReach(verification: Summary, width: number): boolean {
    const margin = halfWidth(verification, this.run.confidence);
    return margin > this.plan.tolerance(verification.mean) && width < 2 * margin;
  }

  private controlFor(outlook: StageOutlook): Control {
    const { run, plan } = this;
    const control = plan.policy.next(outlook);
    const wanted = checkNumber(`${run.method}: the policy's samples`, control?.samples, { above: 0 });
    const steps = run.count("the policy's steps", control.steps);
    if (control.distance !== undefined && this.model.hessian === undefined) {
      throw new UnsupportedError(
        `${run.method}: this policy ends a stage by a Newton step. Give the problem a hessian.`,
      );
    }
    if (wanted >= plan.maxSamples) {
      this.capped = true;
      run.warnings.add(`The sample reached maxSamples, ${plan.maxSamples}. Convergence needs sizes that keep growing.`);
    }
    return { ...control, steps, samples: Math.min(plan.maxSamples, Math.max(2, wholeSize(wanted))) };
  }

  private *runStage(control: Control, verificationSamples: number): Work<Observation> {
    const { point, plan } = this;
    const average = new SampleAverage(this.model, control.samples, this.stream("stages"));
    const [descent, descentWork] = yield* this.measure(average, this.method.descend(average, point, control));
    // N* was sized at the start. Where the variance has grown or ε has shrunk since, the rule might never hold with it.
    const needed = plan.verificationSamples ?? this.verificationSize(descent.costs);
    const size = needed > 2 * verificationSamples ? needed : verificationSamples;
    const [verification, verificationWork] = yield* this.estimateCost("verification", size, descent.point);
    return { descent, descentWork, verification, verificationWork };
  }

  private record({ descent, verification }: Observation, estimator: Estimator): StageRecord {
    const { run, history } = this;
    const { estimates, optimum } = estimator;
    const record = {
      samples: descent.costs.count,
      steps: descent.values.length - 1,
      verificationSamples: verification.count,
      width: estimator.width(verification, run.confidence),
      estimates,
    };
    const { mean: cost, count } = verification;
    this.point = descent.point;
    run.note({
      iterations: history.push(record),
      firstStage: this.named(),
      cost,
      estimate: { count, mean: Math.max(0, cost - optimum), deviation: estimates.deviation },
      // The stop selects among these means, so they bound nothing.
      lower: guess(Math.min(optimum, cost), "true"),
      upper: guess(cost, "true"),
    });
    return record;
  }

  /** N* of §5.2, whose margin at these costs is ε / 2. */
  private verificationSize({ mean, deviation }: Summary): number {
    const { plan, run } = this;
    const size = ((deviation * normalQuantile(run.confidence)) / (plan.tolerance(mean) / 2)) ** 2;
    return Math.min(plan.maxSamples, Math.max(plan.pilotSamples, Math.ceil(size)));
  }

  /** F on fresh outcomes, which are used once and so not kept. */
  private estimateCost(use: string, size: number, point = this.point): Work<[Summary, number]> {
    const average = new SampleAverage(this.model, size, this.stream(use), 0);
    return this.measure(average, average.value(point));
  }

  /** Does some work on a sample, and returns its result with the effort that it took. */
  private *measure<Value>(average: SampleAverage, work: Work<Value>): Work<[Value, number]> {
    const { clock = (): number => average.evaluations } = this.plan;
    const read = (): number => checkNumber(`${this.run.method}: the clock's reading`, clock());
    const before = read();
    try {
      return [yield* work, Math.max(0, read() - before)];
    } finally {
      this.evaluations += average.evaluations;
    }
  }

  private stream(use: string): Stream {
    return this.run.stream(use).derive(this.history.length);
  }

  private named(): Record<string, number> {
    return Object.fromEntries(this.model.names.map((name, entry) => [name, this.point[entry]]));
  }
}
