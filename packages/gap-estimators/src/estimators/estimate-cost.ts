import { checkProblem, OptionError, type Problem } from "@recourse/core";
import { drawTruePath, meanBound, type Summary, summarise } from "@recourse/sampling";
import type { Assessment, ProcedureOptions } from "../assessment.js";
import { type Candidate, Candidates, type OpenCandidate } from "../candidates/candidate.js";
import { pathCosts, treeCost } from "../candidates/costs.js";
import { notCertified, ProcedureRun } from "../run.js";
import { sampleTrees, TREE_OPTIONS, type TreeShape } from "./trees.js";

/** How to estimate a candidate's cost: on paths, or on trees if any part of their shape is given. */
export interface CostOptions extends ProcedureOptions, TreeShape {
  /** The number of independent paths. Defaults to 2000. */
  readonly paths?: number;
  /** Draws the paths from the process that a sampled or discretised problem stands for. */
  readonly trueProcess?: boolean;
}

export const DEFAULT_PATHS = 2000;

/**
 * Bounds a candidate's expected cost, and so the optimum from one side, by the scenario estimator or the tree estimator
 * (Chiralaksanakul and Morton, §4). It needs no solver, and makes no claim on the gap.
 */
export async function estimateCost(
  problem: Problem,
  candidate: Candidate,
  options: CostOptions = {},
): Promise<Assessment> {
  checkProblem("estimateCost()", problem);
  const run = await ProcedureRun.start("estimateCost", problem, options, [...TREE_OPTIONS, "paths", "trueProcess"]);
  const shaping = TREE_OPTIONS.find((name) => Reflect.get(options, name) !== undefined);
  if (shaping && (options.paths !== undefined || options.trueProcess)) {
    throw new OptionError(`estimateCost: ${shaping} shapes trees, so it does not go with paths or trueProcess.`);
  }
  const original = problem.source ?? problem;
  const label = !options.trueProcess ? problem.label : original.trueProcess ? "true" : original.label;
  return run.finish(async () => {
    const opened = new Candidates(problem, run).open(candidate);
    run.note(opened.identity);
    const costs = shaping
      ? await costsOnTrees(problem, run, opened, options)
      : await costsOnPaths(problem, run, opened, options);
    const upper = meanBound("upper", costs, run.confidence, label);
    run.note({ iterations: costs.count, cost: costs.mean, upper });
    return notCertified("only the candidate's cost was estimated. assess() bounds its gap.", "converged");
  });
}

/** The scenario estimator (§4.1). */
export async function costsOnPaths(
  problem: Problem,
  run: ProcedureRun,
  candidate: OpenCandidate,
  { paths = DEFAULT_PATHS, trueProcess }: CostOptions,
): Promise<Summary> {
  const draw = trueProcess ? drawTruePath : undefined;
  const work = pathCosts(problem, candidate, run.count("paths", paths, 2), run.stream("cost paths"), draw);
  return summarise(await run.clock.finish(work));
}

/** The tree estimator (§4.2). */
export async function costsOnTrees(
  problem: Problem,
  run: ProcedureRun,
  candidate: OpenCandidate,
  shape: TreeShape,
): Promise<Summary> {
  const costs: number[] = [];
  for (const tree of sampleTrees(problem, run, shape, run.stream("cost trees"))) {
    costs.push(await run.clock.finish(treeCost(tree, candidate)));
  }
  return summarise(costs);
}
