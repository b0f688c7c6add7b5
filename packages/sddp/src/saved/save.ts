import { fingerprint, type Policy, type SavedPolicy, senseSign } from "@recourse/core";
import { ROOT } from "@recourse/lp-backend";
import type { Training } from "../training/training.js";
import { saveValueFunction } from "./value-functions.js";

/** A policy of cuts, which can be stored. */
export interface TrainedPolicy extends Policy {
  /** Plain data for `@recourse/formats` to write, and for `restorePolicy`, `auditPolicy` or the `resume` option. */
  save(): SavedPolicy;
}

/** What a saved policy records about how it was trained. */
export type Provenance = Pick<SavedPolicy, "seed" | "samples" | "assumedBound" | "costToGo" | "seconds">;

/** The run as it stands. `provenance.seconds` is the time of earlier runs. */
export function saveTraining(training: Training, provenance: Provenance, seconds: number): SavedPolicy {
  const { problem, approximation, lower } = training;
  const { name, sense, label } = problem;
  const { riskAfter } = approximation.futures;
  const { samples, assumedBound } = provenance;
  return {
    format: "recourse-policy",
    version: 1,
    method: "sddp",
    problem: { name, sense, label, fingerprint: fingerprint(problem), initialState: [...problem.initialState] },
    seed: provenance.seed,
    ...(samples !== undefined && { samples }),
    ...(assumedBound !== undefined && { assumedBound }),
    costToGo: provenance.costToGo,
    rootRisk: riskAfter(ROOT).name,
    iterations: training.totalIterations,
    seconds: provenance.seconds + seconds,
    bound: Number.isFinite(lower) ? senseSign(sense) * lower + 0 : null,
    nodes: problem.nodes.map((node, index) => ({
      name: node.name,
      states: [...node.model.outgoing.names],
      risk: riskAfter(index).name,
      ...saveValueFunction(approximation.valueFunctions[index]),
    })),
  };
}
