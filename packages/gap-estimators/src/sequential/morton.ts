import {
  checkChoice,
  checkNumber,
  checkVector,
  figure,
  type Gap,
  OptionError,
  type Policy,
  type ProblemLabel,
  provenBound,
  type Sense,
  type Stream,
  senseSign,
} from "@recourse/core";
import {
  hasSpread,
  type MortonTestOptions,
  type MortonTests,
  mortonTests,
  normalQuantile,
  ROUND_OFF,
  type Summary,
  summarise,
} from "@recourse/sampling";
import type { Assessment, ProcedureOptions } from "../assessment.js";
import { NO_SPREAD } from "../evidence.js";
import { notCertified, ProcedureRun, type Verdict } from "../run.js";

/** Where a sampling-based algorithm stands after one iteration. */
export interface Iterate {
  readonly firstStage?: Record<string, number>;
  readonly policy?: Policy;
  /** A proven bound on the optimum, in the problem's sense, if the observations are measured from one. */
  readonly bound?: number;
  /**
   * `count` independent observations whose mean is at least the candidate's gap, such as simulated costs less a lower
   * bound. All their randomness must come from the stream, and the candidate must stay as it is.
   */
  observe(count: number, stream: Stream): ArrayLike<number> | Promise<ArrayLike<number>>;
}

/** The options of `mortonStopping`. Give `precision`, or `epsilon` with `deviation`. */
export interface MortonStoppingOptions extends ProcedureOptions, Omit<MortonTestOptions, "alpha"> {
  /** Defaults to "min". It only orients the bounds; observations are gaps in either sense. */
  readonly sense?: Sense;
  /** The problem that `Iterate.bound` concerns. Defaults to "true". */
  readonly label?: ProblemLabel;
  /**
   * Turns on stopping cycles (Remark 3), with this many observations in the first pre-tests and later as many as the
   * last formal test had. Only an iterate that passes its pre-test uses up a formal test.
   */
  readonly pretestSamples?: number;
  /** The size of the post-stop sample. Defaults to that of the last formal test; 0 skips it. */
  readonly postStopSamples?: number;
  /** A run that has not stopped by then is not certified. Defaults to 1000. */
  readonly iterations?: number;
}

/** An assessment whose `interval` is the one promised beforehand. */
export interface MortonResult extends Assessment {
  /** The formal tests that were made. */
  readonly tests: number;
  /** The interval from a fresh sample at the last iterate (Remark 4). It also holds after the iteration limit. */
  readonly postStop: Gap | null;
}

const TEST_OPTIONS = ["precision", "epsilon", "deviation", "tolerance", "kind", "p", "tests"];
/** A sample refutes a bound on the deviation when it shows this many times as much. */
const MOST_DEVIATIONS = 2;
const OWN_OPTIONS = ["sense", "label", "pretestSamples", "postStopSamples", "iterations"];

/**
 * Stops any algorithm with sampled bounds, at a confidence that survives the repeated looks (Morton, "Stopping Rules
 * for a Class of Sampling-Based Stochastic Programming Algorithms"). `advance` does one iteration, counted from 1.
 */
export async function mortonStopping(
  advance: (iteration: number) => Iterate | Promise<Iterate>,
  options: MortonStoppingOptions,
): Promise<MortonResult> {
  if (typeof advance !== "function")
    throw new OptionError("mortonStopping() needs a function that does one iteration.");
  const sense = checkChoice("morton: sense", options?.sense ?? "min", ["min", "max"]);
  const label = options?.label ?? "true";
  const run = await ProcedureRun.start("morton", { sense, label, warnings: [] }, options, [
    ...TEST_OPTIONS,
    ...OWN_OPTIONS,
  ]);
  const testOptions = Object.fromEntries(Object.entries(options).filter(([name]) => TEST_OPTIONS.includes(name)));
  const tests = mortonTests({ ...testOptions, alpha: 1 - run.confidence });
  const cycles = new Cycles(run, tests, { ...options, sense, label });
  const result = await run.finish(() => cycles.toVerdict(advance));
  return { ...result, tests: tests.count, postStop: cycles.postStop };
}

class Cycles {
  postStop: Gap | null = null;
  private readonly run: ProcedureRun;
  private readonly tests: MortonTests;
  private readonly options: MortonStoppingOptions & { sense: Sense; label: ProblemLabel };
  /** Of the last formal test. */
  private lastSize: number | undefined;

