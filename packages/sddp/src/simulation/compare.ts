import { checkNumber, InfeasibleError, OptionError, type Policy, RunEnded, senseSign } from "@recourse/core";
import { halfWidth, studentCdf, summarise } from "@recourse/sampling";
import { type SimulateOptions, type Simulation, simulate } from "./simulate.js";

/** Two policies on the same paths. */
export interface Comparison {
  readonly first: Simulation;
  readonly second: Simulation;
  /** The mean of the first's cost minus the second's, in the problem's own sense. */
  readonly difference: number;
  /** Two-sided, for that difference. */
  readonly interval: { readonly lower: number; readonly upper: number; readonly confidence: number };
  /** Of the one-sided paired test. A small value is evidence that the first policy is the better one. */
  readonly pValue: number;
}

/**
 * The paired test of Ding, Ahmed and Shapiro (§8.2), by default on random paths of the true process. Aborting rejects
 * with `RunEnded`.
 */
export async function comparePolicies(
  first: Policy,
  second: Policy,
  options: SimulateOptions = {},
): Promise<Comparison> {
  const common = { process: "true", ...options } as const;
  const simulations = [await simulate(first, common), await simulate(second, common)];
  if (simulations.some(({ interrupted }) => interrupted)) throw new RunEnded("interrupted");
  return compareSimulations(simulations[0], simulations[1], options.confidence);
}

/** The same test on finished simulations, path by path. It serves models that describe one path in different terms. */
export function compareSimulations(first: Simulation, second: Simulation, confidence = 0.95): Comparison {
  checkNumber("confidence", confidence, { above: 0, below: 1 });
  const samePaths =
    first.costs.length === second.costs.length &&
    first.probabilities.every((probability, path) => probability === second.probabilities[path]);
  if (!samePaths || first.sense !== second.sense) {
    throw new OptionError("A paired comparison needs two simulations of one sense on the same paths.");
  }
  if (first.infeasiblePaths + second.infeasiblePaths > 0) {
    throw new InfeasibleError(
      `The policies have no feasible decision on ${first.infeasiblePaths} and ${second.infeasiblePaths} paths, so their costs cannot be compared. Give the model a penalised slack.`,
    );
  }
  const differences = summarise(first.costs.map((cost, path) => cost - second.costs[path]));
  const difference = first.mean - second.mean;
  const margin = first.exhaustive ? 0 : halfWidth(differences, (1 + confidence) / 2);
  const advantage = -senseSign(first.sense) * difference;
  let pValue = advantage > 0 && margin === 0 ? 0 : 1;
  if (margin > 0 && margin < Infinity) {
    pValue = studentCdf(-advantage / (differences.deviation / Math.sqrt(differences.count)), differences.count - 1);
  }
  return {
    first,
    second,
    difference,
    interval: { lower: difference - margin, upper: difference + margin, confidence },
    pValue,
  };
}
