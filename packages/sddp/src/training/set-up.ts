import {
  type CutFamily,
  OptionError,
  type Problem,
  relativeDistance,
  requireNeeds,
  type SavedPolicy,
  senseSign,
  UnsupportedError,
} from "@recourse/core";
import {
  Approximation,
  bendersCuts,
  deriveFloors,
  type Floors,
  Futures,
  initialValueFunctions,
  type Run,
  singleCut,
} from "@recourse/lp-backend";
import { problemToSolve } from "@recourse/sampling";
import { withSelection } from "../cuts/selection.js";
import type { SddpOptions } from "../options.js";
import { savedCostToGo, savedFutures, savedValueFunctions, trainedProblem } from "../saved/restore.js";
import type { Provenance } from "../saved/save.js";
import { sampledPaths } from "../traversals/sampled-paths.js";
import { Training } from "./training.js";

const MOST_EXACT_NODES = 100_000;

/** The problem that the run trains on: the given one, or its sample. */
export function problemToTrain(given: Problem, { resume, samples, evaluation }: SddpOptions, seed: number): Problem {
  const problem = resume ? trainedProblem(given, resume) : problemToSolve(given, { samples, seed });
  requireNeeds(problem, "sddp");
  if (evaluation === "exact" && !(problem.traits.treeNodes <= 1e9)) {
    throw new UnsupportedError(
      `The scenario tree has ${problem.traits.treeNodes} nodes, too many to evaluate exactly. Use the evaluation "inner" or "simulation".`,
    );
  }
  return problem;
}

/** Builds a run from the model's floors, or from a saved policy. */
export async function setUp(
  problem: Problem,
  options: SddpOptions,
  { seed, engines, clock }: Run,
): Promise<{ training: Training; provenance: Provenance }> {
  const { resume, selection, evaluation = "auto", costToGoBound } = options;
  const futures = resume ? savedFutures(problem, resume, options.risk) : new Futures(problem, options.risk);
  const plain = resume ? savedCostToGo(resume, options.costToGo) : (options.costToGo ?? singleCut());
  const costToGo = selection === undefined ? plain : withSelection(plain, selection);
  const assumedFloor = costToGoBound === undefined ? undefined : senseSign(problem.sense) * costToGoBound;
  const given = resume ? savedValueFunctions(resume) : options.valueFunctions;
  if (given && given.length !== problem.nodes.length) {
    throw new OptionError(`sddp: valueFunctions has ${given.length} entries for ${problem.nodes.length} nodes.`);
  }
  const floors = given ? undefined : await clock.finish(deriveFloors(futures, engines, assumedFloor));
  const valueFunctions = given ?? initialValueFunctions(futures, costToGo, floors as Floors);
  const cuts = options.cuts ?? bendersCuts();
  // The guide is made from the approximation, and may then bring the family that it calls.
  const family: CutFamily = options.guide
    ? { ...cuts, generate: (request) => (guide?.cuts ?? cuts).generate(request) }
    : cuts;
  const approximation = new Approximation({ futures, engines, costToGo, valueFunctions, family });
  const guide = options.guide?.(approximation);
  const training = new Training(approximation, {
    seed,
    clock,
    guide,
    traversal: guide?.traversal ?? options.traversal ?? sampledPaths(),
    exact: evaluation === "exact" || (evaluation === "auto" && !guide && problem.traits.treeNodes <= MOST_EXACT_NODES),
    resumedAfter: resume?.iterations ?? 0,
  });
  const provenance = resume ?? {
    seed,
    samples: options.samples,
    assumedBound: floors?.assumed ? costToGoBound : undefined,
    costToGo: plain.name,
    seconds: 0,
  };
  return { training, provenance };
}

/** Computes the first bound. A resumed run keeps the saved one where its cuts confirm it up to round-off. */
export function startBound(training: Training, resume: SavedPolicy | undefined): void {
  training.raiseLowerBound();
  if (typeof resume?.bound !== "number") return;
  const saved = senseSign(training.problem.sense) * resume.bound;
  if (saved > training.lower && relativeDistance(training.lower, saved) <= 1e-9) training.lower = saved;
}
