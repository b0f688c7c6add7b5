import {
  type Bound,
  continuous,
  figure,
  finiteHorizon,
  firstStageOf,
  METHOD_NEEDS,
  OPTIMALITY_GAP,
  type Policy,
  type Problem,
  percent,
  provenBound,
  type Result,
  refusingPolicy,
  relativeDistance,
  requireNeeds,
  senseSign,
} from "@recourse/core";
import { cutPolicy, type Ending, endingOf, Run } from "@recourse/lp-backend";
import { problemToSolve } from "@recourse/sampling";
import {
  crossingOf,
  type GuidedResult,
  guidedGap,
  type PenaltyOutcome,
  type PenaltyUse,
  solveWithRisingPenalty,
} from "@recourse/sddp";
import { type DdpOptions, OPTION_NAMES, settingsOf } from "./options.js";
import { Phases, type Proof, type Setting } from "./phases.js";

/** The last regularised problem of a run. */
export interface Regularisation extends Partial<PenaltyUse> {
  readonly dualBound: number;
  /** How often the dual bound grew. */
  readonly raises: number;
  /** What the upper models proved of that problem, in the user's sense: an upper bound when minimising. */
  readonly bound: Bound | null;
}

/** A result with its policy. Without one, calling the policy throws the reason. */
export interface DdpResult extends Result {
  /** With a proved upper bound, the upper-model policy that attains it. Otherwise that of the cuts. */
  readonly policy: Policy;
  /** Each solves all outcomes of one later stage at one state. */
  readonly oracleCalls: number;
  /** Those of `oracleCalls` that were made on the problem itself, after the regularised ones. */
  readonly proofCalls: number;
  /** Null if the duals were free. */
  readonly regularisation: Regularisation | null;
}

interface Conclusion {
  readonly ending: Ending;
  readonly policy?: Policy;
}

/**
 * Dual dynamic programming with bounded duals and deterministic upper bounds (Zhang and Sun, "On Distributionally Robust
 * Multistage Convex Optimization: New Algorithms and Complexity Analysis"), under any ambiguity set or risk measure.
 */
export async function ddp(given: Problem, options: DdpOptions = {}): Promise<DdpResult> {
  const run = await Run.start("ddp", given, options, OPTION_NAMES);
  const problem = problemToSolve(given, options);
  requireNeeds(problem, "ddp", [finiteHorizon, continuous, ...METHOD_NEEDS.sddp]);
  const gap = guidedGap("ddp", options, problem.traits.stages, problem.traits.treeNodes);
  const setting = {
    ...settingsOf(problem, options),
    run,
    problem,
    gap,
    risk: options.risk,
    iterations: options.iterations,
  };
  const phases = new Phases(setting);
  run.defer(() => phases.dispose());
  let outcome: PenaltyOutcome | undefined;
  let policy: Policy | undefined;
  const result = await run.finish(async () => {
    const { dualBound: penalty, raises, risk } = setting;
    if (penalty < Infinity) {
      outcome = await solveWithRisingPenalty(run, problem, {
        penalty,
        raises,
        risk,
        solve: (...stage) => phases.regularised(...stage),
      });
    }
    const conclusion = await conclude(setting, phases, outcome);
    policy = conclusion.policy;
    const { lower, upper } = run.findings;
    const cost = (upper?.problem === problem.label ? upper : lower)?.value ?? null;
    run.keep({ cost, firstStage: policy ? firstStageOf(policy) : {} });
    return conclusion.ending;
  });
  return {
    ...result,
    policy: policy ?? refusingPolicy(problem, result.reason),
    oracleCalls: phases.regularisedCalls + phases.trueCalls,
    proofCalls: phases.trueCalls,
    regularisation: outcome ? regularisationOf(problem, outcome) : null,
  };
}

