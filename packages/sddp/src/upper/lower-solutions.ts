import type { Branch, Cut, CutFamily, CutRequest, Linearisation, Visit } from "@recourse/core";
import { type Approximation, bendersCuts } from "@recourse/lp-backend";

/** One branch, solved at a state under the cuts. */
export interface LowerSolution {
  readonly branch: Branch;
  /** Undefined where the branch is infeasible. */
  readonly next: Visit | undefined;
  readonly stageCost: number;
  /** What the cuts say of `next`, with the discount. -Infinity while they say nothing. */
  readonly costToGo: number;
  /** Undefined if the solve had integers or no finite bound. */
  readonly tangent: Linearisation | undefined;
}

/** Steps forward, and keeps all that the solve showed. The branch's outcome need not be one of the problem's own. */
export function solveLower(approximation: Approximation, state: Float64Array, branch: Branch): LowerSolution {
  const next = approximation.step(state, branch);
  const stage = approximation.stageOf(branch);
  const slope = new Float64Array(state.length);
  stage.readSlope(slope);
  const isBounded = stage.bound > -Infinity;
  return {
    branch,
    next,
    stageCost: next ? stage.stageCost : Infinity,
    costToGo: isBounded ? stage.costToGo : -Infinity,
    tangent: isBounded && !stage.lp.data.hasIntegers ? { feasible: !!next, value: stage.bound, slope } : undefined,
  };
}

/** A cut family for a guide whose traversal has made the cuts already. Anywhere else it gives Benders cuts. */
export class PreparedCuts implements CutFamily {
  readonly name = "benders";
  readonly tight = "continuous";
  private readonly benders = bendersCuts();
  private prepared: { readonly state: Float64Array; readonly make: CutFamily["generate"] } | undefined;

  /** Yields a visit to the training loop, which then takes its cuts from `make`, if there is one. */
  *offer(visit: Visit, make: CutFamily["generate"] | undefined): Generator<Visit, void> {
    this.prepared = make && { state: visit.state, make };
    yield visit;
    this.prepared = undefined;
  }

  generate(request: CutRequest): readonly Cut[] {
    return this.prepared?.state === request.state ? this.prepared.make(request) : this.benders.generate(request);
  }
}
