import type { CutFamily, CutRequest, LinearCut, Work } from "@recourse/core";
import { exclusionCuts, strengthenedCut } from "./basic-cuts.js";
import { requireCutNeeds } from "./needs.js";
import type { DualOptions } from "./options.js";
import { stepwise } from "./steps.js";
import { Trial } from "./trial.js";
import { separates } from "./violation.js";

/** A family that treats each child on its own. */
export interface ChildwiseFamily extends Omit<CutFamily, "generate"> {
  readonly options: DualOptions;
  /**
   * The cuts on a child whose LP relaxation has a finite value. Unless the family needs multi-cut, a feasible child
   * must get one, since an average needs them all.
   */
  cutsOn(trial: Trial): readonly LinearCut[] | Work<readonly LinearCut[]>;
  /** Set if `cutsOn` does not solve the child at the trial state, and so cannot see that it is infeasible there. */
  readonly overlooksInfeasibility?: boolean;
}

/** Adds what all families share: refusals, feasibility cuts from the LP, and plain Benders cuts once time is up. */
export function childwise({ options, cutsOn, overlooksInfeasibility, ...family }: ChildwiseFamily): CutFamily {
  function* cutsFor(trial: Trial): Work<readonly LinearCut[]> {
    if (trial.tangent.value === -Infinity) return [];
    if (trial.request.secondsLeft() <= 0) return [trial.bendersCut];
    const cuts = trial.tangent.feasible ? cutsOn(trial) : [strengthenedCut(trial)];
    return "next" in cuts ? yield* cuts : cuts;
  }
  function* generate(request: CutRequest): Work<LinearCut[]> {
    requireCutNeeds(family, request);
    const trials: Trial[] = [];
    const cuts: LinearCut[] = [];
    for (const child of request.solveOrder) {
      if (request.served?.has(child)) continue;
      const trial = new Trial(request, child, options);
      if (trial.tangent.feasible) trials.push(trial);
      cuts.push(...(yield* cutsFor(trial)));
      yield;
    }
    if (!overlooksInfeasibility || separates(cuts, request, 1e-9)) return cuts;
    // The parent would now stay at this state, so it is worth a MILP to see whether it may.
    for (const trial of trials) {
      if (request.secondsLeft() > 0 && trial.value.bound === Infinity) cuts.push(...(yield* exclusionCuts(trial)));
      yield;
    }
    return cuts;
  }
  return { ...family, generate: stepwise(generate) };
}
