import {
  checkChoice,
  checkNumber,
  checkOptionNames,
  percent,
  type RunView,
  type StoppingRule,
  type Verdict,
} from "@recourse/core";
import { hasSpread, normalQuantile, ROUND_OFF, type Summary, studentQuantile, summarise } from "@recourse/sampling";
import { requireRiskNeutral } from "./evidence.js";
import { STALLED, stallWatch } from "./stall-watch.js";

/** The errors that `hypothesisTest` allows. */
export interface HypothesisTestOptions {
  /** The relative gap that a test must be able to detect. Defaults to 0.01. */
  readonly delta?: number;
  /** The chance that a test goes on although the policy is optimal. Defaults to 0.1. */
  readonly alpha?: number;
  /** The chance that a test stops although the gap exceeds `delta`. Defaults to 0.1. */
  readonly gamma?: number;
  /** Paths in a test, at least 2. Defaults to 30. */
  readonly paths?: number;
  /** A test that is too weak for `gamma` is repeated on more paths, up to this many. Defaults to 100,000. */
  readonly mostPaths?: number;
  /** Defaults to "student". */
  readonly quantiles?: "student" | "normal";
  /** The gap to detect where `delta` times the bound is smaller, as near zero. Defaults to 0. */
  readonly absolute?: number;
}

type Settings = Required<HypothesisTestOptions>;

const PLACE = "hypothesisTest()";
/** An optimal policy fails this many tests in a row with a chance of `alpha` to that power. */
const MOST_STALLED_TESTS = 10;

/**
 * Stops when simulated costs do not reject "the policy costs no more than the bound", in a test strong enough to have
 * noticed a gap of `delta` (Bansal and Küçükyavuz, "A computational study of cutting-plane methods for multi-stage
 * stochastic integer programs", §2.2). The error rates hold for each test, and not over all of them.
 */
export function hypothesisTest(options: HypothesisTestOptions = {}): StoppingRule {
  const settings = checked(options);
  return {
    name: "hypothesis-test",
    start(first) {
      requireRiskNeutral(first, PLACE);
      const hasStalled = stallWatch(false);
      let [nextLook, stalledTests] = [0, 0];
      return async (run) => {
        if (run.iterations === 0 || run.trainingSolves < nextLook) return undefined;
        const { verdict, costs } = await test(run, settings);
        // Tests get no more work than the training between them.
        nextLook = run.trainingSolves + costs.count * run.pathLength;
        stalledTests = hasStalled(run, costs.mean) ? stalledTests + 1 : 0;
        return verdict ?? (stalledTests < MOST_STALLED_TESTS ? undefined : STALLED);
      };
    },
  };
}

async function test(run: RunView, settings: Settings): Promise<{ verdict?: Verdict; costs: Summary }> {
  const { delta, alpha, gamma, mostPaths, absolute } = settings;
  const policy = run.freeze();
  const detectable = Math.max(delta * Math.abs(run.lower), absolute);
  for (let count = settings.paths; ; ) {
    const costs = summarise(await policy.pathCosts(count, `hypothesis test ${run.iterations} on ${count}`));
    const [typeOne, typeTwo] = [alpha, gamma].map((risk) =>
      settings.quantiles === "normal" ? normalQuantile(1 - risk) : studentQuantile(1 - risk, count - 1),
    );
    const error = costs.deviation / Math.sqrt(count);
    const excess = costs.mean - run.lower - ROUND_OFF * Math.abs(run.lower);
    if (!(Number.isFinite(excess) && excess <= typeOne * error)) return { costs };
    if (!hasSpread(costs.deviation, costs.mean)) {
      const reason = `All ${count} simulated paths cost the same, no more than the bound, which allows no confidence statement.`;
      return { costs, verdict: { status: "limit", reason } };
    }
    const shortage = (((typeOne + typeTwo) * error) / detectable) ** 2;
    if (shortage <= 1) {
      const reason = `A test on ${count} fresh paths found no gap. It would miss one of ${percent(delta)} with a chance of at most ${percent(gamma)}.`;
      return { costs, verdict: { status: "converged", reason } };
    }
    if (count === mostPaths) return { costs };
    // Growing by steps lets a clear gap show on a small sample.
    count = Math.min(mostPaths, Math.ceil(count * Math.min(4, 1.2 * shortage)));
  }
}

function checked(options: HypothesisTestOptions): Settings {
  checkOptionNames(PLACE, options, ["delta", "alpha", "gamma", "paths", "mostPaths", "quantiles", "absolute"]);
  const paths = checkNumber(`${PLACE}: paths`, options.paths ?? 30, { min: 2, integer: true });
  const mostPaths = options.mostPaths ?? Math.max(paths, 100_000);
  return {
    delta: checkNumber(`${PLACE}: delta`, options.delta ?? 0.01, { above: 0, max: 1 }),
    alpha: checkNumber(`${PLACE}: alpha`, options.alpha ?? 0.1, { above: 0, below: 1 }),
    gamma: checkNumber(`${PLACE}: gamma`, options.gamma ?? 0.1, { above: 0, below: 1 }),
    paths,
    mostPaths: checkNumber(`${PLACE}: mostPaths`, mostPaths, { min: paths, integer: true }),
    quantiles: checkChoice(`${PLACE}: quantiles`, options.quantiles ?? "student", ["student", "normal"]),
    absolute: checkNumber(`${PLACE}: absolute`, options.absolute ?? 0, { min: 0 }),
  };
}
