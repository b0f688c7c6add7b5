import { expectation, isExpectation, type Problem, riskByNode } from "@recourse/core";
import { Decomposition } from "./decomposition.js";
import { FirstStage } from "./master/first-stage.js";
import { chooseVariant, type LShapedOptions, type Variant } from "./options.js";
import { assemble } from "./parts.js";
import { pilotStart } from "./pilot.js";
import { type DecompositionResult, Run } from "./run/run.js";
import { WarmStart } from "./warm-start.js";

/** The result of `lShaped`. */
export interface LShapedResult extends DecompositionResult {
  /** The variant that ran. */
  readonly variant: Variant;
  /** Pass it to a run on another sample of the same problem. */
  readonly warmStart: WarmStart;
}

/**
 * The L-shaped method (Van Slyke and Wets, "L-shaped linear programs with applications to optimal control and
 * stochastic programming") for two stages with continuous recourse. Both bounds are deterministic at every iteration,
 * and `firstStage` is the decision whose value is the objective.
 */
export async function lShaped(problem: Problem, options: LShapedOptions = {}): Promise<LShapedResult> {
  const run = await Run.start("l-shaped", problem, options, [
    "cuts",
    "stabilisation",
    "onDemand",
    "pilot",
    "warmStart",
  ]);
  const first = new FirstStage(run.problem);
  const risk = riskByNode(run.problem, options.risk)(first.branch.node);
  const variant = chooseVariant(run.problem, first, options, isExpectation(risk));
  const parts = assemble(run, first, variant, risk);
  const pilot = variant.pilot ? pilotStart(parts, run) : undefined;
  const start = options.warmStart === undefined ? pilot : WarmStart.apply(options.warmStart, parts);
  const search = new Decomposition(parts, run, start);
  const result = await run.finish(search, (setting) => {
    const others = assemble(setting, new FirstStage(setting.problem), variant, expectation());
    return new Decomposition(others, setting, undefined);
  });
  return { ...result, variant, warmStart: new WarmStart(parts, search.best) };
}
