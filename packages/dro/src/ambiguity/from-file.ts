import { checkProblem, isTwoStage, OptionError, type Problem } from "@recourse/core";
import type { AmbiguitySet } from "./ambiguity-set.js";
import { wasserstein } from "./wasserstein.js";

/** What `readDro` of `@recourse/formats` returns. */
export interface DroData {
  /** For messages. */
  readonly file: string;
  /** The most that moving mass may cost. */
  readonly radius: number;
  readonly reference: ArrayLike<number>;
  /** A row for each scenario, and a column for each reference scenario. */
  readonly distances: readonly ArrayLike<number>[];
}

/** The Wasserstein ball that a `.dro` file states for the scenarios of a two-stage problem, in their order. */
export function droSet(problem: Problem, { file, radius, reference, distances }: DroData): AmbiguitySet {
  checkProblem("droSet()", problem);
  if (!isTwoStage(problem))
    throw new OptionError(`${file} describes the scenarios of a two-stage problem, and this is none.`);
  const { scenarios } = problem.traits;
  if (problem.source || scenarios !== distances.length) {
    throw new OptionError(
      `${file} has distances for ${distances.length} scenarios, but the problem ${problem.source ? "is a sample" : `has ${scenarios}`}. ` +
        "Give a row for each scenario of the stoch file, give each a positive probability, and do not sample.",
    );
  }
  return wasserstein(radius, { reference, distances });
}
