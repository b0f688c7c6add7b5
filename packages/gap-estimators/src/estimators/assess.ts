import { checkChoice, checkProblem, type Need, OptionError, type Problem, UnsupportedError } from "@recourse/core";
import { halfWidth, hasSpread, meanBound, monteCarlo, summarise } from "@recourse/sampling";
import type { Assessment, SolverOptions } from "../assessment.js";
import type { Candidate, OpenCandidate } from "../candidates/candidate.js";
import { treeCost } from "../candidates/costs.js";
import { type Context, createContext } from "../context.js";
import { average, guess, NO_SPREAD } from "../evidence.js";
import { finiteHorizon, listable, requireClass, twoStage } from "../needs.js";
import { notCertified, ProcedureRun, type Verdict } from "../run.js";
import { excessOver } from "../solve-sample.js";
import { arrp, checkParts } from "./arrp.js";
import { costsOnPaths, costsOnTrees, DEFAULT_PATHS } from "./estimate-cost.js";
import { exactGap } from "./exact.js";
import { judgeSides } from "./sides.js";
import { branchingStages, sampleTrees, TREE_OPTIONS, type TreeShape } from "./trees.js";

/** How to assess a candidate. */
export interface AssessOptions extends SolverOptions, TreeShape {
  /**
   * - `mrp`, the default: the candidate and the solver meet on each of `replications` trees.
   * - `srp`, `a2rp`, `arrp`: `samples` scenarios (1000 by default) in one, two or `replications` parts. For two stages.
   * - `separate`: the cost and the bound come from different samples. It is the default beyond 10 random stages, with
   *   common samples and paths.
   * - `exact`: every scenario of a finite problem.
   */
  readonly procedure?: "mrp" | "srp" | "a2rp" | "arrp" | "separate" | "exact";
  /** For `separate`: estimates the cost on this many paths, and not on trees. */
  readonly paths?: number;
}

type Procedure = NonNullable<AssessOptions["procedure"]>;

const SAMPLE_OPTIONS = [...TREE_OPTIONS, "paths"];

/** What each procedure needs of the problem, and the options that it reads. */
const PROCEDURES: Record<Procedure, { needs: readonly Need[]; reads: readonly string[] }> = {
  mrp: { needs: [finiteHorizon], reads: TREE_OPTIONS },
  srp: { needs: [twoStage], reads: ["samples", "sampler"] },
  a2rp: { needs: [twoStage], reads: ["samples", "sampler"] },
  arrp: { needs: [twoStage], reads: ["samples", "sampler", "replications"] },
  separate: { needs: [finiteHorizon], reads: SAMPLE_OPTIONS },
  exact: { needs: [finiteHorizon, listable], reads: [] },
};

const MOST_UNFOLDED_STAGES = 10;

/**
 * A confidence interval on the optimality gap of a first-stage decision or a policy, whoever made it. The gap is in
 * expected cost. A candidate that is found infeasible raises an `InfeasibleError`.
 */
export async function assess(problem: Problem, candidate: Candidate, options: AssessOptions): Promise<Assessment> {
  checkProblem("assess()", problem);
  const run = await ProcedureRun.start("assess", problem, options, ["solver", "procedure", ...SAMPLE_OPTIONS]);
  const settings = withDefaults(problem, options);
  const { procedure } = settings;
  requireClass(problem, `assess() by ${procedure}`, PROCEDURES[procedure].needs);
  const context = createContext(problem, run, options.solver);
  const result = await run.finish(() => {
    const opened = context.candidates.open(candidate);
    run.note(opened.identity);
    if (procedure === "exact" || problem.traits.scenarios === 1) return exactGap(context, opened);
    if (procedure === "mrp") return sameTreeGap(context, opened, settings);
    if (procedure === "separate") return separateGap(context, opened, settings);
    return singleSampleGap(context, opened, settings);
  });
  return { ...result, method: procedure };
}

function withDefaults(problem: Problem, options: AssessOptions): AssessOptions & { procedure: Procedure } {
  const isLong = options.procedure === undefined && branchingStages(problem) > MOST_UNFOLDED_STAGES;
  const chosen = options.procedure ?? (isLong ? "separate" : "mrp");
  const procedure = checkChoice("assess: procedure", chosen, Object.keys(PROCEDURES) as Procedure[]);
  const idle = SAMPLE_OPTIONS.find(
    (name) => Reflect.get(options, name) !== undefined && !PROCEDURES[procedure].reads.includes(name),
  );
  if (idle) throw new OptionError(`assess: the procedure "${procedure}" has no use for ${idle}. Leave it out.`);
  if (!isLong) return { ...options, procedure };
  const { tree = "common", samples = 20, replications = 10, paths = DEFAULT_PATHS } = options;
  return { ...options, procedure, tree, samples, replications, paths };
}

