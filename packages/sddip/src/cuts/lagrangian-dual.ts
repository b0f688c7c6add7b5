import type { LinearCut, Work } from "@recourse/core";
import type { DualPoint, DualResult } from "../dual/problem.js";
import type { DualSolver } from "../dual/solver.js";
import { exclusionCuts, floorOf, integerOptimalityCut } from "./basic-cuts.js";
import { CutSearch } from "./cut-search.js";
import { axis } from "./multipliers.js";
import { dualisedEntries, isExtreme, widthsOf } from "./states.js";
import type { Trial } from "./trial.js";
import { heightAt } from "./violation.js";

/** The classical Lagrangian dual of one child, where `pi0 = 1`. Its value is the height of the cut at the trial state. */
export class LagrangianDual {
  readonly search: CutSearch;
  readonly solver: DualSolver;
  /** Whether the maximum is known to be the child's value, as it is at an extreme point of the domain. */
  readonly hasNoGap: boolean;
  private readonly trial: Trial;
  /** The Benders slope with the LP's value, unless sparsity has taken entries from it. */
  private readonly tangent: DualPoint | undefined;

  constructor(trial: Trial) {
    const { state, request, tangent, scale, options } = trial;
    const { domain } = request;
    const widths = widthsOf(domain);
    const entries = dualisedEntries(state, domain, options.lifted !== "dense");
    const variables = entries.map((entry) => ({
      direction: axis(entry),
      lower: -Infinity,
      upper: Infinity,
      start: 0 - tangent.slope[entry],
      reach: scale / widths[entry],
    }));
    this.trial = trial;
    this.search = new CutSearch(trial, { variables, rows: [], fixedPi0: 1 }, 0);
    this.solver = this.search.solver({ absoluteTolerance: trial.roundOff });
    this.hasNoGap = Number.isFinite(trial.value.bound) && isExtreme(state, domain);
    const keepsSlope = dualisedEntries(state, domain, false).every(
      (entry) => tangent.slope[entry] === 0 || entries.includes(entry),
    );
    this.tangent = keepsSlope ? { multipliers: this.search.start, bound: tangent.value } : undefined;
  }

  /** Any maximiser, searched for from the Benders slope. */
  *maximise(): Work<DualResult> {
    const { trial, tangent, hasNoGap } = this;
    const { bound, incumbent } = trial.value;
    if (tangent && tangent.bound >= incumbent - trial.roundOff) return { ...tangent, status: "optimal" };
    return yield* this.solver.maximiseInSteps({ ceiling: hasNoGap ? bound : incumbent, attained: hasNoGap });
  }

  /**
   * The cut of a search's result, unless the Benders cut is higher by more than `allowance`. If it falls short at a
   * binary state, the integer optimality cut comes with it: that is a dual optimum too (Bansal and Küçükyavuz).
   */
  *cutsOf(result: DualResult, allowance = 0): Work<LinearCut[]> {
    const { trial } = this;
    const slack = allowance + trial.roundOff;
    const cut = result.bound >= trial.tangent.value - slack ? this.search.cutOf(result) : trial.bendersCut;
    if (cut.pi0 === 0 || trial.request.secondsLeft() <= 0) return [cut];
    if (result.status === "unbounded" && !trial.isWhole) {
      const exclusions = yield* exclusionCuts(trial);
      if (exclusions.length > 0) return [trial.bendersCut, ...exclusions];
    }
    const fallsShort = trial.isBinary && heightAt(cut, trial.state) < trial.value.bound - slack;
    return fallsShort && trial.value.bound < Infinity
      ? [cut, integerOptimalityCut(trial, floorOf(trial, true))]
      : [cut];
  }
}

/** The cuts of the point that `choose` takes from a child's dual, or else a feasibility cut if the integer child is infeasible. */
export function* dualCuts(
  trial: Trial,
  choose: (dual: LagrangianDual) => Work<DualResult>,
  allowance = 0,
): Work<LinearCut[]> {
  const exclusions = trial.value.bound === Infinity ? yield* exclusionCuts(trial) : [];
  if (exclusions.length > 0) return exclusions;
  const dual = new LagrangianDual(trial);
  return yield* dual.cutsOf(yield* choose(dual), allowance);
}

/** The plain Lagrangian cut of a child. */
export function lagrangianCutsOn(trial: Trial): Work<LinearCut[]> {
  return dualCuts(trial, (dual) => dual.maximise());
}
