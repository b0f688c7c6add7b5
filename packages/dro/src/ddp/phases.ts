import {
  type Policy,
  type Problem,
  type RiskOption,
  relativeDistance,
  type StateDomain,
  type ValueFunction,
} from "@recourse/core";
import { Futures, ROOT, type Run } from "@recourse/lp-backend";
import {
  deriveLipschitz,
  type GuidedResult,
  LargestGap,
  type LargestGapOptions,
  type LipschitzConstants,
  type Thresholds,
  trainGuided,
  UpperApproximation,
} from "@recourse/sddp";
import type { DdpSettings } from "./options.js";

/** What all phases of one run share. */
export interface Setting extends DdpSettings {
  readonly run: Run;
  readonly problem: Problem;
  readonly risk: RiskOption | undefined;
  readonly gap: number;
  readonly iterations: number | undefined;
}

/** What is known of the problem itself, in minimised costs. */
export interface Proof {
  /** Undefined if the visited states alone closed the gap. */
  readonly training: GuidedResult | undefined;
  readonly upper: number;
  /** The policy that attains a finite `upper`. */
  readonly policy: Policy | undefined;
}

/** To find any upper bound, a proof gets as many oracle calls as came before it, and at least this many for each stage. */
const LEAST_PROOF_CALLS_PER_STAGE = 100;

/** The training runs of one call of `ddp`, on regularised problems and then on the problem itself. */
export class Phases {
  /** On regularised problems. */
  regularisedCalls = 0;
  trueCalls = 0;
  private readonly setting: Setting;
  /** The thresholds count from the last stage, so that the paths of a graph may differ in length. */
  private readonly heights: Int32Array;
  private latest: UpperApproximation | undefined;

  constructor(setting: Setting) {
    const { nodes } = setting.problem;
    this.setting = setting;
    this.heights = new Int32Array(nodes.length);
    for (let node = nodes.length - 1; node >= 0; node--) {
      this.heights[node] = nodes[node].children.reduce(
        (most, child) => Math.max(most, this.heights[child.node] + 1),
        0,
      );
    }
  }

  /** Every cost-to-go of a regularised problem has the dual bound as a Lipschitz constant (Proposition 3). */
  async regularised(
    problem: Problem,
    dualBound: number,
    valueFunctions: readonly ValueFunction[] | undefined,
  ): Promise<GuidedResult> {
    const upper = this.freshModels(new Futures(problem, this.setting.risk), dualBound);
    const { result, calls } = await this.train(upper, valueFunctions, Infinity);
    this.regularisedCalls += calls;
    return result;
  }

  /**
   * Builds upper models of the problem itself, which owe nothing to the dual bound: first on the states of the last
   * regularised run, and then, if the gap is still open, by the same walk with free duals and feasibility cuts.
   */
  async prove(regularised: GuidedResult | undefined): Promise<Proof> {
    const { run, problem, risk, gap } = this.setting;
    const futures = new Futures(problem, risk);
    const visited = problem.nodes.map((_, node) => this.latest?.after(node).points.map(({ state }) => state) ?? []);
    const upper = this.freshModels(futures, await run.clock.finish(deriveLipschitz(futures, run.engines)));
    const value = (): number => futures.of(ROOT).weight * upper.riskAfter({ node: ROOT, state: problem.initialState });
    const isOpen = (): boolean => relativeDistance(regularised?.lower ?? -Infinity, value()) > gap;
    await run.clock.finish(upper.sweep((node) => visited[node]));
    if (isOpen()) {
      await run.clock.finish(
        upper.sweep((node) => [...beyond(visited[node], futures.of(node).domain), ...visited[node]]),
      );
    }
    let training: GuidedResult | undefined;
    if (isOpen()) {
      const allowance = Math.max(this.regularisedCalls, LEAST_PROOF_CALLS_PER_STAGE * problem.traits.stages);
      const { result, calls } = await this.train(
        upper,
        regularised?.valueFunctions,
        regularised ? allowance : Infinity,
      );
      [training, this.trueCalls] = [result, calls];
    }
    const proved = value();
    return { training, upper: proved, policy: proved < Infinity ? upper.policy() : undefined };
  }

  dispose(): void {
    this.latest?.dispose();
  }

  private freshModels(futures: Futures, constants: readonly LipschitzConstants[] | number): UpperApproximation {
    this.dispose();
    this.latest = new UpperApproximation(futures, this.setting.run.engines, constants);
    return this.latest;
  }

  /** Shares of what this iteration aims for: the final gap, or the present one reduced, whichever is larger. */
  private thresholds(lower: number, firstGap: number): Thresholds | undefined {
    const { gap, reduction, thresholds: shares } = this.setting;
    const aim = Math.max(gap * Math.max(Math.abs(lower), 1e-3), reduction > 0 ? reduction * firstGap : 0);
    return Number.isFinite(aim) ? (node) => aim * shares[shares.length - 1 - this.heights[node]] : undefined;
  }

  private async train(
    upper: UpperApproximation,
    valueFunctions: readonly ValueFunction[] | undefined,
    allowance: number,
  ): Promise<{ result: GuidedResult; calls: number }> {
    const { run, problem, risk, gap, iterations, order, oracle, reevaluate, oracleCalls } = this.setting;
    const mostCalls = oracleCalls - this.regularisedCalls;
    const walk: LargestGapOptions = {
      upperModel: (node) => upper.after(node),
      upperValue: oracle === "upper-stage" ? (state, branch) => upper.valueOf(state, branch) : undefined,
      thresholds: order === "non-consecutive" ? (lower, firstGap) => this.thresholds(lower, firstGap) : undefined,
      reevaluate,
      mostCalls,
    };
    let guide: LargestGap | undefined;
    const calls = (): number => guide?.oracleCalls ?? 0;
    const result = await trainGuided(run, upper.futures.problem, {
      guide: (approximation) => {
        guide = new LargestGap(approximation, walk);
        return guide;
      },
      risk,
      valueFunctions,
      gap,
      iterations,
      lowerLabel: problem.label,
      exhausted() {
        if (calls() >= mostCalls) return "The limit on oracle calls was reached.";
        const isFruitless = calls() >= allowance && guide?.upperBound() === Infinity;
        return isFruitless
          ? `After ${calls()} more oracle calls, the problem itself still has no upper bound.`
          : undefined;
      },
    });
    return { result, calls: calls() };
  }
}

/**
 * The later half of some states, each moved to twice its distance from their mean. Visited states near the edge of
 * their hull tend to lead just outside the next one, and an infinite value there would spread to every earlier stage.
 */
function beyond(states: readonly Float64Array[], { lower, upper }: StateDomain): Float64Array[] {
  const later = states.slice(states.length >> 1);
  const mean = lower.map((_, entry) => later.reduce((total, state) => total + state[entry], 0) / later.length);
  return later.map((state) =>
    state.map((level, entry) => Math.max(lower[entry], Math.min(upper[entry], 2 * level - mean[entry]))),
  );
}