/** SRP and ArRP (Bayraksan and Pierre-Louis, §2, eq. 3). */
async function singleSampleGap(context: Context, candidate: OpenCandidate, options: AssessOptions): Promise<Verdict> {
  const { problem, run } = context;
  const { procedure, sampler = monteCarlo, samples, replications = 2 } = options;
  if (sampler !== monteCarlo) {
    throw new UnsupportedError(
      `assess: ${procedure} reads the variance off a single sample, so its draws must be plain Monte Carlo and not ` +
        `"${sampler?.name}". The procedure "mrp" takes any sampler.`,
    );
  }
  const parts = procedure === "srp" ? 1 : run.count("replications", replications);
  const size = checkParts(run, samples ?? parts * Math.ceil(1000 / parts), parts);
  const { gap, varies, costs } = await arrp(context, candidate, size, parts, run.stream("parts"));
  const lower = guess(costs.mean - gap.mean, problem.label);
  const upper = meanBound("upper", costs, run.confidence, problem.label);
  run.note({ iterations: parts, cost: costs.mean, estimate: gap, lower, upper });
  if (!varies) return notCertified(NO_SPREAD);
  const name = parts === 1 ? "SRP" : `A${parts}RP`;
  return run.certify(gap.mean + halfWidth(gap, run.confidence), `${name} on ${size} scenarios`);
}

/** MRP (Mak, Morton and Wood), which beyond two stages is the gap estimator of Chiralaksanakul and Morton, §6.2. */
async function sameTreeGap(context: Context, candidate: OpenCandidate, shape: TreeShape): Promise<Verdict> {
  const { problem, run, solve } = context;
  const [costs, bounds, gaps, tolerances]: number[][] = [[], [], [], []];
  for (const tree of sampleTrees(problem, run, shape, run.stream("gap trees"))) {
    const cost = await run.clock.finish(treeCost(tree, candidate));
    const { bound, tolerance } = await solve(tree);
    costs.push(cost);
    bounds.push(bound);
    gaps.push(excessOver(bound, cost));
    tolerances.push(tolerance);
    const [lower, upper] = [bounds, costs].map((values) => guess(average(values), problem.label));
    run.note({ iterations: gaps.length, cost: upper.value, estimate: summarise(gaps), lower, upper });
  }
  const eachSide = (1 + run.confidence) / 2;
  const tolerance = Math.max(...tolerances);
  run.note({
    lower: meanBound("lower", summarise(bounds), eachSide, problem.label, tolerance),
    upper: meanBound("upper", summarise(costs), eachSide, problem.label),
  });
  const gap = summarise(gaps);
  const costSize = average(costs.map(Math.abs));
  if (!hasSpread(gap.deviation, costSize, tolerance)) return notCertified(NO_SPREAD);
  return run.certify(gap.mean + halfWidth(gap, run.confidence), `${gap.count} replications`);
}

/** Separate estimators (Chiralaksanakul and Morton, §6.1). They are independent, so their levels multiply. */
async function separateGap(context: Context, candidate: OpenCandidate, options: AssessOptions): Promise<Verdict> {
  const { problem, run, solve } = context;
  const eachSide = Math.sqrt(run.confidence);
  const costs = await (options.paths === undefined ? costsOnTrees : costsOnPaths)(problem, run, candidate, options);
  const upper = meanBound("upper", costs, eachSide, problem.label);
  run.note({ cost: costs.mean, upper });
  const optima: number[] = [];
  let tolerance = 0;
  for (const tree of sampleTrees(problem, run, options, run.stream("bound trees"))) {
    const solution = await solve(tree);
    optima.push(solution.bound);
    tolerance = Math.max(tolerance, solution.tolerance);
    run.note({ iterations: optima.length, lower: guess(average(optima), problem.label) });
  }
  const bounds = summarise(optima);
  const lower = meanBound("lower", bounds, eachSide, problem.label, tolerance);
  run.note({ lower });
  const grounds = `separate estimates of its cost and of ${bounds.count} sample optima`;
  return judgeSides(run, { mean: bounds.mean, bound: lower }, { mean: costs.mean, bound: upper }, grounds);
}