  constructor(run: ProcedureRun, tests: MortonTests, options: Cycles["options"]) {
    if (options.pretestSamples !== undefined) run.count("pretestSamples", options.pretestSamples);
    if (options.postStopSamples) run.count("postStopSamples", options.postStopSamples, 2);
    this.run = run;
    this.tests = tests;
    this.options = options;
  }

  async toVerdict(advance: (iteration: number) => Iterate | Promise<Iterate>): Promise<Verdict> {
    const { run, options } = this;
    const most = run.count("iterations", options.iterations ?? 1000);
    for (let iterations = 1; ; iterations++) {
      await run.pause();
      const iterate = await advance(iterations);
      if (typeof iterate?.observe !== "function") {
        throw new OptionError(`morton: iteration ${iterations} must return an object with an observe() method.`);
      }
      if (iterate.bound !== undefined) checkNumber(`morton: the bound of iteration ${iterations}`, iterate.bound);
      const { firstStage = {}, policy } = iterate;
      const lower = provenBound(this.costBound(iterate), options.label);
      run.note({ iterations, firstStage, policy, lower });
      const passed = await this.test(iterate, iterations);
      if (passed === undefined && iterations < most) continue;
      await this.resample(iterate);
      if (passed === undefined) return notCertified(`no test passed in ${most} iterations.`);
      if (passed.gaps.deviation > MOST_DEVIATIONS * (options.deviation ?? Infinity)) {
        return notCertified(
          `the sample's deviation is ${figure(passed.gaps.deviation)}, far above the given deviation. Raise that, or use precision.`,
        );
      }
      // A known deviation needs no help from the sample.
      if (options.epsilon === undefined && !this.varies(iterate, passed.gaps)) return notCertified(NO_SPREAD);
      return run.certify(passed.width, `Morton's test ${this.tests.count} on ${passed.gaps.count} observations`);
    }
  }

  private async test(iterate: Iterate, iteration: number): Promise<{ gaps: Summary; width: number } | undefined> {
    const { run, tests } = this;
    const { pretestSamples } = this.options;
    // Without this allowance, round-off could keep a gap of zero from ever passing.
    const roundOff = ROUND_OFF * Math.abs(iterate.bound ?? 0);
    if (pretestSamples !== undefined) {
      const trial = await this.observe(
        iterate,
        this.lastSize ?? pretestSamples,
        run.stream("pre-tests").derive(iteration),
      );
      if (!tests.wouldPass(trial.mean - roundOff)) return undefined;
    }
    this.lastSize = tests.nextSize();
    const gaps = await this.observe(iterate, this.lastSize, run.stream("tests").derive(tests.count));
    const width = tests.judge({ ...gaps, mean: gaps.mean - roundOff });
    return width === undefined ? undefined : { gaps, width: width + roundOff };
  }

  /** Eq. 14, with the positive part that Remark 4 has. */
  private async resample(iterate: Iterate): Promise<void> {
    const { run } = this;
    const { postStopSamples = this.lastSize ?? this.tests.nextSize(), label } = this.options;
    if (postStopSamples === 0) return;
    const gaps = await this.observe(iterate, postStopSamples, run.stream("post-stop"));
    if (!this.varies(iterate, gaps)) return;
    const width = Math.max(0, gaps.mean) + (normalQuantile(run.confidence) * gaps.deviation) / Math.sqrt(gaps.count);
    const value = this.costBound(iterate) + width;
    if (Number.isFinite(value))
      run.note({ upper: { value, kind: "statistical", problem: label, confidence: run.confidence } });
    this.postStop = run.interval(width);
  }

  private async observe(iterate: Iterate, count: number, stream: Stream): Promise<Summary> {
    const observations = await iterate.observe(count, stream);
    checkVector("morton: observe()", observations, count);
    const estimate = summarise(observations);
    const cost = this.costBound(iterate) + Math.max(0, estimate.mean);
    this.run.note({ estimate, cost: Number.isFinite(cost) ? cost : null });
    return estimate;
  }

  private varies({ bound = 0 }: Iterate, { mean, deviation }: Summary): boolean {
    return hasSpread(deviation, Math.abs(bound) + Math.abs(mean));
  }

  private costBound({ bound }: Iterate): number {
    return bound === undefined ? -Infinity : senseSign(this.options.sense) * bound;
  }
}
