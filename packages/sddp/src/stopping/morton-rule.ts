import type { StoppingRule, Verdict } from "@recourse/core";
import { percent } from "@recourse/core";
import {
  hasSpread,
  type MortonTestOptions,
  type MortonTests,
  mortonTests,
  type Summary,
  summarise,
} from "@recourse/sampling";
import { requireRiskNeutral } from "./evidence.js";
import { STALLED, stallWatch } from "./stall-watch.js";

/** Differences below this share of the bound are round-off, which would keep a model without variance from stopping. */
const ROUND_OFF = 1e-9;
/** An optimal policy passes about one cycle in four, so it fails this many with a chance near 1e-5. */
const MOST_STALLED_CYCLES = 40;

/**
 * Morton's rule with stopping cycles (§3, Figure 4). When a pre-test finds the simulated cost no higher than the bound,
 * a formal test repeats that on fresh paths; only formal tests advance the sample-size schedule. Pre-tests are spaced
 * so that they cost no more than the training between them. The final simulation is the post-stop interval (Remark 4).
 */
export function mortonRule(options: MortonTestOptions): StoppingRule {
  mortonTests(options);
  return {
    name: "morton",
    start(first) {
      requireRiskNeutral(first, "mortonRule()");
      const tests = mortonTests(options);
      const hasStalled = stallWatch(false);
      let [lastSolves, stalledCycles] = [0, 0];
      return async (run) => {
        const size = tests.nextSize();
        if (run.trainingSolves - lastSolves < size * run.pathLength) return undefined;
        lastSolves = run.trainingSolves;
        const policy = run.freeze();
        const bound = run.lower > -Infinity ? run.lower + ROUND_OFF * Math.abs(run.lower) : run.lower;
        const preTest = summarise(await policy.pathCosts(size, `Morton pre-test ${run.iterations}`));
        if (tests.wouldPass(preTest.mean - bound)) {
          const costs = summarise(await policy.pathCosts(size, `Morton test ${tests.count + 1}`));
          const certified = tests.judge({ ...costs, mean: costs.mean - bound });
          if (certified !== undefined) return passed(tests, costs, certified, options.precision !== undefined);
        }
        stalledCycles = hasStalled(run, preTest.mean) ? stalledCycles + 1 : 0;
        return stalledCycles < MOST_STALLED_CYCLES ? undefined : STALLED;
      };
    },
  };
}

/** In relative mode the claim is in units of the costs' true deviation, for which the sample's stands in. */
function passed(tests: MortonTests, costs: Summary, certified: number, relative: boolean): Verdict {
  const test = `Morton's test ${tests.count} passed on ${costs.count} paths`;
  if (relative && !hasSpread(costs.deviation, costs.mean)) {
    return { status: "limit", reason: `${test}, but all cost the same, which allows no confidence statement.` };
  }
  const gap = `${relative ? "about " : ""}${Number(certified.toPrecision(4))}`;
  const reason = `${test}: the policy is within ${gap} of optimal at ${percent(tests.confidence)} confidence.`;
  return { status: "converged", reason };
}
