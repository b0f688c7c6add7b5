import { checkChoice, checkNumber, OptionError } from "@recourse/core";
import type { RunOptions } from "@recourse/lp-backend";
import type { SdCheckpoint } from "./checkpoint.js";

/** For each preset: the relative gap of the bootstrap test, and the draws over which the duals must be stable. */
const PRESETS = {
  loose: { gap: 1e-2, window: 128 },
  nominal: { gap: 1e-3, window: 256 },
  tight: { gap: 1e-4, window: 512 },
};

/** What governs one run of stochastic decomposition. */
export interface SdSettings extends RunOptions {
  /** How strict the stopping rules are. Defaults to "nominal". */
  readonly tolerance?: keyof typeof PRESETS;
  /** Replaces the preset's relative gap in the bootstrap test. */
  readonly gap?: number;
  /** Stop at this total. Without `tolerance` or `gap`, nothing else ends the run. */
  readonly iterations?: number;
  /** Draws in each iteration. The paper has 1. By default it grows with the sample to 32, or to 10 under `solves`. */
  readonly batch?: number;
  /**
   * The most draws that an iteration solves: the first, and those that the stored duals price highest. The argmax step
   * prices the others. By default a quarter of the batch and at least 3, but all in `replicateSd`, whose bound needs
   * the duals.
   */
  readonly solves?: number;
  /** The first proximal weight. By default it is scaled to the problem. */
  readonly sigma?: number;
  /** The paper's q: the share of the predicted descent that moves the incumbent. Defaults to 0.2. */
  readonly descent?: number;
  /** A bound on the second stage's objective in the problem's sense, for a model from which none follows. */
  readonly costToGoBound?: number;
}

/** The options of `sd`. */
export interface SdOptions extends SdSettings {
  /** What `save()` of an earlier result returned. The run goes on as if it had not stopped. */
  readonly resume?: SdCheckpoint;
}

/** When the statistical rules stop a run. */
export interface Tolerance {
  readonly gap: number;
  readonly window: number;
}

export const SETTING_NAMES: readonly string[] = [
  "tolerance",
  "gap",
  "iterations",
  "batch",
  "solves",
  "sigma",
  "descent",
  "costToGoBound",
];
export const LONGEST_WINDOW: number = PRESETS.tight.window;

/** Checks the settings, and returns the tolerance unless only the iterations count. */
export function checkSettings(method: string, settings: SdSettings): Tolerance | undefined {
  const { tolerance, gap, iterations, batch, solves, sigma, descent, costToGoBound } = settings;
  if (iterations !== undefined) checkNumber(`${method}: iterations`, iterations, { min: 0, integer: true });
  if (batch !== undefined) checkNumber(`${method}: batch`, batch, { min: 1, integer: true });
  if (solves !== undefined) checkNumber(`${method}: solves`, solves, { min: 1, integer: true });
  if (sigma !== undefined) checkNumber(`${method}: sigma`, sigma, { above: 0 });
  if (descent !== undefined) checkNumber(`${method}: descent`, descent, { above: 0, below: 1 });
  if (costToGoBound !== undefined) checkNumber(`${method}: costToGoBound`, costToGoBound);
  if (typeof tolerance === "number") {
    throw new OptionError(`${method}: tolerance is "loose", "nominal" or "tight". Give a number as gap.`);
  }
  const preset = PRESETS[checkChoice(`${method}: tolerance`, tolerance ?? "nominal", ["loose", "nominal", "tight"])];
  if (gap !== undefined) return { ...preset, gap: checkNumber(`${method}: gap`, gap, { above: 0 }) };
  return tolerance === undefined && iterations !== undefined ? undefined : preset;
}
