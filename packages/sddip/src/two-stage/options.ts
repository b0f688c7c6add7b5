import { type CutFamily, checkChoice, checkPlugin, isBinaryState, type RiskOption } from "@recourse/core";
import type { SearchOptions } from "@recourse/lp-backend";
import { integerOptimalityCuts, strengthenedBendersCuts } from "../cuts/classical.js";
import { separationCuts } from "../cuts/separation.js";
import type { CostlyCuts } from "./examiner.js";
import type { TwoStageModel } from "./model.js";

/** The options of `branchAndCut`. Benders cuts are always on, and always come first. */
export interface BranchAndCutOptions extends SearchOptions {
  /**
   * The cuts at whole points that no Benders cut separates, or `false` for none. The default is none for continuous
   * recourse, integer optimality cuts for binary states, and exactly separated Lagrangian cuts otherwise.
   */
  readonly cuts?: CutFamily | false;
  /** Cuts on the root's relaxation once no Benders cut separates, such as `separationCuts()`. Defaults to none. */
  readonly rootCuts?: CutFamily;
  /** "tree", the default, branches on one persistent LP. "resolve" solves the master MILP after each round of cuts. */
  readonly master?: "tree" | "resolve";
  /** Any risk measure of the scenarios' costs. Defaults to the expectation. */
  readonly risk?: RiskOption;
}

/** The method's name in results and messages. */
export const METHOD = "branch-and-cut";

/** Checks the options that other searches do not have. */
export function checkOwnOptions({ cuts, rootCuts, master = "tree" }: BranchAndCutOptions): void {
  if (cuts !== false) checkPlugin(`${METHOD}: cuts`, cuts, "generate", "integerOptimalityCuts()");
  checkPlugin(`${METHOD}: rootCuts`, rootCuts, "generate", "separationCuts()");
  checkChoice(`${METHOD}: master`, master, ["tree", "resolve"]);
}

/** The families in force. A user's family sees all scenarios at once, since its cuts may span them. */
export function chooseCuts(
  model: TwoStageModel,
  options: BranchAndCutOptions,
): Record<"cuts" | "rootCuts", CostlyCuts | undefined> {
  const choose = (given: CutFamily | false | undefined, usual: CutFamily | undefined): CostlyCuts | undefined => {
    const family = given ?? usual;
    return family ? { family, inBatches: given === undefined } : undefined;
  };
  return { cuts: choose(options.cuts, usualCuts(model)), rootCuts: choose(options.rootCuts, undefined) };
}

function usualCuts({ setting, states, domain }: TwoStageModel): CutFamily | undefined {
  if (!setting.problem.traits.integerRecourse) return undefined;
  if (states === "binary") return integerOptimalityCuts({ floor: "lp" });
  const isBounded = domain.lower.every((end, entry) => domain.upper[entry] - end < Infinity);
  return isBounded ? separationCuts({ variant: "exact", copy: "box", method: "kelley" }) : strengthenedBendersCuts();
}

/** Says why the search may end with a gap, and what would close it. Nothing if it is exact. */
export function explainGap(
  { setting, states, domain, first }: TwoStageModel,
  family: CutFamily | undefined,
  master: BranchAndCutOptions["master"],
): string | undefined {
  const isTight = family?.tight === "always" || (family?.tight === "binary" && states === "binary");
  const visitsStates = master !== "resolve" && states !== "general";
  if (!setting.problem.traits.integerRecourse || isTight || visitsStates) return undefined;
  if (states !== "general") {
    const tightCuts = states === "binary" ? "cuts: integerOptimalityCuts() or " : "";
    return `These cuts cannot close the gap that integer recourse leaves. With ${tightCuts}master: "tree" it would close.`;
  }
  const entry = domain.lower.findIndex((_, index) => !isBinaryState(domain, index));
  return (
    `The recourse is integer and the state "${first.node.model.outgoing.names[entry]}" is not binary, so linear cuts ` +
    "may leave a gap that they cannot close. Lifting or binarisation in sddip() would close it, and so would the " +
    "extensive form (--method extensive)."
  );
}
