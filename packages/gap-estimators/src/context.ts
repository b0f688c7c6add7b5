import type { Problem, SampleSolver } from "@recourse/core";
import { Candidates } from "./candidates/candidate.js";
import type { Run } from "./run.js";
import { type Solve, sampleSolver } from "./solve-sample.js";

/** What an estimator works with. */
export interface Context {
  readonly problem: Problem;
  readonly run: Run;
  readonly solve: Solve;
  readonly candidates: Candidates;
}

/** Checks the solver, and gathers the rest. */
export function createContext(problem: Problem, run: Run, solver: SampleSolver | undefined): Context {
  return { problem, run, solve: sampleSolver(run, solver), candidates: new Candidates(problem, run) };
}
