import { checkNumber, checkPlugin, OptionError, UnsupportedError } from "@recourse/core";
import type { ProcedureOptions, ProcedureRun } from "@recourse/gap-estimators";
import { type Tolerance, type ToleranceOptions, toleranceOption } from "../tolerance.js";
import { controlledSizes, type SizePolicy } from "./policies.js";

/** The options of `variableSaa`. A relative `gap` refers to the latest estimate of the optimum. */
export interface VariableSaaOptions extends Omit<ProcedureOptions, "backend">, ToleranceOptions {
  /** Defaults to `controlledSizes()`. */
  readonly policy?: SizePolicy;
  /** N₀, for the first estimates. Defaults to 1000. */
  readonly pilotSamples?: number;
  /** N*. By default its margin is half of ε. */
  readonly verificationSamples?: number;
  /** θ̂₁, the first guess at the inner method's rate. One that is too low can stop the run early. Defaults to 0.9. */
  readonly rate?: number;
  /** No stage draws more. Defaults to 3,000,000. */
  readonly maxSamples?: number;
  /** The most stages. Defaults to 200. */
  readonly iterations?: number;
  /** Measures work, such as `() => performance.now()`. By default calls of the callbacks count, so that runs repeat. */
  readonly clock?: () => number;
}

/** Their names, besides those of every procedure. */
export const VARIABLE_SAA_OPTIONS: readonly string[] = [
  ...["gap", "epsilon", "policy", "pilotSamples", "verificationSamples", "rate", "maxSamples", "iterations", "clock"],
];

/** The options, checked and filled in. */
export interface SmoothPlan extends Pick<VariableSaaOptions, "verificationSamples" | "clock"> {
  readonly tolerance: Tolerance;
  readonly policy: SizePolicy;
  readonly pilotSamples: number;
  readonly rate: number;
  readonly maxSamples: number;
  readonly iterations: number;
}

/** Explains the options that other methods take and this one cannot. */
export function refuseForeignOptions(place: string, options: VariableSaaOptions): void {
  const reasons = {
    sampler: "its estimates of the variance need independent draws",
    inner: "its estimate of the rate needs steps without memory, so it always takes projected gradient steps",
  };
  for (const [name, reason] of Object.entries(reasons)) {
    if (Object.hasOwn(options ?? {}, name)) throw new UnsupportedError(`${place} takes no ${name} option: ${reason}.`);
  }
}

/** Refuses options that are out of range. */
export function planVariableSaa(run: ProcedureRun, options: VariableSaaOptions): SmoothPlan {
  const place = run.method;
  const { policy = controlledSizes(), verificationSamples, clock } = options;
  checkPlugin(`${place}: policy`, policy, "next", "controlledSizes()");
  if (verificationSamples !== undefined) run.count("verificationSamples", verificationSamples, 2);
  if (clock !== undefined && typeof clock !== "function") throw new OptionError(`${place}: clock must be a function.`);
  return {
    ...{ policy, verificationSamples, clock },
    tolerance: toleranceOption(place, options),
    pilotSamples: run.count("pilotSamples", options.pilotSamples ?? 1000, 2),
    rate: checkNumber(`${place}: rate`, options.rate ?? 0.9, { above: 0, below: 1 }),
    maxSamples: run.count("maxSamples", options.maxSamples ?? 3_000_000, 2),
    iterations: run.count("iterations", options.iterations ?? 200),
  };
}
