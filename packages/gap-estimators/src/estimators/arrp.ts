import { OptionError, type Stream } from "@recourse/core";
import { hasSpread, type Summary, summarise } from "@recourse/sampling";
import type { OpenCandidate } from "../candidates/candidate.js";
import type { Context } from "../context.js";
import { average } from "../evidence.js";
import type { ProcedureRun } from "../run.js";
import { excessOver } from "../solve-sample.js";
import { ScenarioSample } from "./scenario-sample.js";

/** What one or more single replications show. */
export interface PooledGap {
  /** G, s and the total n. */
  readonly gap: Summary;
  /** Whether s is more than round-off and the solver's tolerance. */
  readonly varies: boolean;
  /** The candidate's costs. */
  readonly costs: Summary;
}

/** Refuses a sample that cannot be cut into equal parts with a variance each. */
export function checkParts(run: ProcedureRun, samples: unknown, parts: number): number {
  const size = run.count("samples", samples, 2 * parts);
  if (size % parts === 0) return size;
  throw new OptionError(`${run.method}: samples must be a multiple of the ${parts} replications; got ${size}.`);
}

/**
 * The averaged r-replication estimator (Bayraksan and Pierre-Louis, §2, eq. 2); with one part, SRP. Each part has its
 * own stream, so that a larger sample extends every part.
 */
export async function arrp(
  { problem, run, solve, candidates }: Context,
  candidate: OpenCandidate,
  size: number,
  parts: number,
  stream: Stream,
): Promise<PooledGap> {
  const replications: { gap: number; variance: number; tolerance: number; costs: number[] }[] = [];
  for (let part = 0; part < parts; part++) {
    const sample = new ScenarioSample(problem, size / parts, stream.derive(part));
    const costs = await run.clock.finish(sample.costs(candidate));
    const solution = await solve(sample.approximation());
    const rivalCosts = await run.clock.finish(sample.costs(candidates.openSolution(solution)));
    const { deviation } = summarise(costs.map((cost, draw) => cost - rivalCosts[draw]));
    const gap = excessOver(solution.bound, average(costs));
    replications.push({ gap, variance: deviation ** 2, tolerance: solution.tolerance, costs });
  }
  const pooled = (field: "gap" | "variance" | "tolerance"): number => average(replications.map((each) => each[field]));
  const costs = summarise(replications.flatMap((each) => each.costs));
  const deviation = Math.sqrt(pooled("variance"));
  return {
    gap: { count: size, mean: pooled("gap"), deviation },
    varies: hasSpread(deviation, Math.abs(costs.mean) + costs.deviation, pooled("tolerance")),
    costs,
  };
}
