export { type LShapedResult, lShaped } from "./l-shaped.js";
export { type NestedBendersOptions, nestedBenders } from "./nested-benders.js";
export type { LShapedOptions, Standing, Variant } from "./options.js";
export type { FailedScenario } from "./recourse/subproblems.js";
export type { DecompositionOptions } from "./start.js";
export type { WarmStart } from "./warm-start.js";
