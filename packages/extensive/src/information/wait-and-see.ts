import { type Problem, type ProblemLabel, type Result, TooLargeError } from "@recourse/core";
import { unfold } from "../form/unfold.js";
import { explainInfeasibility } from "../infeasibility.js";
import { pathProblem, pathsOf } from "../paths.js";
import { FormRun, type FormRunOptions } from "../run.js";
import { type Finding, solveForm } from "../solve-form.js";

const MOST_SCENARIOS = 1e6;

/**
 * The expected optimum of someone who knows the whole path in advance. Its bounds are labelled `wait-and-see`. No
 * policy does better, but none need come close. `iterations` counts the paths solved.
 */
export async function waitAndSee(problem: Problem, options: FormRunOptions = {}): Promise<Result> {
  const run = await FormRun.start("waitAndSee", problem, options, []);
  const result = await solvePaths(run);
  options.onProgress?.(result);
  return result;
}

/** The label of a problem derived from `problem`, such as "mean-value" or "sampled mean-value". */
export function derivedLabel({ label }: Problem, kind: string): ProblemLabel {
  return label === "true" ? kind : `${label} ${kind}`;
}

/** Solves every path of the run's problem on its own. */
export async function solvePaths(run: FormRun): Promise<Result> {
  const { problem } = run;
  if (problem.traits.scenarios > MOST_SCENARIOS) {
    throw new TooLargeError(
      `The wait-and-see problem solves each of ${problem.traits.scenarios.toPrecision(2)} scenarios, and the limit ` +
        `is ${MOST_SCENARIOS}. Set samples (--samples) to a smaller number of outcomes.`,
    );
  }
  const result = (finding: Finding): Result =>
    run.report("wait-and-see", finding, derivedLabel(problem, "wait-and-see"));
  let [lower, upper, rounds, isUnbounded] = [0, 0, 0, false];
  const ended = (status: Finding["status"]): Result => result({ status, lower: -Infinity, upper: Infinity, rounds });
  for (const path of pathsOf(problem)) {
    const form = unfold(pathProblem(problem, path), undefined, "solve");
    const finding = await solveForm(form, run);
    if (finding.status === "infeasible") return { ...ended("infeasible"), ...explainInfeasibility(form, run) };
    if (finding.status === "limit" || finding.status === "interrupted") return ended(finding.status);
    // A later path may still be infeasible, which outranks this.
    isUnbounded ||= finding.status === "unbounded";
    const probability = path.reduce((product, branch) => product * branch.probability, 1);
    lower += probability * finding.lower;
    upper += probability * finding.upper;
    rounds++;
  }
  return isUnbounded ? ended("unbounded") : result({ status: "optimal", lower, upper, rounds });
}
