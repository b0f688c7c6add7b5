import {
  type CutFamily,
  type Encoding,
  OptionError,
  type Problem,
  type RunClock,
  relativeDistance,
  requireNeeds,
  type SavedPolicy,
  senseSign,
  UnsupportedError,
  type ValueFunction,
} from "@recourse/core";
import {
  Approximation,
  bendersCuts,
  deriveFloors,
  type Engines,
  type Floors,
  Futures,
  initialValueFunctions,
  type Run,
  singleCut,
} from "@recourse/lp-backend";
import { problemToSolve } from "@recourse/sampling";
import { withSelection } from "../cuts/selection.js";
import type { SddpOptions } from "../options.js";
import { savedCostToGo, savedEncoding, savedFutures, savedValueFunctions, trainedProblem } from "../saved/restore.js";
import type { Provenance } from "../saved/save.js";
import { restoreValueFunction, saveValueFunction } from "../saved/value-functions.js";
import { carryOver } from "../transform/carry-over.js";
import { sampledPaths } from "../traversals/sampled-paths.js";
import { Training } from "./training.js";

const MOST_EXACT_NODES = 100_000;

/** The problem that `sddp` trains on under these options, before any transform: the given one, or its sample. */
export function trainingProblem(given: Problem, options: Pick<SddpOptions, "resume" | "samples" | "seed">): Problem {
  return options.resume ? trainedProblem(given, options.resume) : problemToSolve(given, options);
}

/** The same, if the run can train on it. */
export function problemToTrain(given: Problem, options: SddpOptions): Problem {
  const { evaluation } = options;
  const problem = trainingProblem(given, options);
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
  { seed, clock, warnings }: Run,
  engines: Engines,
): Promise<{ training: Training; provenance: Provenance }> {
  const { resume, selection, evaluation = "auto", costToGoBound, transform } = options;
  const context = { backend: engines.backend, clock };
  const encoding = await (resume
    ? savedEncoding(problem, resume, transform, context)
    : transform?.apply(problem, context));
  for (const warning of encoding?.problem.warnings ?? []) warnings.add(warning);
  const futuresOf = (trained: Problem): Futures =>
    resume ? savedFutures(trained, resume, options.risk) : new Futures(trained, options.risk);
  const futures = futuresOf(encoding?.problem ?? problem);
  const plain = resume ? savedCostToGo(resume, options.costToGo) : (options.costToGo ?? singleCut());
  const costToGo = selection === undefined ? plain : withSelection(plain, selection);
  const assumedFloor = costToGoBound === undefined ? undefined : senseSign(problem.sense) * costToGoBound;
  const given = resume ? savedValueFunctions(resume) : givenValueFunctions(problem, options, encoding);
  const floors = given ? undefined : await clock.finish(deriveFloors(futures, engines, assumedFloor));
  const valueFunctions = given ?? initialValueFunctions(futures, costToGo, floors as Floors);
  const cuts = options.cuts ?? bendersCuts();
  // The guide is made from the approximation, and may then bring the family that it calls.
  const family: CutFamily = options.guide
    ? { ...cuts, generate: (request) => (guide?.cuts ?? cuts).generate(request) }
    : cuts;
  // A saved run may be resumed from another initial state.
  const parts = { engines, costToGo, family, clock, anyInitialState: true };
  const approximation = new Approximation({ ...parts, futures, valueFunctions });
  const guide = options.guide?.(approximation);
  const training = new Training(approximation, encoding, {
    problem,
    seed,
    clock,
    guide,
    traversal: guide?.traversal ?? options.traversal ?? sampledPaths(),
    exact: evaluation === "exact" || (evaluation === "auto" && !guide && problem.traits.treeNodes <= MOST_EXACT_NODES),
    resumedAfter: resume?.iterations ?? 0,
    cutsStartAt: cuts.startsAt ?? 0,
    approximate: (trained, carried) =>
      new Approximation({ ...parts, futures: futuresOf(trained), valueFunctions: carried }),
  });
  const origin = resume ?? {
    seed,
    samples: options.samples,
    assumedBound: floors?.assumed ? costToGoBound : undefined,
    costToGo: plain.name,
    seconds: 0,
  };
  return { training, provenance: { ...origin, transformName: transform?.name } };
}

function givenValueFunctions(
  { nodes }: Problem,
  { valueFunctions }: SddpOptions,
  encoding: Encoding | undefined,
): readonly ValueFunction[] | undefined {
  if (valueFunctions === undefined) return undefined;
  if (valueFunctions.length !== nodes.length) {
    throw new OptionError(`sddp: valueFunctions has ${valueFunctions.length} entries for ${nodes.length} nodes.`);
  }
  const misfit = nodes.find(({ model }, node) =>
    valueFunctions[node].pools.some(({ dimension }) => dimension !== model.outgoing.columns.length),
  );
  if (misfit) {
    throw new OptionError(
      `sddp: valueFunctions has other states than ${misfit.name}. To go on from a run under a transform, use resume.`,
    );
  }
  if (encoding === undefined) return valueFunctions;
  // New cuts may hold on the transformed problem only, so they must not reach the caller's.
  const copies = nodes.map(({ name, model }, node) =>
    restoreValueFunction({ name, states: model.outgoing.names, risk: "", ...saveValueFunction(valueFunctions[node]) }),
  );
  return carryOver(copies, encoding);
}

/** Computes the first bound. A resumed run keeps the saved one where its cuts confirm it up to round-off. */
export async function startBound(training: Training, resume: SavedPolicy | undefined, clock: RunClock): Promise<void> {
  if (training.approximation.problem.traits.integer) {
    // The run may not outlast its first MILP.
    training.raiseLowerBound(true);
    if (clock.due) await clock.breathe();
  }
  training.raiseLowerBound();
  if (typeof resume?.bound !== "number") return;
  const saved = senseSign(training.problem.sense) * resume.bound;
  if (saved > training.lower && relativeDistance(training.lower, saved) <= 1e-9) training.lower = saved;
}
