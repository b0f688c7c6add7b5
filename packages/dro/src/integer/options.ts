import { checkChoice, checkFlag, checkNumber, type RiskOption } from "@recourse/core";
import type { SearchOptions } from "@recourse/lp-backend";

/** How cuts enter a master that is solved anew in each iteration (Bansal, Huang and Mehrotra, §4.2). */
export interface CutOptions {
  /** First solve the continuous relaxation, and keep its cuts. Defaults to true. */
  readonly warmStart?: boolean;
  /** One cut per iteration, one for each scenario, which is the default, or one for each of this many groups. */
  readonly cuts?: "single" | "multi" | number;
  /** An iteration's cuts give way to their aggregate once they were inactive in this many masters. Defaults to never. */
  readonly consolidate?: number;
  /** How often a master is solved again with the consolidated cuts that it violates. Defaults to 2. */
  readonly reactivate?: number;
}

/** The options of `cuttingSurface`. */
export interface CuttingSurfaceOptions extends SearchOptions, CutOptions {
  /** The ambiguity set. */
  readonly risk: RiskOption;
}

/** The options of `driLShaped`. */
export interface DriLShapedOptions extends CuttingSurfaceOptions {
  /**
   * "tree" is branch and cut. "resolve" solves the master MILP in each iteration, and is the default if `liftAndProject`
   * or a cut option is given.
   */
  readonly master?: "tree" | "resolve";
  /** Rounds of lift-and-project cuts at one decision before its scenarios are solved as MILPs. Defaults to 0. */
  readonly liftAndProject?: number;
}

export const CUT_OPTION_NAMES = ["warmStart", "cuts", "consolidate", "reactivate"] as const;

export function checkCutOptions(method: string, options: DriLShapedOptions): void {
  const { warmStart = true, cuts = "multi", consolidate = 1, reactivate = 0, liftAndProject = 0 } = options;
  checkFlag(`${method}: warmStart`, warmStart);
  if (typeof cuts === "number") checkNumber(`${method}: cuts`, cuts, { min: 1, integer: true });
  else checkChoice(`${method}: cuts, unless it is a number of groups,`, cuts, ["single", "multi"]);
  checkNumber(`${method}: consolidate`, consolidate, { min: 1, integer: true });
  checkNumber(`${method}: reactivate`, reactivate, { min: 0, integer: true });
  checkNumber(`${method}: liftAndProject`, liftAndProject, { min: 0, integer: true });
}
