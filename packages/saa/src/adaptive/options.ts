import {
  checkChoice,
  checkFlag,
  checkNumber,
  checkPlugin,
  OptionError,
  type Problem,
  type Sampler,
  type SolveOptions,
} from "@recourse/core";
import type { ProcedureOptions, ProcedureRun } from "@recourse/gap-estimators";
import type { Variant } from "@recourse/l-shaped";
import { monteCarlo } from "@recourse/sampling";
import { type Tolerance, type ToleranceOptions, toleranceOption } from "../tolerance.js";
import { requirePartitions, requireSharedDuals } from "./assumptions.js";
import { type Schedule, type ScheduleName, scheduleOption } from "./schedules.js";

/** How candidates are found (Algorithm 3.1). With `samples`, that sample takes the place of the true problem. */
export interface IterateOptions extends Omit<SolveOptions, "onProgress"> {
  /** m₁. Defaults to 100. */
  readonly firstSamples?: number;
  /** Defaults to "geometric". */
  readonly schedule?: Schedule | ScheduleName;
  /** Spreads the samples that are optimised. Defaults to `monteCarlo`, which validation always uses. */
  readonly sampler?: Sampler;
  /** Whether each sample keeps the scenarios of the last. Defaults to true. */
  readonly reuse?: boolean;
  /** The level method, that on adaptive partitions (PILD-ODA), or by default the variant that `lShaped` chooses. */
  readonly inner?: "auto" | "level" | "partition";
  /** "auto", the default, carries over the decision and the bases, and the dual pool where its duals hold. */
  readonly warmStart?: "auto" | "dual-pool" | "none";
  /** ν: a sample is solved to this many standard errors of its objective. Defaults to 0.01. */
  readonly nu?: number;
  /** σ_min, and the floor δ on the deviation in the stopping rule. Defaults to 1e-5. */
  readonly minDeviation?: number;
  /** σ_max. Defaults to Infinity. */
  readonly maxDeviation?: number;
  /** Solves every sample to this relative gap instead, as plain sequential sampling does. */
  readonly innerGap?: number;
}

/** The options of `adaptiveSaa`. A relative `gap` refers to the first candidate's objective on its sample. */
export interface AdaptiveSaaOptions extends IterateOptions, ProcedureOptions, ToleranceOptions {
  /** The parts of the validation sample: 1 is the paper's single replication. Defaults to 2, which is A2RP. */
  readonly replications?: number;
  /** n / m. Defaults to 0.5. */
  readonly validationShare?: number;
  /**
   * A stop on fewer validation scenarios must hold on this many too. A problem that has no more is listed instead, which
   * proves the gap. Defaults to 2000; 0 is the paper's rule.
   */
  readonly confirmations?: number;
  /** Defaults to `seed`. It changes when the run stops, and never the candidates. */
  readonly validationSeed?: number;
  /** Fresh scenarios on which the last candidate's cost is bounded. Defaults to 2000; 0 skips them. */
  readonly simulations?: number;
  /** A run that needs a larger sample is not certified. Defaults to 100,000. */
  readonly maxSamples?: number;
  /** Likewise for outer iterations. Defaults to 1000. */
  readonly iterations?: number;
}

/** The names in `IterateOptions`, besides those of every procedure. */
export const ITERATE_OPTIONS: readonly string[] = [
  ...["samples", "firstSamples", "schedule", "sampler", "reuse", "inner", "warmStart"],
  ...["nu", "minDeviation", "maxDeviation", "innerGap"],
];

/** The names that `AdaptiveSaaOptions` adds. */
export const STOPPING_OPTIONS: readonly string[] = [
  ...["gap", "epsilon", "replications", "validationShare", "validationSeed"],
  ...["confirmations", "simulations", "maxSamples", "iterations"],
];

/** `IterateOptions`, checked and filled in. */
export interface IteratePlan {
  readonly firstSamples: number;
  readonly schedule: Schedule;
  readonly sampler: Sampler;
  readonly reuse: boolean;
  readonly variant: Partial<Variant>;
  readonly warm: boolean;
  readonly nu: number;
  readonly minDeviation: number;
  readonly maxDeviation: number;
  readonly innerGap: number | undefined;
}

const VARIANTS: Readonly<Record<NonNullable<IterateOptions["inner"]>, Partial<Variant>>> = {
  auto: {},
  level: { stabilisation: "level" },
  partition: { stabilisation: "level", cuts: "partition", onDemand: true },
};

/** Refuses options that are out of range, or that do not suit the problem. */
export function planIterates(run: ProcedureRun, problem: Problem, options: IterateOptions): IteratePlan {
  const place = run.method;
  const { sampler = monteCarlo, reuse = true, maxDeviation = Infinity, innerGap } = options;
  const inner = checkChoice(`${place}: inner`, options.inner ?? "auto", ["auto", "level", "partition"]);
  const warmStart = checkChoice(`${place}: warmStart`, options.warmStart ?? "auto", ["auto", "dual-pool", "none"]);
  const minDeviation = checkNumber(`${place}: minDeviation`, options.minDeviation ?? 1e-5, { above: 0 });
  if (maxDeviation !== Infinity) checkNumber(`${place}: maxDeviation`, maxDeviation, { above: minDeviation });
  checkPlugin(`${place}: sampler`, sampler, "points", "latinHypercube");
  checkFlag(`${place}: reuse`, reuse);
  if (innerGap !== undefined) {
    checkNumber(`${place}: innerGap`, innerGap, { min: 0 });
    const idle = (["nu", "maxDeviation"] as const).find((name) => options[name] !== undefined);
    if (idle) throw new OptionError(`${place}: with innerGap there is no use for ${idle}. Leave one of them out.`);
  }
  if (inner === "partition") requirePartitions(problem);
  if (warmStart === "dual-pool") requireSharedDuals(problem);
  return {
    firstSamples: run.count("firstSamples", options.firstSamples ?? 100, 2),
    schedule: scheduleOption(`${place}: schedule`, options.schedule),
    // A pilot is a warm start too, and the first sample is small.
    variant: { ...VARIANTS[inner], pilot: false },
    warm: warmStart !== "none",
    nu: checkNumber(`${place}: nu`, options.nu ?? 0.01, { above: 0 }),
    ...{ sampler, reuse, minDeviation, maxDeviation, innerGap },
  };
}

/** All of `AdaptiveSaaOptions`, checked and filled in. */
export interface Plan extends IteratePlan {
  readonly tolerance: Tolerance;
  readonly parts: number;
  readonly validationShare: number;
  readonly validationSeed: number;
  readonly confirmations: number;
  readonly simulations: number;
  readonly maxSamples: number;
  readonly iterations: number;
}

/** As `planIterates`, with the stopping rule. */
export function planAdaptiveSaa(run: ProcedureRun, problem: Problem, options: AdaptiveSaaOptions): Plan {
  const place = run.method;
  const plan = planIterates(run, problem, options);
  const { simulations = 2000, maxSamples = Math.max(100_000, plan.firstSamples) } = options;
  return {
    ...plan,
    tolerance: toleranceOption(place, options),
    parts: run.count("replications", options.replications ?? 2),
    validationShare: checkNumber(`${place}: validationShare`, options.validationShare ?? 0.5, { above: 0 }),
    validationSeed: checkNumber(`${place}: validationSeed`, options.validationSeed ?? run.seed, { integer: true }),
    confirmations: run.count("confirmations", options.confirmations ?? 2000, 0),
    simulations: run.count("simulations", simulations, 0),
    maxSamples: run.count("maxSamples", maxSamples, plan.firstSamples),
    iterations: run.count("iterations", options.iterations ?? 1000),
  };
}
