import { checkProblem, createPolicy, OptionError, type Policy, type Problem, type Result } from "@recourse/core";
import { type ExtensiveOptions, extensive } from "@recourse/extensive";
import { type NestedBendersOptions, nestedBenders } from "@recourse/l-shaped";
import { problemToSolve } from "@recourse/sampling";
import { boundStall, type SddpOptions, sddp, worstCase } from "@recourse/sddp";
import { type VertexOptions, vertexProblem } from "../sets/finite-problems.js";

/** The options of a method on the vertex problem. Its risk measure is always the worst case. */
export type RobustOptions<Options> = Omit<Options, "risk"> & VertexOptions;

/** A result with the policy of its cuts, which also decides between the vertices. */
export interface RobustResult extends Result {
  readonly policy: Policy;
}

/** The robust optimum as one LP on the tree of vertex paths. It is the reference for small problems. */
export async function robustExtensive(
  problem: Problem,
  options: RobustOptions<ExtensiveOptions> = {},
): Promise<Result> {
  const method = "robust-extensive";
  const [finite, rest] = await prepare(method, problem, options);
  return { ...(await extensive(finite, { ...rest, risk: worstCase() })), method };
}

/** Nested Benders on the tree of vertex paths (Georghiou, Tsoukalas and Wiesemann, §4.1), with cuts shared by stage. */
export async function robustNestedBenders(
  problem: Problem,
  options: RobustOptions<NestedBendersOptions> = {},
): Promise<RobustResult> {
  const method = "robust-nested-benders";
  const [finite, rest] = await prepare(method, problem, options);
  const result = await nestedBenders(finite, { ...rest, risk: worstCase() });
  return { ...result, method, policy: createPolicy(problem, result.policy.open) };
}

/**
 * SDDP along random vertices, with the cut of the vertex that is worst under the cuts (Georghiou, Tsoukalas and
 * Wiesemann, §4.2). By default it stops when its bound stalls, and has no other bound.
 */
export async function robustSddp(problem: Problem, options: RobustOptions<SddpOptions> = {}): Promise<RobustResult> {
  const method = "robust-sddp";
  const [finite, rest] = await prepare(method, problem, options);
  const { stop = boundStall(), simulations = 0 } = rest;
  const result = await sddp(finite, { ...rest, stop, simulations, risk: worstCase() });
  return { ...result, method, policy: createPolicy(problem, result.policy.open) };
}

async function prepare<Options extends VertexOptions & { samples?: number; seed?: number }>(
  method: string,
  problem: Problem,
  options: Options,
): Promise<[Problem, Omit<Options, "mostVertices" | "samples">]> {
  checkProblem(method, problem);
  if ("risk" in options) throw new OptionError(`${method} has no option "risk": it always takes the worst case.`);
  const { mostVertices, samples, ...rest } = options;
  return [await vertexProblem(problemToSolve(problem, { samples, seed: options.seed }), { mostVertices }), rest];
}
