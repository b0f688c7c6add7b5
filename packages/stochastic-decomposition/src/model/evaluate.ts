import {
  type Bound,
  checkNumber,
  followPath,
  type PolicySession,
  type Problem,
  provenBound,
  valueOnTree,
} from "@recourse/core";
import type { Run } from "@recourse/lp-backend";
import { createStream, drawPath, meanBound, summarise } from "@recourse/sampling";

/** How the final decision is judged. */
export interface EvaluationOptions {
  /** Fresh scenarios on which it is tried; all scenarios, if they are no more. Defaults to 2000, and 0 skips this. */
  readonly simulations?: number;
  /** Of each statistical bound, one-sided. Defaults to 0.95. */
  readonly confidence?: number;
}

/** The share of a time limit that is kept for the evaluation. */
const EVALUATION_SHARE = 0.2;
/** An evaluation that is cut short before this many scenarios is dropped. */
const FEWEST_SIMULATIONS = 30;

/** Checks the options, and fills in the defaults. */
export function checkEvaluation(
  method: string,
  { simulations = 2000, confidence = 0.95 }: EvaluationOptions,
): Required<EvaluationOptions> {
  return {
    simulations: checkNumber(`${method}: simulations`, simulations, { min: 0, integer: true }),
    confidence: checkNumber(`${method}: confidence`, confidence, { min: 0.5, below: 1 }),
  };
}

/** The time that is left before the evaluation must start. */
export function secondsToSearch({ clock }: Run, simulations: number): number {
  return Math.max(0, (simulations > 0 ? 1 - EVALUATION_SHARE : 1) * clock.limit - clock.seconds);
}

/** Makes a policy's cost the run's objective and its upper bound, and closes the session. */
export async function evaluate(
  run: Run,
  problem: Problem,
  session: PolicySession,
  { simulations, confidence }: Required<EvaluationOptions>,
): Promise<void> {
  const costs: number[] = [];
  const note = (cost: number, upper: () => Bound | null): void => {
    if (cost < Infinity) run.note({ cost, upper: upper() });
    else run.warnings.add("The decision leaves a later stage infeasible in some scenario, so it gives no bound.");
  };
  try {
    if (problem.traits.scenarios <= simulations) {
      const cost = await run.clock.finish(valueOnTree(problem, session));
      return note(cost, () => provenBound(cost, problem.label));
    }
    const stream = createStream(run.seed, "evaluation");
    while (costs.length < simulations) {
      await run.pause();
      costs.push(followPath(problem, session, drawPath(problem, stream)));
    }
  } finally {
    session.close();
    if (costs.length >= Math.min(Math.max(simulations, 2), FEWEST_SIMULATIONS)) {
      const summary = summarise(costs);
      note(summary.mean, () => meanBound("upper", summary, confidence, problem.label));
    }
  }
}
