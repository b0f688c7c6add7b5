import {
  type Bound,
  checkNumber,
  futureWeight,
  namedDecisions,
  type PolicySession,
  type Problem,
  type Result,
  type SolverStatistics,
  type Status,
  senseSign,
} from "@recourse/core";
import { type Ending, type Engines, FirstStage, NO_FUTURE, type Point, Run, StageProblems } from "@recourse/lp-backend";
import { meanBound, summarise } from "@recourse/sampling";
import { checkEvaluation, type EvaluationOptions, evaluate, secondsToSearch } from "../model/evaluate.js";
import { compromise } from "./compromise.js";
import { type SdSettings, SETTING_NAMES } from "./options.js";
import { type Harvest, replicate } from "./replication.js";
import { SdSession } from "./session.js";

/** The options of `replicateSd`. `iterations` and the tolerance apply to each replication, `seconds` to the whole. */
export interface ReplicatedSdOptions extends SdSettings, EvaluationOptions {
  /** Independent runs. Defaults to 30. */
  readonly replications?: number;
}

/** One finished replication, in the problem's sense. */
export interface Replication {
  readonly status: Status;
  readonly draws: number;
  /** Its model's value at its decision. */
  readonly estimate: number;
  /** A proved bound on the optimum of its own sample, from the side of the better values. */
  readonly sampleBound: number;
  readonly firstStage: Record<string, number>;
}

/** The result of `replicateSd`. `firstStage` is the compromise decision, and `iterations` counts replications. */
export interface ReplicatedSdResult extends Result {
  readonly replications: readonly Replication[];
}

/**
 * Replicates `sd` on independent streams. The replications' proved bounds on their own samples give a statistical
 * bound on the optimum, and their compromise decision, tried on fresh scenarios, gives the other (Sen and Liu,
 * "Mitigating uncertainty via compromise decisions in two-stage stochastic linear programming").
 */
export async function replicateSd(given: Problem, options: ReplicatedSdOptions = {}): Promise<ReplicatedSdResult> {
  const run = await Run.start("replicateSd", given, options, [
    ...SETTING_NAMES,
    "replications",
    "simulations",
    "confidence",
  ]);
  const { replications: wanted = 30, simulations, confidence, onProgress: _, ...settings } = options;
  checkNumber("replicateSd: replications", wanted, { min: 2, integer: true });
  if (settings.iterations !== undefined)
    checkNumber("replicateSd: iterations", settings.iterations, { min: 1, integer: true });
  const evaluation = checkEvaluation(run.method, { simulations, confidence });
  const { problem } = new SdSession(run, given, settings);
  const sign = senseSign(problem.sense);
  const replications: Replication[] = [];
  const harvests: Harvest[] = [];

  const runReplications = async (): Promise<Ending> => {
    while (harvests.length < wanted) {
      const seconds = options.seconds === undefined ? undefined : secondsToSearch(run, evaluation.simulations);
      const { result, harvest } = await replicate(given, { ...settings, seconds }, `sd replication ${harvests.length}`);
      absorb(run, result, harvests.length === 0);
      if (harvest === undefined)
        return {
          status: result.status,
          reason: result.reason,
          ...(result.conflicts && { conflicts: result.conflicts }),
        };
      const { status, firstStage, objective } = result;
      harvests.push(harvest);
      replications.push({
        status,
        draws: harvest.draws,
        estimate: objective as number,
        sampleBound: sign * harvest.bound,
        firstStage,
      });
      const cost = sign * summarise(replications.map(({ estimate }) => estimate)).mean;
      run.note({ iterations: harvests.length, cost, lower: lowerBound(harvests, evaluation.confidence, problem) });
    }
    return replications.every(({ status }) => status === "converged")
      ? { status: "converged", reason: `All ${wanted} replications met their stopping rules.` }
      : { status: "limit", reason: `Not all of the ${wanted} replications met a stopping rule before their limits.` };
  };

  const result = await run.finish(async () => {
    const ending = await runReplications();
    if (harvests.length === 0) return ending;
    const first = new FirstStage(problem);
    const decision = compromise(first, futureWeight(problem, first.node), harvests, run.engines);
    run.keep({ firstStage: namedDecisions(first.node.model, decision.primal) });
    await evaluate(run, problem, sessionOf(problem, first, decision, run.engines), evaluation);
    return ending;
  });
  return { ...result, replications };
}

/** Takes over a replication's warnings and tally. The first one's findings stand until there are better. */
function absorb(
  run: Run,
  { warnings, statistics, objective, sense, firstStage, lower, upper }: Result,
  isFirst: boolean,
): void {
  for (const warning of warnings) run.warnings.add(warning);
  for (const name of Object.keys(statistics) as (keyof SolverStatistics)[])
    run.engines.statistics[name] += statistics[name];
  const estimate = lower ?? upper;
  const cost = objective === null ? null : senseSign(sense) * objective;
  if (isFirst) run.keep({ firstStage, cost, lower: estimate && cost !== null ? { ...estimate, value: cost } : null });
}

/**
 * A run stops by looking at its own draws, so the plain mean of the sample optima need not lie below the optimum.
 * By Wald's identity their mean weighted by sample size does. Its margin is that of a ratio estimator.
 */
function lowerBound(harvests: readonly Harvest[], confidence: number, { label }: Problem): Bound | null {
  const total = harvests.reduce((sum, { draws }) => sum + draws, 0);
  const mean = harvests.reduce((sum, { draws, bound }) => sum + (draws / total) * bound, 0);
  if (!Number.isFinite(mean)) return null;
  const linearised = harvests.map(({ draws, bound }) => mean + ((harvests.length * draws) / total) * (bound - mean));
  return meanBound("lower", summarise(linearised), confidence, label);
}

/** Takes the decision, and then the best recourse. */
function sessionOf(problem: Problem, first: FirstStage, decision: Point, engines: Engines): PolicySession {
  const stages = new StageProblems(problem, engines);
  return {
    act(node, state, outcome) {
      if (node === first.branch.node) return { ...decision, duals: undefined, costToGo: -Infinity };
      const stage = stages.get(problem.nodes[node], NO_FUTURE);
      stage.setOutcome(outcome);
      stage.setState(state);
      if (stage.solve() !== "optimal") return undefined;
      const { primal, multipliers, objective } = stage.lp.answer;
      return { primal, duals: multipliers, state: stage.outgoingState(), cost: objective, costToGo: 0 };
    },
    close: () => stages.dispose(),
  };
}
