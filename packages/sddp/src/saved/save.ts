import { fingerprint, type Policy, type SavedPolicy, senseSign } from "@recourse/core";
import { ROOT } from "@recourse/lp-backend";
import type { Milestone, Training } from "../training/training.js";
import { saveValueFunction } from "./value-functions.js";

/** A policy of cuts, which can be stored. */
export interface TrainedPolicy extends Policy {
  /** Plain data for `@recourse/formats` to write, and for `restorePolicy`, `auditPolicy` or the `resume` option. */
  save(): SavedPolicy;
}

/** What a saved policy records about how it was trained. */
export interface Provenance extends Pick<SavedPolicy, "seed" | "samples" | "assumedBound" | "costToGo" | "seconds"> {
  readonly transformName: string | undefined;
}

/** The run at one of its milestones. `provenance.seconds` is the time of earlier runs. */
export function saveTraining(
  training: Training,
  { snapshot, lower, iterations }: Milestone,
  provenance: Provenance,
  seconds: number,
): SavedPolicy {
  const { problem, label } = training;
  const { name, sense } = problem;
  const { encoding, valueFunctions } = snapshot;
  const { riskAfter } = training.approximation.futures;
  const { samples, assumedBound, transformName } = provenance;
  return {
    format: "recourse-policy",
    version: 1,
    method: "sddp",
    problem: { name, sense, label, fingerprint: fingerprint(problem), initialState: [...problem.initialState] },
    seed: provenance.seed,
    ...(samples !== undefined && { samples }),
    ...(assumedBound !== undefined && { assumedBound }),
    costToGo: provenance.costToGo,
    ...(encoding && { transform: { name: transformName as string, data: encoding.data } }),
    rootRisk: riskAfter(ROOT).name,
    iterations,
    seconds: provenance.seconds + seconds,
    bound: Number.isFinite(lower) ? senseSign(sense) * lower + 0 : null,
    nodes: (encoding?.problem ?? problem).nodes.map((node, index) => ({
      name: node.name,
      states: [...node.model.outgoing.names],
      risk: riskAfter(index).name,
      ...saveValueFunction(valueFunctions[index]),
    })),
  };
}
