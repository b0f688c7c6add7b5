import { InfeasibleError, type Problem, type SampleSolver, valueOnTree } from "@recourse/core";
import { Candidates } from "./candidates/candidate.js";
import { hasOneRecourse } from "./needs.js";
import type { ProcedureRun } from "./run.js";
import { excessOver, type SampleSolution, type Solve, sampleSolver } from "./solve-sample.js";

/** What an estimator works with. */
export interface Context {
  readonly problem: Problem;
  readonly run: ProcedureRun;
  readonly solve: Solve;
  readonly candidates: Candidates;
}

const AUDITS = 3;
const MOST_AUDITED_NODES = 10_000;

/** Checks the solver, and gathers the rest. */
export function createContext(problem: Problem, run: ProcedureRun, solver: SampleSolver | undefined): Context {
  return { problem, run, solve: audited(sampleSolver(run, solver), run), candidates: new Candidates(problem, run) };
}

/**
 * A risk-averse solver's bound looks like any other, and would shrink every interval. It shows in that the solver's own
 * solution beats it on average, so the first few solutions are evaluated on the problems that they solve.
 */
function audited(solve: Solve, run: ProcedureRun): Solve {
  let audits = 0;
  return async (sample) => {
    const solution = await solve(sample);
    const { scenarios, treeNodes } = sample.traits;
    if (audits < AUDITS && scenarios > 1 && treeNodes <= MOST_AUDITED_NODES) {
      audits++;
      excessOver(solution.bound, await ownCost(sample, solution, run));
    }
    return solution;
  };
}

/** Infinity where the solver gave nothing to evaluate, or stopped before it was feasible. */
async function ownCost(sample: Problem, solution: SampleSolution, run: ProcedureRun): Promise<number> {
  if (hasOneRecourse(sample) ? Object.keys(solution.firstStage).length === 0 : !solution.policy) return Infinity;
  try {
    return await run.clock.finish(valueOnTree(sample, new Candidates(sample, run).openSolution(solution)));
  } catch (error) {
    if (error instanceof InfeasibleError) return Infinity;
    throw error;
  }
}
