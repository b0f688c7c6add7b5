import type { Problem, Progress } from "@recourse/core";
import { isTwoStage } from "@recourse/core";
import { type Assessment, assess } from "@recourse/gap-estimators";
import { readProblem } from "../../files/problem.js";
import { warnOfUnusedSet } from "../../files/risk.js";
import { canEnumerate } from "../../methods/choose.js";
import { sampleSolverFor } from "../../methods/sample-solver.js";
import type { Job } from "../../runtime/protocol.js";
import type { Session } from "../../runtime/session.js";
import { counted, figure, json, paragraphs, table } from "../../text.js";
import { EXIT_CODES } from "../solve/solve.js";
import { boundRows } from "../solve/summary.js";
import { checkCandidateFlags, readCandidate } from "./candidate.js";
import type { AssessFlags } from "./define.js";

/** A policy's solve costs several warm ones, so it is valued exactly only on a tree of this many nodes. */
const MOST_POLICY_NODES = 100_000;

/** Runs `assess`. */
export async function run(job: Job<AssessFlags>, session: Session): Promise<number> {
  const { flags } = job;
  const { samples, replications, seed, confidence, time: seconds } = flags;
  checkCandidateFlags(job);
  const problem = await readProblem(job.operands[0], flags, session);
  await warnOfUnusedSet(job.operands[0], flags, session);
  const candidate = await readCandidate(job, problem);
  const procedure = flags.procedure ?? (isExactAffordable(problem, "open" in candidate, flags) ? "exact" : undefined);
  const onProgress = (progress: Progress): void => session.progress(progress);
  const solver = await sampleSolverFor(problem);
  session.activity("assessing");
  if (!problem.traits.integer) session.stopsItself();
  const options = {
    solver,
    procedure,
    samples,
    replications,
    seed,
    confidence,
    seconds,
    onProgress,
    signal: session.signal,
  };
  const { policy: _, ...result } = await assess(problem, candidate, options);
  session.warn(result.warnings);
  session.print(flags.json ? json({ ...result, warnings: session.warnings }) : describe(result));
  return EXIT_CODES[result.status];
}

function isExactAffordable(problem: Problem, isPolicy: boolean, { samples, replications }: AssessFlags): boolean {
  if (samples !== undefined || replications !== undefined) return false;
  return isTwoStage(problem) && !isPolicy ? canEnumerate(problem) : problem.traits.treeNodes <= MOST_POLICY_NODES;
}

function describe(result: Assessment): string {
  const { reason, objective, estimate, method, seconds, seed } = result;
  const rows = [
    ...(objective === null
      ? []
      : [["Candidate's objective", figure(objective), method === "exact" ? "exact" : "estimate"]]),
    ...(estimate && method !== "exact"
      ? [["Its gap", figure(estimate.mean), `estimate from ${counted(estimate.count, "observation")}`]]
      : []),
    ...boundRows({ ...result, gap: null }).map(([title, ...rest]) => [`${title} on the optimum`, ...rest]),
  ];
  return paragraphs([reason], table(rows, "  "), [`${method}: ${seconds.toFixed(2)} s with seed ${seed}.`]);
}
