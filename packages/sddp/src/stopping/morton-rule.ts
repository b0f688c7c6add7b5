import type { StoppingRule } from "@recourse/core";
import { type MortonTestOptions, mortonTests, summarise } from "@recourse/sampling";
import { IDLE_ITERATIONS } from "./deterministic-gap.js";
import { percent, requireRiskNeutral } from "./evidence.js";

/** Differences below this share of the bound are round-off, which would keep a model without variance from stopping. */
const ROUND_OFF = 1e-9;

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
      let lastSolves = 0;
      return async (run) => {
        const size = tests.nextSize();
        if (run.trainingSolves - lastSolves < size * run.pathLength || run.lower === -Infinity) return undefined;
        lastSolves = run.trainingSolves;
        const policy = run.freeze();
        const bound = run.lower + ROUND_OFF * Math.abs(run.lower);
        const gaps = async (sample: string): Promise<Float64Array> =>
          (await policy.pathCosts(size, sample)).map((cost) => cost - bound);
        if (!tests.wouldPass(summarise(await gaps(`Morton pre-test ${run.iterations}`)).mean)) {
          const stuck = run.idleIterations >= IDLE_ITERATIONS && run.idleIterations / run.iterations > 0.99;
          return stuck ? { status: "limit", reason: "No new cut narrows the gap." } : undefined;
        }
        const certified = tests.judge(summarise(await gaps(`Morton test ${tests.count + 1}`)));
        if (certified === undefined) return undefined;
        const reason = `Morton's test ${tests.count} passed on ${size} paths: the policy is within ${Number(certified.toPrecision(4))} of optimal at ${percent(tests.confidence)} confidence.`;
        return { status: "converged", reason };
      };
    },
  };
}
