import {
  checkNumber,
  checkOptionNames,
  checkProblem,
  createPolicy,
  InfeasibleError,
  type Need,
  type Policy,
  type Problem,
  type SampleSolver,
  type SolveOptions,
  UnsupportedError,
} from "@recourse/core";
import { createStream, type SampleOptions, sampleProblem } from "@recourse/sampling";
import { requireClass } from "../needs.js";
import { checkSolver } from "../solve-sample.js";

/** How to train a cut policy. */
export interface CutPolicyOptions extends Omit<SolveOptions, "samples">, Pick<SampleOptions, "samples" | "sampler"> {
  /** One that returns a policy, such as `sddp`. */
  readonly solver: SampleSolver;
}

const PLACE = "sampledCutPolicy()";
const ROLL = "rollingHorizon() takes any model";

const convex: Need = ({ traits }) => (traits.integer ? `cuts need continuous variables; ${ROLL}` : undefined);

const independent: Need = ({ traits }) =>
  traits.stagewiseIndependent
    ? undefined
    : `a stage shares its cuts only under stagewise independence; write the dependence with autoregressive(); ${ROLL}`;

/**
 * Policy P1 (Chiralaksanakul and Morton, §3.1): solves one common-samples tree, and keeps its cuts for the true
 * outcomes. The solver's own bounds concern that tree only, so they are dropped. `assess` gives valid ones.
 */
export async function sampledCutPolicy(problem: Problem, options: CutPolicyOptions): Promise<Policy> {
  checkProblem(PLACE, problem);
  checkOptionNames(PLACE, options, ["solver", "samples", "sampler", "seed", "signal", "onProgress", "backend"]);
  const { solver, samples, sampler, ...solveOptions } = options;
  checkSolver(PLACE, solver);
  requireClass(problem, PLACE, [convex, independent]);
  const stream = createStream(checkNumber(`${PLACE}: seed`, options.seed ?? 1, { integer: true }), "cut policy");
  const { status, reason, method, policy } = await solver(
    sampleProblem(problem, { samples, sampler, stream }),
    solveOptions,
  );
  if (status === "infeasible") throw new InfeasibleError(reason);
  if (status === "unbounded") throw new UnsupportedError(`${PLACE}: the sampled problem is unbounded. ${reason}`);
  if (policy === undefined) throw new UnsupportedError(`${PLACE}: the solver ${method} returns no policy. Use sddp.`);
  return createPolicy(problem, () => policy.open());
}
