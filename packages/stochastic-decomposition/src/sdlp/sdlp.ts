import {
  checkNumber,
  METHOD_NEEDS,
  namedDecisions,
  type Problem,
  type Result,
  refusingPolicy,
  requireNeeds,
} from "@recourse/core";
import { type Ending, Run } from "@recourse/lp-backend";
import { createStream, problemToSolve } from "@recourse/sampling";
import { checkEvaluation, evaluate, secondsToSearch } from "../model/evaluate.js";
import { severalStages } from "../model/needs.js";
import { checkVariant, SDLP_NAMES, type SdlpOptions } from "./options.js";
import { Passes } from "./passes.js";
import { policiesOf, type SdlpPolicies } from "./policies.js";

/** The result of `sdlp`. */
export interface SdlpResult extends Result, SdlpPolicies {}

/** How long a run trains. */
interface Schedule {
  readonly iterations: number;
  readonly settling: number;
  readonly simulations: number;
}

const DEFAULT_ITERATIONS = 500;

/**
 * Stochastic dynamic linear programming (Gangammanavar and Sen, "Stochastic dynamic linear programming: a sequential
 * sampling algorithm for multistage stochastic linear programming"). Each iteration draws one path, and never reads a
 * probability. The minorants give an estimate of the optimum, and the policy's evaluation gives a bound.
 */
export async function sdlp(given: Problem, options: SdlpOptions = {}): Promise<SdlpResult> {
  const run = await Run.start("sdlp", given, options, SDLP_NAMES);
  const variant = checkVariant(options);
  const evaluation = checkEvaluation("sdlp", options);
  if (options.iterations !== undefined) checkNumber("sdlp: iterations", options.iterations, { min: 0, integer: true });
  const iterations = options.iterations ?? (options.seconds === undefined ? DEFAULT_ITERATIONS : Infinity);
  const settling = checkNumber("sdlp: settling", options.settling ?? 0.25, { min: 0 });
  const problem = problemToSolve(given, options);
  requireNeeds(problem, "sdlp", [...METHOD_NEEDS.sdlp, severalStages]);
  if (!problem.traits.finiteSupport) {
    run.warnings.add(
      "Convergence is proved for finite support only. Here every draw is a new outcome, so iterations slow down.",
    );
  }
  if (variant.stageCostBound !== undefined)
    run.warnings.add("The minorants rest on stageCostBound, which was not proved.");
  let passes: Passes | undefined;
  let policies: SdlpPolicies | undefined;
  const result = await run.finish(async () => {
    passes = new Passes(problem, run.engines, variant, createStream(run.seed, "sdlp"), (cleanup) => run.defer(cleanup));
    const ending = await train(run, problem, passes, { ...evaluation, iterations, settling });
    policies = policiesOf(problem, passes, run.engines);
    await evaluate(run, problem, policies.policy.open(), evaluation);
    return ending;
  });
  const none = refusingPolicy(problem, result.reason);
  return {
    ...result,
    ...(policies ?? (passes ? policiesOf(problem, passes, run.engines) : { policy: none, basicPolicy: none })),
  };
}

async function train(
  run: Run,
  problem: Problem,
  passes: Passes,
  { iterations, settling, simulations }: Schedule,
): Promise<Ending> {
  const { root, stages } = passes;
  const firstStage = (): Record<string, number> =>
    root ? namedDecisions(root.first.node.model, root.master.incumbent.primal) : {};
  const report = (): void => {
    if (passes.hasReplacedSteps) run.warnings.add("A stage's QP failed, and an LP took that step.");
    const { estimate } = passes;
    run.note({
      iterations: passes.iterations,
      cost: estimate,
      lower: { value: estimate, kind: "estimate", problem: problem.label },
      firstStage: firstStage(),
    });
  };
  const deadline = run.clock.seconds + secondsToSearch(run, simulations);
  const reached = (): string | undefined => {
    if (passes.iterations >= iterations) return "The iteration limit was reached. SDLP has no stopping rule.";
    if (run.clock.seconds * (1 + settling) >= deadline) return "The time limit was reached.";
    const isFull = stages.reduce((share, { store }) => share + store.fullness, 0) * (1 + settling) > 1;
    return isFull
      ? "The tables of outcomes and duals have filled a gigabyte. Set samples to bound the outcomes."
      : undefined;
  };
  run.keep({ firstStage: firstStage() });
  let reason = reached();
  for (; reason === undefined; reason = reached()) {
    await run.pause();
    passes.iterate();
    report();
  }
  while (passes.settlings < settling * passes.iterations && run.clock.seconds < deadline) {
    await run.pause();
    passes.settle();
    report();
  }
  return { status: "limit", reason };
}
