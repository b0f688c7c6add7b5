export { bendersCuts } from "@recourse/lp-backend";
export type * from "../dual/problem.js";
export { DualSolver } from "../dual/solver.js";
export * from "./classical.js";
export * from "./combinators.js";
export type { CorePoint, CoreRule } from "./core-points.js";
export { type DeepNorm, type DeepOptions, deepCuts } from "./deep.js";
export * from "./enhanced.js";
export * from "./linear-normalisation.js";
export type { CopyKind, CopyOptions, DualOptions, MilpOptions } from "./options.js";
export { parseCuts } from "./parse-cuts.js";
export {
  perfectInformationCuts,
  type SeparationOptions,
  type SeparationVariant,
  separationCuts,
} from "./separation.js";
export { stepwise } from "./steps.js";
