import { checkChoice, checkNumber, checkOptionNames, figure, OptionError, type Stream } from "@recourse/core";
import type { SolverOptions } from "../assessment.js";
import { checkParts } from "../estimators/arrp.js";
import type { ProcedureRun } from "../run.js";
import { GROWTHS, INFLATIONS, roundUp } from "./schedules.js";

/** Asks for the width that a sample of a given size can be expected to reach (§6.5, eq. 36). */
export interface Budget {
  /** N_max. It sets the width and is no cap; that is `maxSamples`. */
  readonly budget: number;
  /** The size of each pilot run. Defaults to a fifth of the budget. */
  readonly trialSamples?: number;
  /** Defaults to 25. */
  readonly trials?: number;
}

/**
 * An interval `[0, gap + margin]` on a decision's gap. A stream that was given before asks for its sample,
 * extended.
 */
export type GapEstimator = (
  firstStage: Record<string, number>,
  samples: number,
  stream: Stream,
) => Promise<{ readonly gap: number; readonly margin: number }>;

/** The options of FSP and SSP. Defaults follow §6.6 of the paper. */
export interface FixedWidthOptions extends SolverOptions {
  /** The width to reach, in units of the objective. */
  readonly epsilon: number | Budget;
  /** "fsp", the default, grows the sample by a schedule. "ssp" sizes it from the last estimates. */
  readonly procedure?: "fsp" | "ssp";
  /** The first sample size. Defaults to 100 for FSP and 500 for SSP. */
  readonly samples?: number;
  /** r of ArRP: 1 is SRP. Defaults to 2. */
  readonly replications?: number;
  /**
   * Every this many iterations the candidate's sample is drawn anew, and else extended. Defaults to 3; may be
   * Infinity.
   */
  readonly resampleCandidate?: number;
  /** The same for the sample that assesses it. */
  readonly resampleAssessment?: number;
  /** Multiplies the inflation h(n), which has the units of the objective. Defaults to 1. */
  readonly inflationScale?: number;
  /** A run that needs a larger sample is not certified. Defaults to 100,000. */
  readonly maxSamples?: number;
  /** Likewise. Defaults to 1000. */
  readonly iterations?: number;
  /** The candidate's sample size, from the assessment's size and the iteration. They are equal by default. */
  readonly candidateSamples?: (samples: number, iteration: number) => number;
  /** FSP: iteration k has `samples + step · growth(k)` draws. Defaults to 100. */
  readonly step?: number;
  /** FSP: k − 1, the default, or (ln k)², or any function that never falls. */
  readonly growth?: keyof typeof GROWTHS | ((iteration: number) => number);
  /** FSP: h(n). Defaults to "1/sqrt(n)". */
  readonly inflation?: keyof typeof INFLATIONS;
  /** FSP: takes the place of ArRP. */
  readonly estimator?: GapEstimator;
}

const FSP_OPTIONS = ["step", "growth", "inflation", "estimator"] as const;

export const FIXED_WIDTH_OPTIONS: readonly string[] = [
  ...["solver", "epsilon", "procedure", "samples", "replications", "resampleCandidate", "resampleAssessment"],
  ...["inflationScale", "maxSamples", "iterations", "candidateSamples", ...FSP_OPTIONS],
];

/** The options, checked and filled in. */
export interface Plan {
  readonly procedure: "fsp" | "ssp";
  readonly epsilon: number | Required<Budget>;
  readonly parts: number;
  readonly resampleCandidate: number;
  readonly resampleAssessment: number;
  readonly inflationScale: number;
  readonly maxSamples: number;
  readonly iterations: number;
  readonly estimator: GapEstimator | undefined;
  inflation(size: number): number;
  /** The size of an iteration under FSP, and of the first under SSP. */
  scheduled(iteration: number): number;
  candidateSamples(size: number, iteration: number): number;
}

