import {
  checkFlag,
  linearGraph,
  METHOD_NEEDS,
  type Need,
  namedDecisions,
  OPTIMALITY_GAP,
  type Problem,
  provenBound,
  type Result,
  relativeDistance,
  requireNeeds,
  riskByNode,
} from "@recourse/core";
import { type Ending, FirstStage, Run } from "@recourse/lp-backend";
import { createStream, problemToSolve } from "@recourse/sampling";
import { requireSet } from "../require-set.js";
import { Decomposition } from "./decomposition.js";
import { type DrsdOptions, type DrsdSettings, growthOf, OPTION_NAMES, settingsOf } from "./options.js";

/** The result of `drsd`. */
export interface DrsdResult extends Result {
  readonly draws: number;
  /** The problem that the bounds speak of: the draws with their frequencies, and any extra support. Null before the first. */
  readonly sample: Problem | null;
}

const BOUNDED_LAWS = ["finite", "uniform", "beta", "triangular"];

const secondStage: Need = ({ traits }) =>
  traits.stages < 2 ? "it has one stage, so there is nothing to draw" : undefined;

/**
 * Distributionally robust stochastic decomposition (Gangammanavar and Bansal, "Stochastic decomposition method for
 * two-stage distributionally robust linear optimization"). Each iteration draws one outcome and solves two LPs. The
 * objective is the model's value at the incumbent, and the bounds are deterministic for the sample that was drawn.
 */
export async function drsd(given: Problem, options: DrsdOptions): Promise<DrsdResult> {
  requireSet("drsd", options);
  const run = await Run.start("drsd", given, options, OPTION_NAMES);
  const settings = settingsOf(options);
  const { evaluate = true } = options;
  checkFlag("drsd: evaluate", evaluate);
  const problem = problemToSolve(given, options);
  requireNeeds(problem, "drsd", [...METHOD_NEEDS.sd, linearGraph, secondStage]);
  const first = new FirstStage(problem);
  const risk = riskByNode(problem, options.risk)(first.branch.node);
  growthOf(risk);
  if (problem.nodes.some(({ noise }) => noise.some(({ law }) => !BOUNDED_LAWS.includes(law.kind)))) {
    run.warnings.add("Some noise has no known limit, so the worst case may keep growing with the sample.");
  }
  if (settings.costToGoBound !== undefined)
    run.warnings.add("The cuts and their bound hold provided that costToGoBound does.");
  let decomposition: Decomposition | undefined;
  const result = await run.finish(async () => {
    const started = new Decomposition(problem, first, risk, settings, createStream(run.seed, "drsd"), run.engines);
    decomposition = started;
    run.defer(() => started.dispose());
    const ending = await iterate(run, started, first, settings);
    if (evaluate && started.sample.draws > 0) await addUpperBound(run, started, first);
    return ending;
  });
  const sample = decomposition?.sample;
  return { ...result, draws: sample?.draws ?? 0, sample: sample?.draws ? sample.toProblem() : null };
}

async function iterate(
  run: Run,
  decomposition: Decomposition,
  first: FirstStage,
  settings: DrsdSettings,
): Promise<Ending> {
  const { master, recourse, sample } = decomposition;
  for (let iterations = 1; iterations <= settings.iterations; iterations++) {
    await run.pause();
    decomposition.iterate();
    const { incumbent } = decomposition;
    const estimate = master.valueAt(incumbent);
    if (master.feasibility.count > 0) {
      run.warnings.add(
        "Some outcomes have no recourse after some decisions. The decision may fail on outcomes that were not drawn.",
      );
    }
    run.note({
      iterations,
      cost: first.weight * estimate,
      lower: provenBound(first.weight * Math.min(master.bound, estimate), "sampled"),
      firstStage: namedDecisions(first.node.model, incumbent.primal),
    });
    const { gap = -1, leastIterations } = settings;
    if (iterations >= leastIterations && relativeDistance(master.bound, estimate) <= gap) {
      const reason = `The model promises less than ${gap} of the incumbent's value, after ${sample.draws} draws.`;
      return {
        status: "converged",
        reason: `${reason} That rule is a heuristic, and the bounds speak of the sample alone.`,
      };
    }
    if (recourse.store.fullness > 1)
      return { status: "limit", reason: "The table of outcomes and duals has filled a gigabyte." };
  }
  return { status: "limit", reason: "The iteration limit was reached." };
}

async function addUpperBound(run: Run, decomposition: Decomposition, first: FirstStage): Promise<void> {
  const value = first.weight * (await run.clock.finish(decomposition.evaluate()));
  if (value === Infinity)
    run.warnings.add("Some drawn outcome has no recourse after the final decision. Run for longer.");
  const { lower } = run.findings;
  run.keep({ upper: provenBound(value, "sampled") });
  if (lower === null || lower.value <= value) return;
  // The decision is feasible only up to round-off, so its value may fall short of the model's by as much.
  const isRoundOff = relativeDistance(value, lower.value) <= OPTIMALITY_GAP;
  run.keep(isRoundOff ? { lower: { ...lower, value } } : { lower: null, cost: value });
  if (isRoundOff) return;
  run.warnings.add(
    "The cuts overstate the final decision's cost, so they give no bound. Check costToGoBound, and the growth that the set declares.",
  );
}
