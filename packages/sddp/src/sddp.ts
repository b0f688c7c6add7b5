import {
  checkProblem,
  firstStageOf,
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
import { conclude, type Ending, evaluateFinally } from "./training/conclude.js";
import { inTime, withDeadline } from "./training/deadline.js";
import { problemToTrain, setUp, startBound } from "./training/set-up.js";
import type { Training } from "./training/training.js";

/** A result with the policy that was trained. Without an optimum, calling the policy throws the reason. */
export interface SddpResult extends Result {
  readonly policy: TrainedPolicy;
  /**
   * The lower model of each node's future, for the option of the same name. Under a transform it is in the
   * transform's states. Empty without a policy. Not enumerable.
   */
  readonly valueFunctions: readonly ValueFunction[];
}

/** Of the time after training, for the bound from the cuts of an unfinished iteration. */
const BOUND_SHARE = 0.4;
/** The least time for the first decision, and the most for MILPs once the signal has been heard. */
const LAST_SECONDS = 1;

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
  const solved = problemToTrain(problem, options);
  let trained: Trained | undefined;
  const result = await run.finish(async () => {
    const mayEnd = (stop.seconds ?? Infinity) < Infinity || options.evaluationSeconds !== undefined || !!options.signal;
    const hasMilps = solved.traits.integer || options.transform !== undefined;
    const engines = mayEnd && hasMilps ? withDeadline(run.engines, run.clock) : run.engines;
    const { training, provenance } = await setUp(solved, options, run, engines);
    run.defer(() => training.dispose());
    try {
      trained = await solve(run, training, provenance, stop, options);
      return trained.ending;
    } catch (error) {
      const isInfeasible = error instanceof NoOptimum && error.status === "infeasible";
      if (isInfeasible && training.label !== solved.label) throw ofAnotherProblem(error, training.label);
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
  const { problem, label } = training;
  const { clock, warnings } = run;
  const checkpoints = new Checkpoints(options.checkpoint, clock);
  const stopped = await train(training, stop, clock, options.resume, async () => {
    const [lower, upper] = [training.lower, training.upper].map((value) => provenBound(value, label));
    run.note({ lower, upper, iterations: training.totalIterations });
    if (checkpoints.due)
      await checkpoints.save(() => saveTraining(training, training.latest(), provenance, clock.seconds));
  });
  const trainingSeconds = clock.seconds;
  const isInterrupted = stopped.ending.status === "interrupted";
  clock.limit = trainingSeconds + (isInterrupted ? LAST_SECONDS : (options.evaluationSeconds ?? Infinity));
  run.defer(() => Object.assign(clock, { limit: Infinity }));
  if (stopped.midway && !training.lowerIsCurrent) await inTime(clock, BOUND_SHARE, () => training.raiseLowerBound());
  await checkpoints.save(() => saveTraining(training, training.latest(), provenance, trainingSeconds));
  if (checkpoints.warning) warnings.add(checkpoints.warning);
  const { ending, firstStage } = await assess(run, training, stopped.ending, trainingSeconds, options);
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
  run.keep({ lower, upper, cost, firstStage, iterations: training.totalIterations });
  const best = training.best();
  best.snapshot.forget();
  const save = (): SavedPolicy => saveTraining(training, best, provenance, trainingSeconds);
  const { valueFunctions } = training.approximation;
  return { ending: { status, reason }, policy: { ...best.snapshot.policy, save }, valueFunctions };
}

/** The loop. It ends on the rule's verdict, or `midway` on the time limit or the signal. */
async function train(
  training: Training,
  stop: StoppingRule,
  clock: RunClock,
  resume: SavedPolicy | undefined,
  afterIteration: () => Promise<void>,
): Promise<{ ending: Ending; midway: boolean }> {
  clock.limit = stop.seconds ?? Infinity;
  try {
    await startBound(training, resume, clock);
    const test = stop.start(training);
    let verdict = await test(training);
    while (verdict === undefined) {
      await clock.finish(training.iterate());
      await afterIteration();
      verdict = await test(training);
    }
    return { ending: verdict, midway: false };
  } catch (error) {
    return { ending: endingOf(error), midway: true };
  }
}

/** Evaluates the final cuts, and finds the first decision of the policy to return. */
async function assess(
  { clock, warnings }: Run,
  training: Training,
  stopped: Ending,
  trainingSeconds: number,
  { simulations = 2000, confidence = 0.95, evaluation = "auto", guide }: SddpOptions,
): Promise<{ ending: Ending; firstStage: Record<string, number> }> {
  const deterministic = evaluation === "inner" || (evaluation === "auto" && (!training.riskNeutral || !!guide));
  const plan = { simulations, confidence, deterministic, clock };
  let firstStage: Record<string, number> | undefined;
  const decide = async (): Promise<void> => {
    const { limit } = clock;
    firstStage = undefined;
    clock.limit = Math.max(limit, trainingSeconds + LAST_SECONDS);
    await inTime(clock, 1, () => {
      firstStage = firstStageOf({ problem: training.problem, open: () => training.best().snapshot.open(clock) });
    });
    clock.limit = limit;
  };
  // Every evaluation starts with this MILP and finds it solved, so it goes first and may take all the time.
  const { snapshot } = training.best();
  await decide();
  const ending = await evaluateFinally(training, stopped, plan, warnings).catch(endingOf);
  if (training.best().snapshot !== snapshot) await decide();
  if (!firstStage) warnings.add("The time ran out before the first stage was solved. Ask the policy for its decision.");
  return { ending, firstStage: firstStage ?? {} };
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

function ofAnotherProblem({ status, message, conflicts }: NoOptimum, label: string): NoOptimum {
  const caveat = `This concerns the ${label} problem, and the model itself may be feasible. Try a finer or an exact transform.`;
  return new NoOptimum(status, `${caveat}\n${message}`, conflicts);
}

function untrained(problem: Problem, reason: string): Omit<Trained, "ending"> {
  const save = (): never => {
    throw new InfeasibleError(`The run left no policy to save. ${reason}`);
  };
  return { policy: { ...refusingPolicy(problem, reason), save }, valueFunctions: [] };
}
