import {
  type Bound,
  figure,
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
import { type Ending, Run } from "@recourse/lp-backend";
import { problemToSolve } from "@recourse/sampling";
import { inTime } from "@recourse/sddp";
import { type CutKind, MOST_BITS } from "./cuts/family.js";
import { OuterLoop } from "./loops/outer-loop.js";
import type { CopyResidual } from "./loops/review.js";
import { simulateBound } from "./loops/simulated-bound.js";
import { type NonconvexMethod, type NonconvexOptions, OPTION_NAMES, type Settings, settingsOf } from "./options.js";

/** Where a run's approximations ended. */
export interface NonconvexDetails {
  readonly method: NonconvexMethod;
  readonly cuts: CutKind;
  readonly penalty: number;
  /** How often the penalty grew. */
  readonly raises: number;
  /** The largest distance between a state and its copy in the last solution. Null if they agree. */
  readonly residual: CopyResidual | null;
  /** The best value of the last regularised relaxation, in the user's sense. It is no bound on the problem itself. */
  readonly innerBound: Bound | null;
  /** How often the relaxation was refined, and the cells that its terms then had. */
  readonly refinements: number;
  readonly cells: number;
  /** The most bits of a continuous state in projected cuts. 0 if there were none. */
  readonly bits: number;
  /** To which the policy's decisions meet the nonlinear constraints. */
  readonly tolerance: number;
}

/** A result with its policy. Without one, calling the policy throws the reason. */
export interface NonconvexResult extends Result {
  /** Its decisions are feasible for the nonlinear problem, and its value is the objective. */
  readonly policy: Policy;
  readonly details: NonconvexDetails;
}

/** Of the time limit, where a simulation follows. */
const TRAINING_SHARE = 0.6;

/**
 * Global bounds for multistage problems with nonlinear terms, or with integer variables and any bounded states, after
 * Zhang and Sun, "Stochastic Dual Dynamic Programming for Multistage Stochastic Mixed-Integer Nonlinear Optimization",
 * and Füllner and Rebennack, "Non-convex nested Benders decomposition". Neither bound rests on the penalty.
 */
export async function nonconvex(given: Problem, options: NonconvexOptions = {}): Promise<NonconvexResult> {
  const run = await Run.start("nonconvex", given, options, OPTION_NAMES);
  const problem = problemToSolve(given, options);
  requireNeeds(problem, "nonconvex");
  const settings = settingsOf(problem, options);
  const loop = new OuterLoop(run, problem, settings);
  const result = await run.finish(async () => {
    let reason = "The time limit was reached.";
    const simulates = !settings.isExact && settings.simulations > 0;
    await inTime(run.clock, simulates ? TRAINING_SHARE : 1, async () => {
      reason = await loop.close();
    });
    run.keep(loop.findings());
    const policy = settings.isExact ? undefined : loop.latestPolicy()?.(loop.engines);
    if (policy) await simulateBound(run, policy, settings);
    return endingFor(run, settings, reason);
  });
  const hasOptimum = result.status !== "infeasible" && result.status !== "unbounded";
  const policy = hasOptimum ? (loop.incumbent?.policy ?? loop.latestPolicy()?.(run.engines)) : undefined;
  const details = detailsOf(problem, loop, settings);
  return {
    ...result,
    warnings: [...result.warnings, ...(hasOptimum ? warningsOf(result, loop, details, settings) : [])],
    policy: policy ?? refusingPolicy(problem, result.reason),
    details,
  };
}

function endingFor({ findings: { lower, upper } }: Run, { gap }: Settings, reason: string): Ending {
  const distance = lower && upper && upper.kind !== "estimate" ? relativeDistance(lower.value, upper.value) : Infinity;
  if (upper?.kind === "deterministic" && distance <= OPTIMALITY_GAP) return { status: "optimal", reason };
  if (distance > gap) return { status: "limit", reason };
  const simulated = `The simulated bound is within ${percent(gap)} of the cuts.`;
  return { status: "converged", reason: upper?.kind === "statistical" ? simulated : reason };
}

function detailsOf({ sense }: Problem, loop: OuterLoop, { method, cuts, tolerance }: Settings): NonconvexDetails {
  const { inner, raises, refinements } = loop;
  return {
    ...{ method, cuts, tolerance, raises, refinements },
    penalty: inner.penalty,
    residual: loop.residual ?? null,
    innerBound: provenBound(senseSign(sense) * inner.upper + 0, "regularised"),
    cells: loop.relaxation.cells,
    bits: Math.max(0, ...inner.precisions.values()),
  };
}

function warningsOf({ status }: Result, loop: OuterLoop, details: NonconvexDetails, settings: Settings): string[] {
  const { penalty, raises, residual, bits, cuts, tolerance } = details;
  const isOpen = status === "limit";
  return [
    raises > 0 && `The penalty ${figure(settings.penalty)} was too small, and was raised to ${figure(penalty)}.`,
    isOpen &&
      residual !== null &&
      `With the penalty ${figure(penalty)}, ${residual.node} pays to move the state "${residual.state}" by ` +
        `${figure(residual.distance)}. The bounds hold, but may need a larger penalty to meet.`,
    isOpen &&
      settings.isExact &&
      loop.incumbent === undefined &&
      `No policy was found that is feasible to ${tolerance} in every scenario, so there is no bound from one. ` +
        "Allow more time, or pass a stageSolver.",
    isOpen && bits >= MOST_BITS && `The binary approximation reached its limit of ${MOST_BITS} bits.`,
    isOpen && cuts === "linear" && 'Linear cuts reach only the convex envelope of a cost-to-go. Use "augmented".',
  ].filter((warning) => warning !== false);
}
