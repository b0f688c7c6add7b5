import { type CutFamily, checkChoice, type LinearCut } from "@recourse/core";
import { floorOf, integerOptimalityCut, noGoodCut, strengthenedCut } from "./basic-cuts.js";
import { childwise } from "./family.js";
import { lagrangianCutsOn } from "./lagrangian-dual.js";
import {
  COPY_OPTIONS,
  type CopyOptions,
  checkCutOptions,
  DUAL_OPTIONS,
  type DualOptions,
  MILP_OPTIONS,
  type MilpOptions,
} from "./options.js";
import type { Trial } from "./trial.js";

/** The options of `integerOptimalityCuts`. */
export interface IntegerOptimalityOptions extends MilpOptions {
  /** Whether a child's least value over all states comes from a MILP, the default, or from its cheaper LP relaxation. */
  readonly floor?: "milp" | "lp";
}

/**
 * Strengthened Benders cuts: the Benders slope, with the highest intercept that the integer child allows. One LP and
 * one MILP for each child (Zou, Ahmed and Sun, "Stochastic dual dynamic integer programming").
 */
export function strengthenedBendersCuts(options: CopyOptions = {}): CutFamily {
  checkCutOptions("strengthenedBendersCuts()", options, COPY_OPTIONS);
  return childwise({
    name: "strengthened",
    tight: "continuous",
    options,
    overlooksInfeasibility: true,
    cutsOn: (trial) => [strengthenedCut(trial)],
  });
}

/**
 * Integer optimality cuts, or integer L-shaped cuts (Laporte and Louveaux): exact at one binary state, and at the
 * child's floor one flip away. One MILP for each child. A fractional state gets no optimality cut.
 */
export function integerOptimalityCuts(options: IntegerOptimalityOptions = {}): CutFamily {
  checkCutOptions("integerOptimalityCuts()", options, [...MILP_OPTIONS, "floor"]);
  const relax = checkChoice("integerOptimalityCuts(): floor", options.floor ?? "milp", ["milp", "lp"]) === "lp";
  const cutsOn = (trial: Trial): LinearCut[] => {
    if (!trial.isWhole) return [];
    return [trial.value.bound === Infinity ? noGoodCut(trial) : integerOptimalityCut(trial, floorOf(trial, relax))];
  };
  return childwise({ name: "integer", tight: "binary", needs: { states: "binary" }, options, cutsOn });
}

/**
 * Lagrangian cuts (Zou, Ahmed and Sun): they touch the convex envelope of each child's value at the trial state, which
 * at a binary state is the value itself.
 */
export function lagrangianCuts(options: DualOptions = {}): CutFamily {
  checkCutOptions("lagrangianCuts()", options, DUAL_OPTIONS);
  return childwise({
    name: "lagrangian",
    tight: "binary",
    needs: { states: "bounded" },
    options,
    cutsOn: lagrangianCutsOn,
  });
}
