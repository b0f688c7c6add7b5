import { provenBound, valueOnTree } from "@recourse/core";
import type { OpenCandidate } from "../candidates/candidate.js";
import type { Context } from "../context.js";
import type { Verdict } from "../run.js";
import { excessOver } from "../solve-sample.js";

/** The gap on a finite problem, without sampling. Without a candidate, the solver's own is judged. */
export async function exactGap({ problem, run, solve, candidates }: Context, given?: OpenCandidate): Promise<Verdict> {
  // Under its own label, a solver that sampled a sample would seem to have bounded it.
  const solution = await solve(problem.label === "sampled" ? { ...problem, label: "given" } : problem);
  const candidate = given ?? candidates.openSolution(solution);
  const cost = await run.clock.finish(valueOnTree(problem, candidate));
  const width = excessOver(solution.bound, cost);
  const [lower, upper] = [provenBound(cost - width, problem.label), provenBound(cost, problem.label)];
  run.note({ ...candidate.identity, iterations: 1, cost, lower, upper });
  return run.certify(width, "evaluation on every scenario", "deterministic");
}
