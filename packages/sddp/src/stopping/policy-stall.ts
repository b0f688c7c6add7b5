import { checkNumber, checkOptionNames, type FrozenPolicy, percent, type StoppingRule } from "@recourse/core";
import { halfWidth, summarise } from "@recourse/sampling";
import { confidenceAtLook, requireRiskNeutral } from "./evidence.js";
import { STALLED, stallWatch } from "./stall-watch.js";

/** How two successive policies are compared. */
export interface PolicyStallOptions {
  /** The improvement that no longer matters, relative to the bound. Defaults to 1e-3. */
  readonly tolerance?: number;
  /** Iterations between the two policies. Defaults to 50. */
  readonly every?: number;
  /** Defaults to 1000. */
  readonly paths?: number;
  /** One-sided, for all looks together. Defaults to 0.95. */
  readonly confidence?: number;
}

/**
 * The paired policy test (Ding, Ahmed and Shapiro, §6.3): stops when the new policy, run on the same paths as the old,
 * has improved on it by less than the tolerance. That says nothing of the gap, so the status is `limit`.
 */
export function policyStall(options: PolicyStallOptions = {}): StoppingRule {
  checkOptionNames("policyStall()", options, ["tolerance", "every", "paths", "confidence"]);
  const tolerance = checkNumber("policyStall(): tolerance", options.tolerance ?? 1e-3, { min: 0 });
  const every = checkNumber("policyStall(): every", options.every ?? 50, { min: 1, integer: true });
  const paths = checkNumber("policyStall(): paths", options.paths ?? 1000, { min: 2, integer: true });
  const confidence = checkNumber("confidence", options.confidence ?? 0.95, { above: 0, below: 1 });
  return {
    name: "policy-stall",
    start(first) {
      requireRiskNeutral(first, "policyStall()");
      let previous: FrozenPolicy | undefined;
      let looks = 0;
      const hasStalled = stallWatch(false);
      return async (run) => {
        if (run.iterations === 0 || run.iterations % every !== 0) return undefined;
        const [old, current] = [previous, run.freeze()];
        previous = current;
        if (old === undefined) return undefined;
        const sample = `paired test ${++looks}`;
        const [before, after] = [await old.pathCosts(paths, sample), await current.pathCosts(paths, sample)];
        // Without finite costs and a finite bound there is nothing to compare, and there may never be.
        if (before.includes(Infinity) || after.includes(Infinity) || run.lower === -Infinity) {
          return hasStalled(run, Infinity) ? STALLED : undefined;
        }
        const improvement = summarise(before.map((cost, path) => cost - after[path]));
        const atMost = improvement.mean + halfWidth(improvement, confidenceAtLook(confidence, looks));
        if (atMost > tolerance * Math.abs(run.lower)) return undefined;
        const reason = `The last ${every} iterations improved the policy by less than ${percent(tolerance)}, at ${percent(confidence)} confidence.`;
        return { status: "limit", reason };
      };
    },
  };
}
