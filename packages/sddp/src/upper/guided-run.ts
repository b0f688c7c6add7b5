import {
  type Bound,
  checkNumber,
  figure,
  OPTIMALITY_GAP,
  overstates,
  type Policy,
  type Problem,
  type ProblemLabel,
  percent,
  provenBound,
  type RunView,
  relativeDistance,
  type SolverStatistics,
  type StoppingRule,
  senseSign,
  type ValueFunction,
} from "@recourse/core";
import type { Ending, Run, RunOptions } from "@recourse/lp-backend";
import type { SddpOptions } from "../options.js";
import { sddp } from "../sddp.js";
import type { GuideFactory } from "../training/guide.js";

/** When a method with deterministic upper models stops. */
export interface GuidedOptions extends RunOptions {
  /** The relative gap at which to stop. Defaults to 1e-7 for two stages or up to 100,000 tree nodes, and else to 1%. */
  readonly gap?: number;
  /** Stop after this many iterations at the latest. */
  readonly iterations?: number;
}

/** One training run inside a method's own `Run`. */
export interface GuidedPlan extends Pick<SddpOptions, "risk" | "cuts" | "costToGo" | "valueFunctions"> {
  readonly guide: GuideFactory;
  readonly gap: number;
  /** Counts those of the method's earlier training runs too. */
  readonly iterations?: number;
  /** The problem that the cuts bound. Defaults to the one trained on. */
  readonly lowerLabel?: ProblemLabel;
  /** Defaults to "deterministic". */
  readonly upperKind?: Bound["kind"];
  /** Asked before each iteration. Returns why the run must end without closing its gap. */
  readonly exhausted?: () => string | undefined;
}

/** How a guided training run ended, in minimised costs. */
export interface GuidedResult {
  /** Its status is "optimal" or "converged" if the bounds met, whichever problems they bound. */
  readonly ending: Ending;
  readonly closed: boolean;
  /** Set if the bounds crossed by more than round-off. Nothing is proved then, and both are infinite. */
  readonly crossed?: boolean;
  readonly lower: number;
  readonly upper: number;
  /** Of the cuts. */
  readonly policy: Policy;
  /** Undefined if the run ended before it had any. */
  readonly valueFunctions: readonly ValueFunction[] | undefined;
}

/** How a run ends whose bounds contradict each other. */
export interface Crossing {
  readonly ending: Ending;
  readonly findings: Pick<Run["findings"], "lower" | "upper">;
}

const MOST_SMALL_NODES = 100_000;
/** A guide may vary its passes, so one idle iteration does not yet show a stall. */
const IDLE_ITERATIONS = 2;

/** Checks the limits of a guided method, and returns its gap. */
export function guidedGap(
  method: string,
  { gap, iterations }: GuidedOptions,
  stages: number,
  treeNodes: number,
): number {
  checkNumber(`${method}: iterations`, iterations ?? 0, { min: 0, integer: true });
  const isSmall = stages <= 2 || treeNodes <= MOST_SMALL_NODES;
  return checkNumber(`${method}: gap`, gap ?? (isSmall ? 1e-7 : 0.01), { min: 0 });
}

/**
 * Runs `sddp` under a guide until the bounds meet. The method's own run lends its seed, signal and time limit, and
 * receives the progress, the bounds and the solver statistics.
 */
export async function trainGuided(run: Run, problem: Problem, plan: GuidedPlan): Promise<GuidedResult> {
  const { guide, risk, cuts, costToGo, valueFunctions, lowerLabel = problem.label, upperKind = "deterministic" } = plan;
  const before = run.findings.iterations;
  let [lower, upper] = [-Infinity, Infinity];
  const crossing = (): Crossing | undefined =>
    upperKind === "deterministic" ? crossingOf(problem, lower, upper) : undefined;
  const findings = (): Partial<Run["findings"]> =>
    crossing()?.findings ?? {
      // Round-off, or an estimate, may fall short of the cuts.
      upper: Number.isFinite(upper) ? { value: Math.max(lower, upper), kind: upperKind, problem: problem.label } : null,
      lower: provenBound(lower, lowerLabel),
    };
  const stop: StoppingRule = {
    name: "guided-gap",
    start: () => async (view) => {
      [lower, upper] = [view.lower, Math.min(upper, await view.upperBound())];
      if (view.iterations > 0) run.note({ ...findings(), iterations: before + view.iterations });
      if (relativeDistance(lower, upper) <= plan.gap) {
        return { status: "converged", reason: `The cuts and the upper models agree within ${percent(plan.gap)}.` };
      }
      const reason = whyGiveUp(view, plan, before);
      return reason === undefined ? undefined : { status: "limit", reason };
    },
  };
  const { seed, signal, engines } = run;
  const shared = { seed, signal, backend: engines.backend, simulations: 0 };
  const result = await sddp(problem, { ...shared, guide, risk, cuts, costToGo, valueFunctions, stop });
  for (const [name, count] of Object.entries(result.statistics))
    engines.statistics[name as keyof SolverStatistics] += count;
  const proved = problem.sense === "min" ? result.lower : result.upper;
  if (proved) lower = Math.max(lower, senseSign(problem.sense) * proved.value);
  run.keep(findings());
  const crossed = crossing();
  if (crossed) {
    run.warnings.add(crossed.ending.reason);
    const nothing = { lower: -Infinity, upper: Infinity, valueFunctions: undefined };
    return { ending: crossed.ending, closed: false, crossed: true, policy: result.policy, ...nothing };
  }
  if (upperKind === "deterministic") for (const warning of result.warnings) run.warnings.add(warning);
  const { status, reason, conflicts } = result;
  const timedOut = status === "interrupted" && run.secondsLeft <= 0;
  const ending: Ending = timedOut
    ? { status: "limit", reason: "The time limit was reached." }
    : { status, reason, ...(conflicts && { conflicts }) };
  return {
    ending,
    closed: result.status !== "interrupted" && relativeDistance(lower, upper) <= Math.max(plan.gap, OPTIMALITY_GAP),
    lower,
    upper,
    policy: result.policy,
    valueFunctions: result.valueFunctions.length > 0 ? result.valueFunctions : undefined,
  };
}

/** What to report if the cuts exceed the upper models by more than round-off. Either may be at fault, so neither is a proof. */
export function crossingOf({ sense, label }: Problem, lower: number, upper: number): Crossing | undefined {
  if (!overstates(lower, upper)) return undefined;
  const [fromCuts, fromModels] = [lower, upper].map((value) => figure(senseSign(sense) * value));
  const reason =
    `The bounds crossed: the cuts rule out anything better than ${fromCuts}, and the upper models promise ${fromModels}. ` +
    "Check any search, cut family or Lipschitz constant of your own, and the scaling of the model.";
  const estimate = (value: number): Bound => ({ value, kind: "estimate", problem: label });
  return { ending: { status: "limit", reason }, findings: { lower: estimate(lower), upper: estimate(upper) } };
}

function whyGiveUp(
  view: RunView,
  { iterations = Infinity, exhausted }: GuidedPlan,
  before: number,
): string | undefined {
  if (before + view.iterations >= iterations) return "The iteration limit was reached.";
  if (view.idleIterations >= IDLE_ITERATIONS)
    return "Neither the cuts nor the upper models change any more, so the bounds are final.";
  return exhausted?.();
}