async function conclude(setting: Setting, phases: Phases, outcome: PenaltyOutcome | undefined): Promise<Conclusion> {
  const { run, certify } = setting;
  if (outcome === undefined) return concludeProof(setting, await phases.prove(undefined), undefined);
  const { result } = outcome;
  const { ending } = result;
  // The regularised problem is a relaxation, so its infeasibility is the model's.
  if (ending.status === "infeasible" || result.crossed) return { ending };
  for (const warning of penaltyWarnings(setting, outcome)) run.warnings.add(warning);
  if (!certify || run.signal.aborted) return unproved(setting, result, regularisedEnding(setting, outcome));
  try {
    return concludeProof(setting, await phases.prove(result), result);
  } catch (error) {
    return unproved(setting, result, endingOf(error));
  }
}

function concludeProof(
  setting: Setting,
  { training, upper, policy }: Proof,
  regularised: GuidedResult | undefined,
): Conclusion {
  const { run, problem, gap } = setting;
  const last = (training ?? regularised) as GuidedResult;
  if (last.crossed || last.ending.status === "infeasible" || last.ending.status === "unbounded")
    return { ending: last.ending };
  const lower = Math.max(last.lower, regularised?.lower ?? -Infinity);
  const crossing = crossingOf(problem, lower, upper);
  if (crossing) {
    run.keep(crossing.findings);
    run.warnings.add(crossing.ending.reason);
    return { ending: crossing.ending };
  }
  run.keep({ lower: provenBound(lower, problem.label) });
  if (policy === undefined) {
    // Cuts that pass the regularised bound show that it says nothing of the problem itself.
    const stands = regularised !== undefined && regularised.upper >= lower;
    run.keep({ upper: stands ? provenBound(regularised.upper, "regularised") : null });
    return unproved(setting, last, last.ending);
  }
  run.keep({ upper: provenBound(Math.max(lower, upper), problem.label) });
  const distance = relativeDistance(lower, upper);
  if (distance > Math.max(gap, OPTIMALITY_GAP)) return { ending: last.ending, policy };
  const reason = `The cuts and upper models of the problem itself agree within ${percent(Math.max(gap, distance))}.`;
  return { ending: { status: distance <= OPTIMALITY_GAP ? "optimal" : "converged", reason }, policy };
}

function unproved({ run, problem }: Setting, { valueFunctions }: GuidedResult, ending: Ending): Conclusion {
  if (run.findings.upper?.problem === "regularised") {
    run.warnings.add(
      'The bound labelled "regularised" holds for the problem itself only if the dual bound is large enough, which was not proved.',
    );
  }
  // Only a proof for the problem itself is one of optimality.
  const status = ending.status === "optimal" ? "converged" : ending.status;
  return { ending: { ...ending, status }, policy: valueFunctions && cutPolicy(problem, valueFunctions, run.engines) };
}

function regularisedEnding({ gap }: Setting, { result, penalty, use }: PenaltyOutcome): Ending {
  const bound = `the dual bound ${figure(penalty)}`;
  if (result.ending.status === "unbounded") {
    return {
      status: "limit",
      reason: `With ${bound} the regularised problem is unbounded. Either it is too small, or the model is unbounded.`,
    };
  }
  if (!result.closed) return result.ending;
  if (use?.largestMove)
    return { status: "limit", reason: `The bounds met, but only for the regularised problem: ${bound} is too small.` };
  return {
    status: "converged",
    reason: `The bounds on the regularised problem agree within ${percent(Math.max(gap, 1e-7))}.`,
  };
}

function penaltyWarnings({ dualBound }: Setting, { penalty, raises, use }: PenaltyOutcome): string[] {
  const move = use?.largestMove;
  return [
    ...(raises > 0 ? [`The dual bound ${figure(dualBound)} was too small, and was raised to ${figure(penalty)}.`] : []),
    ...(move
      ? [
          `With the dual bound ${figure(penalty)}, ${move.node} pays to move the state "${move.state}" by ${figure(move.distance)}, ` +
            "so the regularised problem is cheaper than the model. Raise dualBound, or allow more raises.",
        ]
      : []),
  ];
}

function regularisationOf({ sense }: Problem, { result, penalty, raises, use }: PenaltyOutcome): Regularisation {
  const value = senseSign(sense) * Math.max(result.lower, result.upper) + 0;
  return { dualBound: penalty, raises, bound: provenBound(value, "regularised"), ...use };
}
