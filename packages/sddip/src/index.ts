export { type HypothesisTestOptions, hypothesisTest } from "@recourse/sddp";
export * from "./cuts/index.js";
export type { SddipOptions } from "./options.js";
export type { SddipSetUp, StateKind } from "./plan.js";
export { relaxIntegrality } from "./relax.js";
export { type SddipResult, sddip } from "./sddip.js";
export { type BinariseOptions, binarise } from "./states/binarise.js";
export { type LiftOptions, lift } from "./states/lift.js";
export { parseTransform } from "./states/parse-transform.js";
