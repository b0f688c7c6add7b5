import { isExpectation, type Policy, riskByNode } from "@recourse/core";
import { ROOT, type Run } from "@recourse/lp-backend";
import { createStream, meanBound, summarise } from "@recourse/sampling";
import { inTime } from "@recourse/sddp";
import type { Settings } from "../options.js";
import { withPasses } from "./passes.js";

/** A simulation that was cut short counts from this many paths on. */
const FEWEST_PATHS = 30;

/** Gives the run a statistical upper bound from the true costs of a policy on fresh paths, or a warning why not. */
export async function simulateBound(run: Run, policy: Policy, settings: Settings): Promise<void> {
  const { problem } = policy;
  const { simulations, confidence } = settings;
  const riskAfter = riskByNode(problem, settings.risk);
  const isNeutral = [ROOT, ...problem.nodes.keys()].every((node) => isExpectation(riskAfter(node)));
  const costs: number[] = [];
  await withPasses(policy, async (passes) => {
    // One path is needed for the first decision in any case.
    const paths = passes.onPaths(isNeutral ? simulations || 1 : 1, createStream(run.seed, "evaluation"), costs);
    await inTime(run.clock, 1, () => run.clock.finish(paths));
    run.keep({ firstStage: passes.firstStage });
  });
  // The time limit may have broken off the last path's MILP.
  if (run.secondsLeft <= 0) costs.pop();
  if (simulations === 0) return;
  const failures = costs.filter((cost) => cost === Infinity).length;
  const fault =
    (!isNeutral && "under risk a simulated mean is none. Raise exactNodes") ||
    (failures > 0 && `the policy has no feasible decision on ${failures} of ${costs.length} simulated paths`) ||
    (costs.length < Math.min(FEWEST_PATHS, simulations) && "the time ran out before enough paths were simulated");
  if (fault) {
    run.warnings.add(`There is no bound from a policy: ${fault}.`);
    return;
  }
  const summary = summarise(costs);
  const upper = meanBound("upper", summary, confidence, problem.label);
  // Paths may be lucky, and no policy beats the cuts.
  const value = Math.max(upper.value, run.findings.lower?.value ?? -Infinity);
  run.keep({ upper: { ...upper, value }, cost: summary.mean });
}
