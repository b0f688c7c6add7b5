import {
  checkProblem,
  createPolicy,
  InfeasibleError,
  type Problem,
  provenBound,
  type Result,
  RunClock,
  RunEnded,
  reportBounds,
  type SavedPolicy,
  type StoppingRule,
  senseSign,
  withoutCosts,
} from "@recourse/core";
import { loadEngines, NoOptimum } from "@recourse/lp-backend";
import { checkSddpOptions, type SddpOptions } from "./options.js";
import { Checkpoints } from "./saved/checkpoints.js";
import { type Provenance, saveTraining, type TrainedPolicy } from "./saved/save.js";
import { anyOf } from "./stopping/combine.js";
import { defaultRule } from "./stopping/default-rule.js";
import { conclude, type Ending, evaluateFinally, firstDecision } from "./training/conclude.js";
import { problemToTrain, setUp, startBound } from "./training/set-up.js";
import type { Training } from "./training/training.js";

/** A result with the policy that was trained. Without an optimum, calling the policy throws the reason. */
export interface SddpResult extends Result {
  readonly policy: TrainedPolicy;
}

type Findings = Omit<SddpResult, "method" | "sense" | "seed" | "seconds" | "statistics">;

/**
 * Stochastic dual dynamic programming (Pereira and Pinto, "Multi-stage stochastic optimization applied to energy
 * planning") on any policy graph with finite noise. The cuts give a deterministic bound at every iteration.
 */
export async function sddp(problem: Problem, options: SddpOptions = {}): Promise<SddpResult> {
  checkProblem("sddp", problem);
  const seed = checkSddpOptions(options);
  const clock = new RunClock(options.signal);
  const stop = anyOf(...[options.stop ?? defaultRule(options.confidence)].flat());
  const trained = problemToTrain(problem, options, seed);
  const engines = await loadEngines(options.backend);
  let training: Training | undefined;
  let findings: Findings;
  try {
    const run = await setUp(trained, options, seed, engines, clock);
    training = run.training;
    findings = await solve(training, run.provenance, stop, options, clock);
  } catch (error) {
    if (!(error instanceof NoOptimum || error instanceof RunEnded)) throw error;
    const cause = error.status === "unbounded" && training?.exact ? await ifFeasible(error, trained, options) : error;
    findings = withoutSolution(trained, cause, training?.totalIterations ?? 0);
  } finally {
    training?.dispose();
  }
  return {
    ...findings,
    method: "sddp",
    sense: problem.sense,
    seed,
    seconds: clock.seconds,
    statistics: { ...engines.statistics },
  };
}

async function solve(
  training: Training,
  provenance: Provenance,
  stop: StoppingRule,
  options: SddpOptions,
  clock: RunClock,
): Promise<Findings> {
  const { problem } = training;
  const { simulations = 2000, confidence = 0.95, evaluation = "auto" } = options;
  const sign = senseSign(problem.sense);
  const checkpoints = new Checkpoints(options.checkpoint, clock);
  const warnings = [...problem.warnings];
  startBound(training, options.resume);
  let ending = await train(training, stop, clock, async () => {
    const bounds = reportBounds(
      problem.sense,
      provenBound(training.lower, problem.label),
      provenBound(training.upper, problem.label),
    );
    options.onProgress?.({ ...bounds, iterations: training.totalIterations, seconds: clock.seconds });
    if (checkpoints.due) await checkpoints.save(() => saveTraining(training, provenance, clock.seconds));
  });
  const trainingSeconds = clock.seconds;
  const save = (): SavedPolicy => saveTraining(training, provenance, trainingSeconds);
  await checkpoints.save(save);
  if (checkpoints.warning) warnings.push(checkpoints.warning);
  const deterministic = evaluation === "inner" || (evaluation === "auto" && !training.riskNeutral);
  ending = await evaluateFinally(training, ending, { simulations, confidence, deterministic }, warnings).catch(
    endingOf,
  );
  const assumedFloor = provenance.assumedBound === undefined ? undefined : sign * provenance.assumedBound;
  const { status, reason, lower, upper, ...conclusion } = conclude(training, ending, assumedFloor);
  if (problem.traits.integerRecourse && options.cuts === undefined && status !== "optimal") {
    warnings.push(
      "Later stages have integer variables. Benders cuts see only their relaxations, so the bounds hold but need not meet.",
    );
  }
  const best = status === "optimal" ? upper : lower;
  return {
    status,
    reason,
    objective: best && sign * best.value + 0,
    ...reportBounds(problem.sense, lower, upper),
    firstStage: firstDecision(training),
    iterations: training.totalIterations,
    warnings: [...warnings, ...conclusion.warnings],
    policy: { ...training.policy(), save },
  };
}

/** The loop. It ends on the rule's verdict, the time limit or the signal. */
async function train(
  training: Training,
  stop: StoppingRule,
  clock: RunClock,
  afterIteration: () => Promise<void>,
): Promise<Ending> {
  const test = stop.start(training);
  clock.limit = stop.seconds ?? Infinity;
  try {
    let verdict = await test(training);
    while (verdict === undefined) {
      await clock.finish(training.iterate());
      await afterIteration();
      verdict = await test(training);
    }
    return verdict;
  } catch (error) {
    const ending = endingOf(error);
    training.raiseLowerBound();
    return ending;
  } finally {
    clock.limit = Infinity;
  }
}

function endingOf(error: unknown): Ending {
  if (error instanceof RunEnded) return { status: error.status, reason: error.message };
  throw error;
}

/** An unbounded stage makes a model unbounded only if it is feasible. On a small tree that can be settled. */
async function ifFeasible(unbounded: NoOptimum, problem: Problem, options: SddpOptions): Promise<NoOptimum> {
  const { backend, signal } = options;
  const { status, reason, conflicts } = await sddp(withoutCosts(problem), { backend, signal, evaluation: "exact" });
  return status === "infeasible" ? new NoOptimum(status, reason, conflicts) : unbounded;
}

function withoutSolution(problem: Problem, cause: NoOptimum | RunEnded, iterations: number): Findings {
  const refuse = (): never => {
    throw new InfeasibleError(`The run left no policy. ${cause.message}`);
  };
  return {
    status: cause.status,
    reason: cause.message,
    objective: null,
    ...reportBounds(problem.sense, null, null),
    firstStage: {},
    iterations,
    warnings: problem.warnings,
    ...(cause instanceof NoOptimum && cause.conflicts && { conflicts: cause.conflicts }),
    policy: { ...createPolicy(problem, refuse), save: refuse },
  };
}
