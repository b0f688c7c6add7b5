import { type Basis, OptionError, type Problem, type StageModel } from "@recourse/core";
import type { FirstStage, Point } from "@recourse/lp-backend";
import { DualPool } from "./recourse/dual-pool.js";
import type { Scenarios } from "./recourse/scenarios.js";
import type { Subproblems } from "./recourse/subproblems.js";

/** The parts of a run that a warm start is taken from and given to. */
export interface Carriers {
  readonly problem: Problem;
  readonly first: FirstStage;
  readonly scenarios: Scenarios;
  readonly subproblems: Subproblems;
}

/**
 * What a run has learnt that holds for other scenarios too: its decision, its bases and its dual solutions. Cuts do
 * not carry over, and are rebuilt from the duals. It may be used any number of times.
 */
export class WarmStart {
  private readonly columnNames: readonly string[];
  private readonly primal: Float64Array | undefined;
  // By the model itself, which a problem's samples share: duals of another model would give wrong cuts.
  private readonly dualPools: ReadonlyMap<StageModel, DualPool>;
  private readonly bases = new Map<StageModel, Map<string, Basis>>();

  /** @internal */
  constructor({ problem, first, scenarios, subproblems }: Carriers, best: Point | undefined) {
    this.columnNames = first.node.model.columnNames;
    this.primal = best?.primal;
    this.dualPools = subproblems.dualPools;
    for (const [scenario, basis] of subproblems.bases) {
      const { node, values } = scenarios.read(scenario);
      const { model } = problem.nodes[node];
      this.bases.set(model, (this.bases.get(model) ?? new Map()).set(values.join(), basis));
    }
  }

  /** @internal Hands on the bases and duals, and returns the decision if it is still feasible. */
  static apply(start: WarmStart, { problem, first, scenarios, subproblems }: Carriers): Point | undefined {
    if (!(start instanceof WarmStart) || start.columnNames.join() !== first.node.model.columnNames.join()) {
      throw new OptionError(
        "l-shaped: warmStart must be that of an earlier result on a model with the same first stage.",
      );
    }
    for (const block of scenarios.blocks) {
      const { model } = problem.nodes[block.node];
      const [duals, bases] = [start.dualPools.get(model), start.bases.get(model)];
      if (duals) subproblems.dualPools.set(model, new DualPool(duals));
      for (let scenario = block.start; bases && subproblems.keepsBases(model) && scenario < block.end; scenario++) {
        const basis = bases.get(scenarios.read(scenario).values.join());
        if (basis) subproblems.bases.set(scenario, basis);
      }
    }
    return start.primal && first.check(start.primal, true);
  }
}
