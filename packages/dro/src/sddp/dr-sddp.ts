import {
  type CostToGo,
  checkChoice,
  checkProblem,
  continuousRecourse,
  OptionError,
  type Problem,
  type RiskOption,
  requireNeeds,
} from "@recourse/core";
import { multiCut, riskAdjustedPaths, type SddpOptions, type SddpResult, sddp, singleCut } from "@recourse/sddp";
import { dualMultiCut } from "../cuts/dual-multi-cut.js";
import { requireSet } from "../require-set.js";

const MODELS: Record<"single" | "multi" | "dual", () => CostToGo> = {
  single: singleCut,
  multi: multiCut,
  dual: dualMultiCut,
};

/** The options of `drSddp`: those of `sddp`, with `variant` and `beta` in place of its plug-ins. */
export interface DrSddpOptions extends Omit<SddpOptions, "costToGo" | "traversal"> {
  /** The ambiguity set, or one for each stage. */
  readonly risk: RiskOption;
  /** Primal single-cut, the default, primal multicut, or dual multicut. A resumed run needs the one it began with. */
  readonly variant?: keyof typeof MODELS;
  /** The share of the worst distribution in forward draws. 0 is nominal sampling. Defaults to 0.5. */
  readonly beta?: number;
}

/** Duque and Morton, "Distributionally robust stochastic dual dynamic programming", as plug-ins of `sddp`. */
export async function drSddp(problem: Problem, options: DrSddpOptions): Promise<SddpResult> {
  checkProblem("dr-sddp", problem);
  requireSet("dr-sddp", options);
  const { variant = "single", beta, ...rest } = options;
  checkChoice("dr-sddp: variant", variant, Object.keys(MODELS));
  if ("costToGo" in rest || "traversal" in rest) {
    throw new OptionError("dr-sddp chooses costToGo and traversal by variant and beta. Pass your own to sddp().");
  }
  if (!options.cuts) requireNeeds(problem, "dr-sddp", [continuousRecourse]);
  const result = await sddp(problem, { ...rest, costToGo: MODELS[variant](), traversal: riskAdjustedPaths({ beta }) });
  const caveats = beta === 1 ? ["With beta = 1 some outcomes may never be drawn, so the bound need not converge."] : [];
  // Assigning keeps `valueFunctions`, which is not enumerable.
  return Object.assign(result, { method: "dr-sddp", warnings: [...result.warnings, ...caveats] });
}
