import { checkNumber, checkOptionNames, OptionError } from "@recourse/core";
import { type MortonOptions, mortonSchedule } from "./morton.js";
import type { Summary } from "./summary.js";

/** The precision that Morton's tests certify: give `precision`, or `epsilon` with `deviation`. */
export interface MortonTestOptions extends MortonOptions {
  /** Relative mode (Remark 7): on stopping, the gap is at most this many standard deviations of one observation. */
  readonly precision?: number;
  /** Absolute mode: on stopping, the gap is at most this. */
  readonly epsilon?: number;
  /** A known upper bound on the standard deviation of one observation, for absolute mode. */
  readonly deviation?: number;
  /** ε′ of §2.4.2: a test passes when the estimated gap is at most this. Defaults to 0. */
  readonly tolerance?: number;
}

/** A sequence of tests on a sampled gap, whose confidence holds however many of them fail first. */
export interface MortonTests {
  readonly confidence: number;
  /** Tests judged so far. */
  readonly count: number;
  /** The fresh observations that the next test needs. */
  nextSize(): number;
  /** Whether an estimated gap would pass. It uses up no test, so it serves as the pre-test of a stopping cycle. */
  wouldPass(gap: number): boolean;
  /** Judges the next test on its observations of the gap. If it passes, returns the gap that is certified. */
  judge(observations: Summary): number | undefined;
}

/** The stopping rule of Morton, "Stopping Rules for a Class of Sampling-Based Stochastic Programming Algorithms". */
export function mortonTests(options: MortonTestOptions): MortonTests {
  const place = "Morton's rule";
  checkOptionNames(place, options, ["precision", "epsilon", "deviation", "tolerance", "kind", "alpha", "p", "tests"]);
  const { precision, epsilon, deviation, tolerance = 0, ...growth } = options;
  const schedule = mortonSchedule(growth);
  if ((precision === undefined) === (epsilon === undefined) || (epsilon === undefined) !== (deviation === undefined)) {
    throw new OptionError(`${place} takes either precision, or epsilon together with deviation.`);
  }
  if (epsilon !== undefined) checkNumber(`${place}: epsilon`, epsilon, { above: 0 });
  checkNumber(`${place}: tolerance`, tolerance, { min: 0, below: epsilon });
  const varianceRatio =
    epsilon === undefined
      ? checkNumber(`${place}: precision`, precision, { above: 0 }) ** -2
      : (checkNumber(`${place}: deviation`, deviation, { above: 0 }) / (epsilon - tolerance)) ** 2;
  let count = 0;
  return {
    confidence: 1 - (growth.alpha ?? 0.05),
    get count() {
      return count;
    },
    nextSize: () => schedule.size(count + 1, varianceRatio),
    wouldPass: (gap) => gap <= tolerance,
    judge(observations) {
      checkNumber(`${place}: the size of a test's sample`, observations.count, { min: this.nextSize() });
      count++;
      if (!this.wouldPass(observations.mean)) return undefined;
      return epsilon ?? (precision as number) * observations.deviation + tolerance;
    },
  };
}
