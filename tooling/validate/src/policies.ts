import type { Bound, Problem, RiskOption } from "@recourse/core";
import { iterationLimit, type SddpResult, type Simulation, sampledPaths, sddp } from "@recourse/sddp";
import { cpuStopwatch } from "./measure.js";
import { fixed, type Report } from "./report.js";

/** How long SDDP trains. */
export interface Budget {
  readonly iterations: number;
  /** Forward and backward passes in each iteration. */
  readonly passes: number;
}

/** A finished training run, with the bound that its cuts prove. */
export interface Trained extends SddpResult {
  readonly bound: number;
  readonly cpuSeconds: number;
}

/** Trains for a fixed count of iterations, as the papers do, with no final evaluation. */
export async function train(problem: Problem, { iterations, passes }: Budget, risk?: RiskOption): Promise<Trained> {
  const seconds = cpuStopwatch();
  const traversal = sampledPaths({ paths: passes });
  const result = await sddp(problem, { risk, traversal, stop: iterationLimit(iterations), simulations: 0 });
  const bound: Bound | null = problem.sense === "min" ? result.lower : result.upper;
  if (bound === null) throw new Error(`${problem.name} ended without a bound. ${result.reason}`);
  return { ...result, bound: bound.value, cpuSeconds: seconds() };
}

/** A simulation's interval in multiples of `unit`. */
export function describeInterval({ interval, mean }: Simulation, unit: number, decimals: number): string {
  const ends = interval ? [interval.lower, interval.upper] : [mean];
  return ends.map((end) => fixed(end / unit, decimals)).join("–");
}

/** No policy beats a valid bound on its own problem, so a simulated mean may do so by sampling error only. */
export function checkBound(report: Report, name: string, bound: number, simulation: Simulation): string {
  const { mean, deviation, costs, sense, infeasiblePaths } = simulation;
  const excess = sense === "min" ? bound - mean : mean - bound;
  const holds = infeasiblePaths === 0 && excess <= (4 * deviation) / Math.sqrt(costs.length) + 1e-6 * Math.abs(bound);
  return report.check(holds, `${name}: the policy is feasible, and its mean ${mean} does not beat the bound ${bound}`);
}
