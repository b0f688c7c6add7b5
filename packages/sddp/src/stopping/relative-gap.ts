import { relativeDistance, type StoppingRule } from "@recourse/core";
import { anyOf } from "./combine.js";
import { agreement, deterministicGap } from "./deterministic-gap.js";
import { type StatisticalGapOptions, statisticalGap } from "./statistical-gap.js";

/** After this many iterations without a new cut, the inner approximation has a fair chance to meet the cuts. */
const SETTLED_ITERATIONS = 50;

/**
 * Stops at a relative gap: proved on a small tree or under risk, and shown by simulation otherwise. Where the cuts
 * have settled it tries a proof too, since a small gap takes very many paths to show.
 */
export function relativeGap(gap: number, options: StatisticalGapOptions = {}): StoppingRule {
  const proved = deterministicGap(gap);
  const simulated = gap > 0 ? anyOf(provedOnceSettled(gap), statisticalGap(gap, options)) : proved;
  return { name: "relative-gap", start: (run) => (run.exact || !run.riskNeutral ? proved : simulated).start(run) };
}

function provedOnceSettled(gap: number): StoppingRule {
  return {
    name: "proved-once-settled",
    start() {
      let lastSolves = 0;
      return async (run) => {
        if (run.idleIterations < SETTLED_ITERATIONS || run.trainingSolves < 2 * lastSolves) return undefined;
        lastSolves = run.trainingSolves;
        return relativeDistance(run.lower, await run.upperBound()) <= gap ? agreement(run, gap) : undefined;
      };
    },
  };
}
