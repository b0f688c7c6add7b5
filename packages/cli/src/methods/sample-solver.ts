import type { Problem, SampleSolver } from "@recourse/core";
import { isTwoStage } from "./l-shaped.js";

/** An interval takes the proven bound of each sample, so this gap widens it a little and cannot falsify it. */
const INTEGER_GAP = 1e-4;

/** The solver for the sampled problems behind a confidence interval. */
export async function sampleSolverFor(problem: Problem): Promise<SampleSolver> {
  if (problem.traits.integerRecourse) {
    const { extensive } = await import("@recourse/extensive");
    return (sample, options) => extensive(sample, { ...options, gap: INTEGER_GAP });
  }
  if (isTwoStage(problem)) return (await import("@recourse/l-shaped")).lShaped;
  const { sddp } = await import("@recourse/sddp");
  return (sample, options) => sddp(sample, { ...options, simulations: 0 });
}
