import {
  checkProblem,
  expectation,
  finiteHorizon,
  type Problem,
  type Progress,
  RunClock,
  RunEnded,
  requireNeeds,
  type StoppingRule,
  stateDomain,
  type ValueFunction,
} from "@recourse/core";
import { loadBackend } from "@recourse/lp-backend";
import {
  anyOf,
  boundStall,
  defaultRule,
  iterationLimit,
  relativeGap,
  type SddpOptions,
  type SddpResult,
  STALLED,
  sampledPaths,
  sddp,
  trainingProblem,
} from "@recourse/sddp";
import { afterForwardPass, NO_PATHS } from "./nested.js";
import { checkSddipOptions, type SddipOptions } from "./options.js";
import { type Plan, planFor, type SddipSetUp } from "./plan.js";
import { relaxIntegrality } from "./relax.js";
import { boundariesWithin, findBoundaries, type StateRange } from "./states/boundaries.js";

/** A result of `sddp`, with what the run was made of. */
export interface SddipResult extends SddpResult {
  readonly setUp: SddipSetUp;
}

/** The share of the time limit for the final evaluation, and the most for the warm-up. */
const EVALUATION_SHARE = 0.1;
const WARM_UP_SHARE = 0.3;
const MOST_WARM_UP_ITERATIONS = 200;
/** Each node of an exact evaluation is a MILP, unless its state has come up before. */
const MOST_EXACT_MILPS = 5000;

/**
 * Stochastic dual dynamic integer programming (Zou, Ahmed and Sun). On a tree, where each node has its own cuts, it is
 * their stochastic nested decomposition. Unless told otherwise it picks cuts and a transform that converge for the
 * problem's states.
 */
export async function sddip(problem: Problem, options: SddipOptions = {}): Promise<SddipResult> {
  checkProblem("sddip", problem);
  checkSddipOptions(options);
  const { paths, gap, iterations, warmUp, seconds, transform, onProgress, ...shared } = options;
  const solved = trainingProblem(problem, shared);
  requireNeeds(solved, "sddip");
  if (paths === "all") requireNeeds(solved, 'sddip with paths "all"', [finiteHorizon]);
  const stop = stoppingRule(options);
  const clock = new RunClock(options.signal);
  clock.limit = Math.min(
    seconds === undefined ? Infinity : seconds - evaluationTime(seconds),
    stop.seconds ?? Infinity,
  );
  const plan = planFor(solved, await stateRanges(solved, options, clock), options);
  const valueFunctions = options.valueFunctions ?? (await relaxationCuts(solved, plan, options, clock));
  const spent = clock.seconds;
  const late = <Report extends Progress>(report: Report): Report => ({ ...report, seconds: report.seconds + spent });
  const result = await sddp(problem, {
    ...shared,
    cuts: plan.cuts,
    transform: plan.transform,
    costToGo: plan.costToGo,
    valueFunctions,
    stop: paths === "all" ? afterForwardPass(stop) : stop,
    traversal: paths === "all" ? NO_PATHS : (options.traversal ?? sampledPaths({ paths })),
    evaluation: evaluationFor(solved, plan, options),
    onProgress: onProgress && ((progress) => onProgress(late(progress))),
    ...(clock.limit < Infinity && {
      seconds: secondsLeft(clock),
      evaluationSeconds: Math.max(1, evaluationTime(Math.min(seconds ?? Infinity, stop.seconds ?? Infinity))),
    }),
  });
  const isOpen = result.status === "limit" || result.status === "interrupted";
  const advice = isOpen ? plan.advice(result.reason === STALLED.reason) : undefined;
  const warnings = [...result.warnings, ...(advice ? [advice] : [])];
  return Object.assign(result, { method: "sddip", seconds: result.seconds + spent, warnings, setUp: plan.setUp });
}

function stoppingRule({ stop, gap, iterations, confidence }: SddipOptions): StoppingRule {
  const rules = [
    ...(stop === undefined ? [] : [stop].flat()),
    ...(gap === undefined ? [] : [relativeGap(gap, { confidence })]),
    ...(iterations === undefined ? [] : [iterationLimit(iterations)]),
  ];
  return rules.length > 0 ? anyOf(...rules) : defaultRule(confidence);
}

/** If the run ends while limits are being derived, `sddp` is left to say so. */
async function stateRanges(problem: Problem, { backend }: SddipOptions, clock: RunClock): Promise<StateRange[]> {
  try {
    const boundaries = await findBoundaries(problem, { backend: backend ?? (await loadBackend()), clock });
    return boundaries.flatMap(({ ranges }) => ranges);
  } catch (error) {
    if (!(error instanceof RunEnded)) throw error;
    return boundariesWithin(
      problem,
      problem.nodes.map((node) => stateDomain([node])),
    ).flatMap(({ ranges }) => ranges);
  }
}

/**
 * The cuts of the LP relaxation hold for the integer problem, and cost no MILP. They also reach stages that an integer
 * forward pass would not, for lack of a feasible path.
 */
async function relaxationCuts(
  problem: Problem,
  { costToGo }: Plan,
  { warmUp, cuts, resume, costToGoBound, risk, backend, signal, seed }: SddipOptions,
  clock: RunClock,
): Promise<readonly ValueFunction[] | undefined> {
  const { integerRecourse, treeNodes } = problem.traits;
  if (!(warmUp ?? (integerRecourse && !cuts && !resume && costToGoBound === undefined))) return undefined;
  const settled = treeNodes <= MOST_EXACT_MILPS ? defaultRule() : boundStall({ iterations: 20, tolerance: 1e-4 });
  const { valueFunctions } = await sddp(relaxIntegrality(problem), {
    ...{ costToGo, risk, backend, signal, seed },
    stop: [settled, iterationLimit(MOST_WARM_UP_ITERATIONS)],
    simulations: 0,
    ...(clock.limit < Infinity && { seconds: WARM_UP_SHARE * secondsLeft(clock) }),
  });
  return valueFunctions.length > 0 ? valueFunctions : undefined;
}

function evaluationFor({ traits }: Problem, { setUp }: Plan, options: SddipOptions): SddpOptions["evaluation"] {
  if (options.paths === "all") return "exact";
  const statesRecur = setUp.states === "binary" || setUp.states === "integer";
  const isDear = traits.integerRecourse && !statesRecur && traits.stages > 2 && traits.treeNodes > MOST_EXACT_MILPS;
  // Under risk, the exact value is the only upper bound that integer stages have.
  return options.evaluation ?? (isDear && isRiskNeutral(options) ? "simulation" : "auto");
}

function isRiskNeutral({ risk, resume }: SddipOptions): boolean {
  const saved = resume ? [resume.rootRisk, ...resume.nodes.map((node) => node.risk)] : [];
  return typeof risk !== "function" && [risk?.name ?? [], saved].flat().every((name) => name === expectation().name);
}

/** At least a second, unless that would leave training less than half. */
function evaluationTime(seconds: number): number {
  return Math.max(EVALUATION_SHARE * seconds, Math.min(1, seconds / 2));
}

function secondsLeft({ limit, seconds }: RunClock): number {
  return Math.max(1e-3, limit - seconds);
}
