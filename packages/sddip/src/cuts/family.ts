import type { CutFamily, CutRequest, LinearCut } from "@recourse/core";
import { exclusionCuts, strengthenedCut } from "./basic-cuts.js";
import { requireCutNeeds } from "./needs.js";
import type { DualOptions } from "./options.js";
import { Trial } from "./trial.js";
import { separates } from "./violation.js";

/** A family that treats each child on its own. */
export interface ChildwiseFamily extends Omit<CutFamily, "generate"> {
  readonly options: DualOptions;
  /**
   * The cuts on a child whose LP relaxation has a finite value. Unless the family needs multi-cut, a feasible child
   * must get one, since an average needs them all.
   */
  cutsOn(trial: Trial): readonly LinearCut[];
  /** Set if `cutsOn` does not solve the child at the trial state, and so cannot see that it is infeasible there. */
  readonly overlooksInfeasibility?: boolean;
}

/** Adds what all families share: refusals, feasibility cuts from the LP, and plain Benders cuts once time is up. */
export function childwise({ options, cutsOn, overlooksInfeasibility, ...family }: ChildwiseFamily): CutFamily {
  const cutsFor = (trial: Trial): readonly LinearCut[] => {
    if (trial.tangent.value === -Infinity) return [];
    if (trial.request.secondsLeft() <= 0) return [trial.bendersCut];
    return trial.tangent.feasible ? cutsOn(trial) : [strengthenedCut(trial)];
  };
  return {
    ...family,
    generate(request: CutRequest): LinearCut[] {
      requireCutNeeds(family, request);
      const wanted = Array.from(request.solveOrder).filter((child) => !request.served?.has(child));
      const trials: Trial[] = [];
      const cuts = wanted.flatMap((child) => {
        const trial = new Trial(request, child, options);
        if (trial.tangent.feasible) trials.push(trial);
        return cutsFor(trial);
      });
      if (!overlooksInfeasibility || separates(cuts, request, 1e-9)) return cuts;
      // The parent would now stay at this state, so it is worth a MILP to see whether it may.
      const isInfeasible = (trial: Trial): boolean => request.secondsLeft() > 0 && trial.value.bound === Infinity;
      return [...cuts, ...trials.filter(isInfeasible).flatMap(exclusionCuts)];
    },
  };
}
