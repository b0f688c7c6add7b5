import {
  checkNumber,
  checkOptionNames,
  percent,
  type RunView,
  relativeDistance,
  type StoppingRule,
} from "@recourse/core";
import { halfWidth, summarise } from "@recourse/sampling";
import { confidenceAtLook, requireRiskNeutral, simulatedBound } from "./evidence.js";
import { STALLED, stallWatch } from "./stall-watch.js";

/** How a gap is tested by simulation. */
export interface StatisticalGapOptions {
  /** One-sided, for all looks together. Defaults to 0.95. */
  readonly confidence?: number;
  /** Paths per test. By default they grow with the training, up to a million. */
  readonly paths?: number;
}

/** Stage costs are often skewed, and smaller samples then cover less than they should. */
const FEWEST_PATHS = 1000;
const MOST_PATHS = 1_000_000;
const PILOT_SHARE = 0.1;
/** Training grows by this factor between looks. */
const SPACING = 1.4;

/**
 * Stops when a simulated upper bound is within a relative gap of the cuts' bound (Ding, Ahmed and Shapiro, eq. 11).
 * Each test has fresh paths and its own share of the risk, so the confidence survives repeated looks. A small pilot
 * decides whether a test is worth that share.
 */
export function statisticalGap(gap: number, options: StatisticalGapOptions = {}): StoppingRule {
  checkNumber("gap", gap, { above: 0 });
  checkOptionNames("statisticalGap()", options, ["confidence", "paths"]);
  const confidence = checkNumber("confidence", options.confidence ?? 0.95, { above: 0, below: 1 });
  if (options.paths !== undefined) checkNumber("statisticalGap(): paths", options.paths, { min: 2, integer: true });
  const [fewest, most] = [options.paths ?? FEWEST_PATHS, options.paths ?? MOST_PATHS];
  const affordable = (run: RunView): number =>
    Math.min(most, Math.max(fewest, Math.ceil(run.trainingSolves / run.pathLength / 2)));
  return {
    name: "statistical-gap",
    start(first) {
      requireRiskNeutral(first, "statisticalGap()");
      let nextLook = PILOT_SHARE * affordable(first) * first.pathLength;
      let [tests, count, stalled] = [0, 0, false];
      const hasStalled = stallWatch(false);
      return async (run) => {
        if (run.trainingSolves < nextLook) return undefined;
        const policy = run.freeze();
        count = Math.max(affordable(run), Math.min(most, stalled ? 2 * count : count));
        const level = confidenceAtLook(confidence, tests + 1);
        const pilot = summarise(
          await policy.pathCosts(Math.max(2, Math.ceil(PILOT_SHARE * count)), `gap pilot ${run.iterations}`),
        );
        const optimistic = pilot.mean === Infinity ? Infinity : pilot.mean - halfWidth(pilot, 0.9);
        const promises = (paths: number): boolean =>
          relativeDistance(run.lower, Math.max(optimistic, run.lower) + halfWidth({ ...pilot, count: paths }, level)) <=
          gap;
        // A stalled run looks again at once, and only while a larger sample could still show the gap.
        stalled = hasStalled(run, pilot.mean);
        nextLook = stalled ? 0 : SPACING * run.trainingSolves;
        const otherwise = stalled && (count === most || !promises(most)) ? STALLED : undefined;
        if (!promises(count)) return otherwise;
        const upper = simulatedBound(summarise(await policy.pathCosts(count, `gap test ${++tests}`)), level);
        if (!(relativeDistance(run.lower, upper.value) <= gap)) return otherwise;
        if (upper.kind === "estimate") {
          return {
            status: "limit",
            upper,
            reason: `All ${count} simulated paths cost the same, within ${percent(gap)} of the bound, which allows no confidence statement.`,
          };
        }
        const reason = `The policy is within ${percent(gap)} of optimal at ${percent(confidence)} confidence, on ${count} fresh paths.`;
        return { status: "converged", reason, upper: { ...upper, confidence } };
      };
    },
  };
}
