import type { Cut, CutRequest, LinearCut } from "@recourse/core";
import { innerProduct } from "@recourse/lp-backend";

/** A state is excluded if it misses a feasibility cut by this share of the cut's largest coefficient. */
const FEASIBILITY_TOLERANCE = 1e-7;

/** What a cut with `pi0 > 0` says of the cost-to-go at a state. */
export function heightAt({ pi, pi0, rhs }: LinearCut, state: Float64Array): number {
  return (rhs - innerProduct(pi, state)) / pi0;
}

/** Whether a cut with `pi0 = 0` cuts a state off. */
export function excludes({ pi, rhs }: LinearCut, state: Float64Array): boolean {
  const size = pi.reduce((largest, entry) => Math.max(largest, Math.abs(entry)), 0);
  return rhs - innerProduct(pi, state) > FEASIBILITY_TOLERANCE * size;
}

/** Whether `value` lies above `theta` by more than `tolerance·(1 + |theta|)`. */
export function exceeds(value: number, theta: number, tolerance: number): boolean {
  return value > (theta === -Infinity ? theta : theta + tolerance * (1 + Math.abs(theta)));
}

/** Which of the trial point's cost-to-go values some cuts would raise. */
export interface Violations {
  /** Whether they cut off the trial point as a whole: its state, or its total cost-to-go. */
  readonly whole: boolean;
  /** Under multi-cut, the children whose own cost-to-go they raise. */
  readonly children: ReadonlySet<number>;
}

/** Compares cuts with what the node's model says now. Children that only follow its siblings do not count. */
export function violationsOf(cuts: readonly Cut[], request: CutRequest, tolerance: number): Violations {
  const { state, children } = request;
  const heights = new Float64Array(children.length).fill(-Infinity);
  let total = -Infinity;
  for (const cut of cuts) {
    if (cut.kind !== "linear") continue;
    if (cut.pi0 === 0) {
      const counts = cut.child === "all" || children[cut.child].probability > 0;
      if (counts && excludes(cut, state)) return { whole: true, children: new Set() };
    } else if (cut.child === "all") total = Math.max(total, heightAt(cut, state));
    else heights[cut.child] = Math.max(heights[cut.child], heightAt(cut, state));
  }
  if (!request.isMultiCut()) total = Math.max(total, request.aggregate(heights));
  const rises = (child: number): boolean =>
    children[child].probability > 0 && exceeds(heights[child], request.trialCostToGo(child), tolerance);
  return {
    whole: total > -Infinity && exceeds(total, request.trialCostToGo("all"), tolerance),
    children: new Set(request.isMultiCut() ? [...children.keys()].filter(rises) : []),
  };
}

/** Whether the cuts cut off the trial point in any way. */
export function separates(cuts: readonly Cut[], request: CutRequest, tolerance: number): boolean {
  const { whole, children } = violationsOf(cuts, request, tolerance);
  return whole || children.size > 0;
}
