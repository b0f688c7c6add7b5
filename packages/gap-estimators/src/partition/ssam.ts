import {
  checkChoice,
  checkFlag,
  checkNumber,
  OPTIMALITY_GAP,
  OptionError,
  type Problem,
  provenBound,
  relativeDistance,
} from "@recourse/core";
import { type Box, hasSpread, type MortonSchedule, mortonSchedule } from "@recourse/sampling";
import { guess, NO_SPREAD } from "../evidence.js";
import { notCertified, type ProcedureRun, type Verdict } from "../run.js";
import type { ConvexProblem } from "./convex-recourse.js";
import { cornerCount } from "./edmundson-madansky.js";
import { Partition, type PartitionOptions, type PartitionResult } from "./partition.js";
import type { JensenSolution } from "./recourse-model.js";
import { worstCells } from "./splitting.js";
import { estimateUpper, type UpperEstimator } from "./upper-estimators.js";

/** The options of SSAM, in the paper's symbols. */
export interface SsamOptions extends PartitionOptions {
  /** Defaults to "scv". */
  readonly estimator?: UpperEstimator;
  /** The run stops once G ≤ h′s + ε′. Set it a little under the G / s of a pilot run. Defaults to 0.4275. */
  readonly hPrime?: number;
  /** The interval is then [0, hs + ε]. By default it follows from `samples`. */
  readonly h?: number;
  /** Instead of `h`: the first sample size. Defaults to 200. */
  readonly samples?: number;
  /** Defaults to 2e-8. */
  readonly epsilon?: number;
  /** Defaults to half of `epsilon`. */
  readonly epsilonPrime?: number;
  /** The growth rate of the sample. Defaults to 0.191. */
  readonly p?: number;
  /** Splits every cell that fails the test on its own (eq. 18), and not only a `share` of them. */
  readonly splitAll?: boolean;
}

interface Rule
  extends Required<Pick<SsamOptions, "estimator" | "h" | "hPrime" | "epsilon" | "epsilonPrime" | "splitAll">> {
  readonly schedule: MortonSchedule;
}

const OPTIONS = ["estimator", "hPrime", "h", "samples", "epsilon", "epsilonPrime", "p", "splitAll"];
/** The most solves spent on checking a sample that shows no variance. */
const MOST_CORNERS = 100_000;

/**
 * The sampling-based sequential approximation method (Pierre-Louis, Bayraksan and Morton, "A Combined Deterministic and
 * Sampling-Based Sequential Bounding Method for Stochastic Programming", Algorithm 2): Jensen's deterministic bound
 * against a stratified estimate. The interval's width is a multiple of the last deviation, and not known beforehand.
 */
export async function ssam(problem: Problem | ConvexProblem, options: SsamOptions = {}): Promise<PartitionResult> {
  const partition = await Partition.start("ssam", problem, options, OPTIONS);
  const rule = readRule(partition.run, options);
  return partition.refine((solution) => sampleAndTest(partition, solution, rule));
}

function readRule(run: ProcedureRun, options: SsamOptions): Rule {
  if (options.h !== undefined && options.samples !== undefined)
    throw new OptionError("ssam takes h or samples, not both.");
  const { splitAll = false } = options;
  checkFlag("ssam: splitAll", splitAll);
  const schedule = mortonSchedule({ alpha: 1 - run.confidence, p: options.p ?? 0.191 });
  const hPrime = checkNumber("ssam: hPrime", options.hPrime ?? 0.4275, { above: 0 });
  const calibrated = hPrime + Math.sqrt(schedule.beta / run.count("samples", options.samples ?? 200, 2));
  const epsilon = checkNumber("ssam: epsilon", options.epsilon ?? 2e-8, { above: 0 });
  return {
    estimator: checkChoice("ssam: estimator", options.estimator ?? "scv", ["cmc", "stp", "scv1", "scv"]),
    hPrime,
    h: checkNumber("ssam: h", options.h ?? calibrated, { above: hPrime }),
    epsilon,
    epsilonPrime: checkNumber("ssam: epsilonPrime", options.epsilonPrime ?? epsilon / 2, { above: 0, below: epsilon }),
    splitAll,
    schedule,
  };
}

/** Steps 2 to 4. */
async function sampleAndTest(partition: Partition, solution: JensenSolution, rule: Rule): Promise<Verdict | Set<Box>> {
  const { run, cells, iteration, model } = partition;
  const { h, hPrime } = rule;
  const count = rule.schedule.size(iteration, (1 - 1e-12) / (h - hPrime) ** 2);
  const stream = run.stream("upper estimates").derive(iteration);
  const sampled = await run.clock.finish(estimateUpper(solution, cells, rule.estimator, count, stream));
  const { deviation } = sampled;
  const cost = solution.firstCost + sampled.mean;
  const gap = cost - partition.lower;
  const [lower, upper] = [provenBound(partition.lower, model.label), guess(cost, model.label)];
  const { firstStage } = solution;
  run.note({ iterations: iteration, firstStage, cost, lower, upper, estimate: { count, mean: gap, deviation } });

  if (!hasSpread(deviation, Math.abs(solution.firstCost) + Math.abs(sampled.mean))) {
    return checkAtCorners(partition, solution, rule);
  }
  if (gap > hPrime * deviation + rule.epsilonPrime) {
    const violations = sampled.cells.map((cell, index) => cells[index].mass * (cell.excess - hPrime * cell.deviation));
    return worstCells(cells, violations, rule.splitAll ? Infinity : partition.share * (gap - hPrime * deviation));
  }
  const width = h * deviation + rule.epsilon;
  run.note({ upper: { ...upper, value: partition.lower + width, kind: "statistical", confidence: run.confidence } });
  return run.certify(width, `${count} draws against the Jensen bound`);
}

/**
 * A sample that misses every kink has no variance, and the paper's rule would claim a gap of zero. The corners either
 * prove that, or show where to split.
 */
async function checkAtCorners(partition: Partition, solution: JensenSolution, rule: Rule): Promise<Verdict | Set<Box>> {
  const { cells, run, lower } = partition;
  if (cells.reduce((count, cell) => count + cornerCount(cell), 0) > MOST_CORNERS) return notCertified(NO_SPREAD);
  const { upper, errors } = await partition.cornerBound(solution);
  partition.noteProven(solution, upper);
  if (upper - lower > rule.epsilon && relativeDistance(lower, upper) > OPTIMALITY_GAP) {
    return worstCells(cells, errors, partition.share * (upper - lower));
  }
  return run.certify(upper - lower, "the Jensen and Edmundson-Madansky bounds", "deterministic");
}
