import {
  OPTIMALITY_GAP,
  OptionError,
  type Policy,
  type Problem,
  RunEnded,
  type SampleSolver,
  type SolverStatistics,
  senseSign,
  UnsupportedError,
} from "@recourse/core";
import { NoOptimum } from "@recourse/lp-backend";
import type { ProcedureRun } from "./run.js";

/** What a solver found for a finite problem, in minimised costs. */
export interface SampleSolution {
  /** The proven bound, never the incumbent: an early stop then widens an interval and cannot falsify it. */
  readonly bound: number;
  /** How far the solver's own tolerance may have moved its answer. */
  readonly tolerance: number;
  readonly firstStage: Record<string, number>;
  readonly policy: Policy | undefined;
}

/** Solves one finite problem after another. */
export type Solve = (sample: Problem) => Promise<SampleSolution>;

/** Refuses anything but a function. */
export function checkSolver(method: string, solver: unknown): asserts solver is SampleSolver {
  if (typeof solver === "function") return;
  throw new OptionError(`${method}: solver must be a function such as lShaped, extensive or sddp.`);
}

/** Calls the user's solver with the run's signal and backend, and with a new seed each time. */
export function sampleSolver(run: ProcedureRun, solver: SampleSolver | undefined): Solve {
  checkSolver(run.method, solver);
  const seeds = run.stream("solver");
  const { signal, backend } = run.options;
  return async (sample) => {
    await run.pause();
    const seed = Math.floor(seeds.next() * 2 ** 52);
    const result = await solver(sample, { seed, signal: run.signal, ...(backend && { backend }) });
    const { statistics } = run.engines;
    for (const key of Object.keys(statistics) as (keyof SolverStatistics)[]) statistics[key] += result.statistics[key];
    if (result.status === "interrupted")
      throw new RunEnded(run.signal.aborted && !signal?.aborted ? "limit" : "interrupted");
    if (result.status === "infeasible" || result.status === "unbounded") {
      throw new NoOptimum(result.status, result.reason, result.conflicts);
    }
    const proven = sample.sense === "min" ? result.lower : result.upper;
    if (proven?.kind !== "deterministic" || proven.problem !== sample.label) {
      throw new UnsupportedError(
        `${run.method}: the solver ${result.method} proved no bound on the ${sample.label} problem. ${result.reason} ` +
          "Let it run longer, or use one that proves bounds, such as lShaped, extensive or sddp.",
      );
    }
    const bound = senseSign(sample.sense) * proven.value;
    const tolerance = Math.min(result.gap?.absolute ?? Infinity, OPTIMALITY_GAP * Math.abs(bound));
    return { bound, tolerance, firstStage: result.firstStage, policy: result.policy };
  };
}

/** How far a feasible cost lies above a proven bound on the same problem. Only round-off can make that negative. */
export function excessOver(bound: number, cost: number): number {
  if (cost - bound >= -10 * OPTIMALITY_GAP * (1 + Math.abs(cost))) return Math.max(0, cost - bound);
  throw new UnsupportedError(
    `A candidate beats the solver's bound on the same scenarios by ${bound - cost}. The solver must optimise the ` +
      "expectation over the problem it is given, without a risk measure or a sample of its own, and a policy must " +
      "take feasible decisions.",
  );
}