/** Refuses options that are out of range, that have no effect, or under which the run could never stop. */
export function planFixedWidth(run: ProcedureRun, options: FixedWidthOptions): Plan {
  const place = run.method;
  const procedure = checkChoice(`${place}: procedure`, options.procedure ?? "fsp", ["fsp", "ssp"]);
  const idle = FSP_OPTIONS.find((name) => procedure === "ssp" && options[name] !== undefined);
  if (idle) throw new OptionError(`${place}: the procedure "ssp" has no use for ${idle}. Leave it out.`);
  for (const name of ["estimator", "candidateSamples"] as const) {
    if (!["undefined", "function"].includes(typeof options[name])) {
      throw new OptionError(`${place}: ${name} must be a function.`);
    }
  }
  const parts = run.count("replications", options.replications ?? 2);
  const first = checkParts(run, options.samples ?? roundUp(procedure === "fsp" ? 100 : 500, parts), parts);
  const step = checkNumber(`${place}: step`, options.step ?? 100, { above: 0 });
  const { growth = "linear", inflation = "1/sqrt(n)", candidateSamples = (size) => size } = options;
  const grow = typeof growth === "function" ? growth : entryOf(`${place}: growth`, GROWTHS, growth);
  const shape = entryOf(`${place}: inflation`, INFLATIONS, inflation);
  const inflationScale = checkNumber(`${place}: inflationScale`, options.inflationScale ?? 1, { above: 0 });
  checkNumber(`${place}: the inflation at ${first} samples`, shape(first), { above: 0 });
  const frequency = (name: "resampleCandidate" | "resampleAssessment"): number =>
    options[name] === Infinity ? Infinity : run.count(name, options[name] ?? 3);
  const plan: Plan = {
    procedure,
    epsilon: checkEpsilon(run, options.epsilon, parts),
    parts,
    resampleCandidate: frequency("resampleCandidate"),
    resampleAssessment: frequency("resampleAssessment"),
    inflationScale,
    maxSamples: run.count("maxSamples", options.maxSamples ?? Math.max(100_000, first), first),
    iterations: run.count("iterations", options.iterations ?? 1000),
    estimator: options.estimator,
    inflation: (size) => inflationScale * shape(size),
    scheduled: (k) => roundUp(first + step * checkNumber(`${place}: growth(${k})`, grow(k), { min: 0 }), parts),
    candidateSamples: (size, k) => run.count(`candidateSamples in iteration ${k}`, candidateSamples(size, k)),
  };
  const least = plan.inflation(plan.maxSamples);
  if (typeof plan.epsilon !== "number" || least <= plan.epsilon) return plan;
  throw new OptionError(
    `${place}: at maxSamples the inflation alone is ${figure(least)}, which exceeds epsilon, so the run could never ` +
      "stop. It has the units of the objective: lower inflationScale, or raise epsilon or maxSamples.",
  );
}

function checkEpsilon(run: ProcedureRun, epsilon: number | Budget, parts: number): Plan["epsilon"] {
  if (typeof epsilon !== "object") return checkNumber(`${run.method}: epsilon`, epsilon, { above: 0 });
  checkOptionNames(`${run.method}: epsilon`, epsilon, ["budget", "trialSamples", "trials"]);
  const budget = run.count("epsilon.budget", epsilon.budget, 2 * parts + 1);
  const trialSamples = epsilon.trialSamples ?? Math.max(2 * parts, Math.floor(budget / 5));
  checkNumber(`${run.method}: epsilon.trialSamples`, trialSamples, { min: 2 * parts, below: budget, integer: true });
  return {
    budget,
    trialSamples: roundUp(trialSamples, parts),
    trials: run.count("epsilon.trials", epsilon.trials ?? 25),
  };
}

function entryOf<Key extends string, Value>(name: string, table: Readonly<Record<Key, Value>>, key: Key): Value {
  return table[checkChoice(name, key, Object.keys(table) as Key[])];
}
