import { checkNumber, checkOptionNames, type RunView, relativeDistance, type StoppingRule } from "@recourse/core";
import { halfWidth, summarise } from "@recourse/sampling";
import { deterministicGap, IDLE_ITERATIONS } from "./deterministic-gap.js";
import { confidenceAtLook, percent, requireRiskNeutral, simulatedBound } from "./evidence.js";

/** How a gap is tested by simulation. */
export interface StatisticalGapOptions {
  /** One-sided, for all looks together. Defaults to 0.95. */
  readonly confidence?: number;
  /** Paths per test. By default they grow with the training, so that any gap can be shown in the end. */
  readonly paths?: number;
}

/** Stage costs are often skewed, and smaller samples then cover less than they should. */
const FEWEST_PATHS = 1000;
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
  const affordable = (run: RunView): number =>
    options.paths ?? Math.max(FEWEST_PATHS, Math.ceil(run.trainingSolves / run.pathLength / 2));
  return {
    name: "statistical-gap",
    start(first) {
      requireRiskNeutral(first, "statisticalGap()");
      let nextLook = PILOT_SHARE * affordable(first) * first.pathLength;
      let tests = 0;
      return async (run) => {
        if (run.trainingSolves < nextLook) return undefined;
        nextLook = SPACING * run.trainingSolves;
        const policy = run.freeze();
        const count = affordable(run);
        const level = confidenceAtLook(confidence, tests + 1);
        const pilot = summarise(
          await policy.pathCosts(Math.max(2, Math.ceil(PILOT_SHARE * count)), `gap pilot ${run.iterations}`),
        );
        const optimistic = pilot.mean === Infinity ? Infinity : pilot.mean - halfWidth(pilot, 0.9);
        const projected = Math.max(optimistic, run.lower) + halfWidth({ ...pilot, count }, level);
        if (relativeDistance(run.lower, projected) > gap) {
          const hopeless = options.paths !== undefined || relativeDistance(run.lower, optimistic) > gap;
          return hopeless && run.idleIterations >= IDLE_ITERATIONS
            ? { status: "limit", reason: "No new cut narrows the gap." }
            : undefined;
        }
        const upper = simulatedBound(summarise(await policy.pathCosts(count, `gap test ${++tests}`)), level);
        if (!(relativeDistance(run.lower, upper.value) <= gap)) return undefined;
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

/** Stops at a relative gap: proved on a small tree or under risk, and shown by simulation otherwise. */
export function relativeGap(gap: number, options: StatisticalGapOptions = {}): StoppingRule {
  const proved = deterministicGap(gap);
  const simulated = gap > 0 ? statisticalGap(gap, options) : proved;
  return { name: "relative-gap", start: (run) => (run.exact || !run.riskNeutral ? proved : simulated).start(run) };
}
