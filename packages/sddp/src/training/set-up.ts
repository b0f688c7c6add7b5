import {
  type Problem,
  type RunClock,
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
  type Engines,
  Futures,
  initialValueFunctions,
  singleCut,
} from "@recourse/lp-backend";
import { sampleProblem } from "@recourse/sampling";
import { withSelection } from "../cuts/selection.js";
import type { SddpOptions } from "../options.js";
import { savedCostToGo, savedFutures, savedValueFunctions, trainedProblem } from "../saved/restore.js";
import type { Provenance } from "../saved/save.js";
import { sampledPaths } from "../traversals/sampled-paths.js";
import { Training } from "./training.js";

const MOST_EXACT_NODES = 100_000;

/** The problem that the run trains on: the given one, or its sample. */
export function problemToTrain(given: Problem, { resume, samples, evaluation }: SddpOptions, seed: number): Problem {
  let problem = given;
  if (resume !== undefined) problem = trainedProblem(given, resume);
  else if (samples !== undefined) problem = sampleProblem(given, { samples, seed });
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
  seed: number,
  engines: Engines,
  clock: RunClock,
): Promise<{ training: Training; provenance: Provenance }> {
  const { resume, selection, evaluation = "auto", costToGoBound } = options;
  const futures = resume ? savedFutures(problem, resume, options.risk) : new Futures(problem, options.risk);
  const plain = resume ? savedCostToGo(resume, options.costToGo) : (options.costToGo ?? singleCut());
  const costToGo = selection === undefined ? plain : withSelection(plain, selection);
  const assumedFloor = costToGoBound === undefined ? undefined : senseSign(problem.sense) * costToGoBound;
  const floors = resume ? undefined : await clock.finish(deriveFloors(futures, engines, assumedFloor));
  const valueFunctions = floors
    ? initialValueFunctions(futures, costToGo, floors)
    : savedValueFunctions(resume as SavedPolicy);
  const approximation = new Approximation({
    futures,
    engines,
    costToGo,
    valueFunctions,
    family: options.cuts ?? bendersCuts(),
  });
  const training = new Training(approximation, {
    seed,
    clock,
    traversal: options.traversal ?? sampledPaths(),
    exact: evaluation === "exact" || (evaluation === "auto" && problem.traits.treeNodes <= MOST_EXACT_NODES),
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
