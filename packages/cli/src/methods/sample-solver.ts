import { isTwoStage, nonBinaryState, type Problem, type SampleSolver } from "@recourse/core";

// An interval takes the proven bound of each sample, so stopping early widens it and cannot falsify it.
const INTEGER_GAP = 1e-4;
/** For an integer or wide first stage, whose last digits take hundreds of iterations. */
const ROUGHLY = { gap: 1e-3, iterations: 40 };
const MOST_EASY_COLUMNS = 300;

/** The solver for the sampled problems behind a confidence interval. */
export async function sampleSolverFor(problem: Problem): Promise<SampleSolver> {
  if (problem.traits.integerRecourse && isTwoStage(problem) && nonBinaryState(problem) === undefined) {
    const { branchAndCut } = await import("@recourse/sddip");
    return (sample, options) => branchAndCut(sample, { ...options, gap: INTEGER_GAP });
  }
  if (problem.traits.integerRecourse) {
    const { extensive } = await import("@recourse/extensive");
    return (sample, options) => extensive(sample, { ...options, gap: INTEGER_GAP });
  }
  if (isTwoStage(problem)) {
    const { lShaped } = await import("@recourse/l-shaped");
    const isHard = problem.traits.integer || problem.nodes[0].model.cost.length > MOST_EASY_COLUMNS;
    return isHard ? (sample, options) => lShaped(sample, { ...options, ...ROUGHLY }) : lShaped;
  }
  const { sddp } = await import("@recourse/sddp");
  return (sample, options) => sddp(sample, { ...options, simulations: 0 });
}
