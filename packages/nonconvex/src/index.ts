export { type NonconvexCostToGoOptions, nonconvexCostToGo, type Projection } from "./cuts/cost-to-go.js";
export { type CutKind, type NonconvexCutOptions, nonconvexCuts } from "./cuts/family.js";
export { type Bit, type ConjugacyCut, cutValue, type NonconvexCut, type ProjectedCut } from "./cuts/kinds.js";
export type { StageRequest, StageSolver } from "./feasible/true-policy.js";
export type { CopyResidual } from "./loops/review.js";
export { type NonconvexDetails, type NonconvexResult, nonconvex } from "./nonconvex.js";
export type { NonconvexMethod, NonconvexOptions } from "./options.js";
export type { Refinement } from "./relaxation/mesh.js";
export { Relaxation, type RelaxationOptions, type RelaxedPoint } from "./relaxation/relaxation.js";
