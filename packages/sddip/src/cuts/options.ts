import { checkChoice, checkNumber, checkOptionNames } from "@recourse/core";
import type { DualMethod } from "../dual/problem.js";
import { DUAL_METHODS } from "../dual/solver.js";

/**
 * Where the copy of the state ranges when its tie to the trial state is relaxed. `box` keeps the states' limits and
 * integrality, and `parent` also the parent's own rows. The `relaxed-` kinds drop the integrality. A smaller set gives
 * stronger cuts from harder MILPs.
 */
export type CopyKind = "box" | "relaxed-box" | "parent" | "relaxed-parent";

/** Limits on each MILP that a family solves. One that is stopped contributes its proven bound only. */
export interface MilpOptions {
  /** The relative gap at which a MILP stops. Defaults to 1e-9. */
  readonly milpGap?: number;
  readonly milpSeconds?: number;
}

/** For families that release the state. */
export interface CopyOptions extends MilpOptions {
  /** Defaults to "box", and to "parent" for separation and perfect-information cuts. */
  readonly copy?: CopyKind;
}

/** For families that solve a Lagrangian dual. */
export interface DualOptions extends CopyOptions {
  /** Defaults to "level". */
  readonly method?: DualMethod;
  /** The most MILPs in one search. Defaults to 200. */
  readonly iterations?: number;
  /** The relative gap at which a search ends. Defaults to 1e-6, and to 1e-4 for subgradient steps. */
  readonly tolerance?: number;
  /** On lifted states, `sparse`, the default, gives multipliers only to the indicators of the active intervals. */
  readonly lifted?: "sparse" | "dense";
}

export const MILP_OPTIONS: readonly string[] = ["milpGap", "milpSeconds"];
export const COPY_OPTIONS: readonly string[] = [...MILP_OPTIONS, "copy"];
export const DUAL_OPTIONS: readonly string[] = [...COPY_OPTIONS, "method", "iterations", "tolerance", "lifted"];

const COPY_KINDS: readonly CopyKind[] = ["box", "relaxed-box", "parent", "relaxed-parent"];

/** Refuses names outside `known`, and checks the values of the shared options. */
export function checkCutOptions(place: string, options: DualOptions, known: readonly string[]): void {
  checkOptionNames(place, options, known);
  const { milpGap, milpSeconds, copy, method, iterations, tolerance, lifted } = options;
  if (milpGap !== undefined) checkNumber(`${place}: milpGap`, milpGap, { min: 0, below: 1 });
  if (milpSeconds !== undefined) checkNumber(`${place}: milpSeconds`, milpSeconds, { above: 0 });
  if (copy !== undefined) checkChoice(`${place}: copy`, copy, COPY_KINDS);
  if (method !== undefined) checkChoice(`${place}: method`, method, DUAL_METHODS);
  if (iterations !== undefined) checkNumber(`${place}: iterations`, iterations, { min: 1, integer: true });
  if (tolerance !== undefined) checkNumber(`${place}: tolerance`, tolerance, { min: 0, below: 1 });
  if (lifted !== undefined) checkChoice(`${place}: lifted`, lifted, ["sparse", "dense"]);
}
