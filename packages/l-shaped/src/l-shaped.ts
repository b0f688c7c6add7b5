import { expectation, isExpectation, OptionError, type Problem, riskByNode, senseSign } from "@recourse/core";
import { FirstStage, runSearch, type SearchResult, type Setting } from "@recourse/lp-backend";
import { Decomposition } from "./decomposition.js";
import { chooseVariant, type LShapedOptions, type Variant } from "./options.js";
import { assemble } from "./parts.js";
import { pilotStart } from "./pilot.js";
import type { FailedScenario } from "./recourse/subproblems.js";
import { startDecomposition } from "./start.js";
import { WarmStart } from "./warm-start.js";

/** The result of `lShaped`. */
export interface LShapedResult extends SearchResult {
  /** The variant that ran. */
  readonly variant: Variant;
  /** Pass it to a run on another sample of the same problem. */
  readonly warmStart: WarmStart;
  /** The standard deviation of the cost of `firstStage` over the scenarios. Null without a decision. */
  readonly deviation: number | null;
  /** The first scenario found without an optimal recourse. It shows that the recourse is not relatively complete. */
  readonly failedScenario: FailedScenario | null;
}

/**
 * The L-shaped method (Van Slyke and Wets, "L-shaped linear programs with applications to optimal control and
 * stochastic programming") for two stages with continuous recourse. Both bounds are deterministic at every iteration,
 * and `firstStage` is the decision whose value is the objective.
 */
export async function lShaped(problem: Problem, options: LShapedOptions = {}): Promise<LShapedResult> {
  const { run, setting } = await startDecomposition("l-shaped", problem, options, [
    "cuts",
    "stabilisation",
    "onDemand",
    "pilot",
    "warmStart",
    "stop",
  ]);
  const first = new FirstStage(setting.problem);
  const risk = riskByNode(setting.problem, options.risk)(first.branch.node);
  const variant = chooseVariant(setting.problem, first, options, isExpectation(risk));
  const { warmStart, stop } = options;
  if (stop !== undefined && typeof stop !== "function") throw new OptionError("l-shaped: stop must be a function.");
  const parts = assemble(setting, first, variant, risk);
  const pilot = variant.pilot ? pilotStart(parts, setting) : undefined;
  const start = warmStart === undefined ? pilot : WarmStart.apply(warmStart, parts);
  const search = new Decomposition(parts, setting, start);
  const another = (other: Setting): Decomposition =>
    new Decomposition(assemble(other, new FirstStage(other.problem), variant, expectation()), other, undefined);
  const converged = (): string | undefined => {
    const { lower, upper, deviation } = search;
    if (stop === undefined || deviation === null || lower === -Infinity) return undefined;
    const standing = { objective: senseSign(problem.sense) * upper, gap: Math.max(0, upper - lower), deviation };
    return stop(standing) ? "The stopping rule holds." : undefined;
  };
  const result = await runSearch(run, search, { setting, iterations: options.iterations, another, converged });
  return {
    ...result,
    variant,
    warmStart: new WarmStart(parts, search.best),
    deviation: result.objective === null ? null : search.deviation,
    failedScenario: parts.subproblems.failed,
  };
}
