export type { Assessment, ProcedureOptions, SolverOptions } from "./assessment.js";
export type { Candidate } from "./candidates/candidate.js";
export { type CutPolicyOptions, sampledCutPolicy } from "./candidates/sampled-cut-policy.js";
export { type AssessOptions, assess } from "./estimators/assess.js";
export { type CostOptions, estimateCost } from "./estimators/estimate-cost.js";
export { type ReplicatedOptions, replicatedBounds } from "./estimators/replicated-bounds.js";
export type { TreeShape } from "./estimators/trees.js";
