import type { Problem, SolveOptions } from "@recourse/core";
import { describeScenario } from "@recourse/gap-estimators";
import { type LShapedOptions, type LShapedResult, lShaped } from "@recourse/l-shaped";
import { incompleteRecourse } from "./assumptions.js";
import type { IteratePlan } from "./options.js";

/** When a solve ends. */
export type Accuracy = Pick<LShapedOptions, "gap" | "stop">;

/** Solves one sample after another by the L-shaped method, each from what the last one learnt. */
export class InnerSolver {
  last: LShapedResult | undefined;
  private readonly plan: IteratePlan;

  constructor(plan: IteratePlan) {
    this.plan = plan;
  }

  /** The first solve may start from another solver's result. */
  async solve(
    sample: Problem,
    options: SolveOptions & Accuracy,
    from: LShapedResult | undefined = this.last,
  ): Promise<LShapedResult> {
    const warmStart = this.plan.warm ? from?.warmStart : undefined;
    const result = await lShaped(sample, { ...options, ...this.plan.variant, warmStart });
    const { failedScenario: failed, status } = result;
    // An infeasible sample proves the whole problem infeasible, and has its own report.
    if (failed && status !== "infeasible") {
      const cure =
        failed.status === "infeasible" ? "Add a penalised slack, or use l-shaped" : "Give its variables limits";
      const scenario = describeScenario(sample.nodes[failed.node], failed.outcome);
      throw incompleteRecourse(`At one of them, ${scenario} is ${failed.status}. ${cure}.`);
    }
    this.last = result;
    return result;
  }
}
