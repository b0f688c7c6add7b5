import {
  checkProblem,
  InfeasibleError,
  type Problem,
  provenBound,
  type Result,
  type RunClock,
  RunEnded,
  refusingPolicy,
  type SavedPolicy,
  type StoppingRule,
  senseSign,
  type ValueFunction,
  withoutCosts,
} from "@recourse/core";
import { loadEngines, NoOptimum, Run } from "@recourse/lp-backend";
import { checkSddpOptions, type SddpOptions } from "./options.js";
import { Checkpoints } from "./saved/checkpoints.js";
import { type Provenance, saveTraining, type TrainedPolicy } from "./saved/save.js";
import { anyOf } from "./stopping/combine.js";
import { defaultRule } from "./stopping/default-rule.js";
import { timeLimit } from "./stopping/limits.js";
import { conclude, type Ending, evaluateFinally, firstDecision } from "./training/conclude.js";
import { problemToTrain, setUp, startBound } from "./training/set-up.js";
import type { Training } from "./training/training.js";

/** A result with the policy that was trained. Without an optimum, calling the policy throws the reason. */
export interface SddpResult extends Result {
  readonly policy: TrainedPolicy;
  /** The lower model of each node's future, for the option of the same name. Empty without a policy. Not enumerable. */
  readonly valueFunctions: readonly ValueFunction[];
}

/** What a run that trained leaves besides its bounds. */
interface Trained extends Pick<SddpResult, "policy" | "valueFunctions"> {
  readonly ending: Pick<Result, "status" | "reason">;
}

/**
 * Stochastic dual dynamic programming (Pereira and Pinto, "Multi-stage stochastic optimization applied to energy
 * planning") on any policy graph with finite noise. The cuts give a deterministic bound at every iteration.
 */
export async function sddp(problem: Problem, options: SddpOptions = {}): Promise<SddpResult> {
  checkProblem("sddp", problem);
  const seed = checkSddpOptions(options);
  const run = new Run("sddp", problem, { ...options, seed }, await loadEngines(options.backend));
  const limits = options.seconds === undefined ? [] : [timeLimit(options.seconds)];
  const stop = anyOf(...[options.stop ?? defaultRule(options.confidence)].flat(), ...limits);
  const solved = problemToTrain(problem, options, seed);
  let trained: Trained | undefined;
  const result = await run.finish(async () => {
    const { training, provenance } = await setUp(solved, options, run);
    run.defer(() => training.dispose());
    try {
      trained = await solve(run, training, provenance, stop, options);
      return trained.ending;
    } catch (error) {
      const seemsUnbounded = error instanceof NoOptimum && error.status === "unbounded" && training.exact;
      throw seemsUnbounded ? await ifFeasible(error, solved, options) : error;
    }
  });
  const { policy, valueFunctions } = trained ?? untrained(solved, result.reason);
  return Object.defineProperty({ ...result, policy, valueFunctions }, "valueFunctions", { enumerable: false });
}

async function solve(
  run: Run,
  training: Training,
  provenance: Provenance,
  stop: StoppingRule,
  options: SddpOptions,
): Promise<Trained> {
  const { problem } = training;
  const { clock, warnings } = run;
  const { simulations = 2000, confidence = 0.95, evaluation = "auto" } = options;
  const checkpoints = new Checkpoints(options.checkpoint, clock);
  startBound(training, options.resume);
  let ending = await train(training, stop, clock, async () => {
    const [lower, upper] = [training.lower, training.upper].map((value) => provenBound(value, problem.label));
    run.note({ lower, upper, iterations: training.totalIterations });
    if (checkpoints.due) await checkpoints.save(() => saveTraining(training, provenance, clock.seconds));
  });
  const trainingSeconds = clock.seconds;
  const save = (): SavedPolicy => saveTraining(training, provenance, trainingSeconds);
  await checkpoints.save(save);
  if (checkpoints.warning) warnings.add(checkpoints.warning);
  const deterministic = evaluation === "inner" || (evaluation === "auto" && (!training.riskNeutral || !!options.guide));
  ending = await evaluateFinally(training, ending, { simulations, confidence, deterministic }, warnings).catch(
    endingOf,
  );
  const assumedFloor =
    provenance.assumedBound === undefined ? undefined : senseSign(problem.sense) * provenance.assumedBound;
  const { status, reason, lower, upper, ...conclusion } = conclude(training, ending, assumedFloor);
  if (problem.traits.integerRecourse && !options.cuts && !options.guide && status !== "optimal") {
    warnings.add(
      "Later stages have integer variables. Benders cuts see only their relaxations, so the bounds hold but need not meet.",
    );
  }
  for (const warning of conclusion.warnings) warnings.add(warning);
  const cost = (status === "optimal" ? upper : lower)?.value ?? null;
  run.keep({ lower, upper, cost, firstStage: firstDecision(training), iterations: training.totalIterations });
  const { valueFunctions } = training.approximation;
  return { ending: { status, reason }, policy: { ...training.policy(), save }, valueFunctions };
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

function untrained(problem: Problem, reason: string): Omit<Trained, "ending"> {
  const save = (): never => {
    throw new InfeasibleError(`The run left no policy to save. ${reason}`);
  };
  return { policy: { ...refusingPolicy(problem, reason), save }, valueFunctions: [] };
}
