export { type AdaptiveSaaResult, adaptiveSaa, type ValidatedIterate } from "./adaptive/adaptive-saa.js";
export { adaptiveSaaIterates, type SaaIterate } from "./adaptive/iterates.js";
export type { AdaptiveSaaOptions, IterateOptions } from "./adaptive/options.js";
export {
  type Completed,
  type DynamicRates,
  dynamicSchedule,
  geometricSchedule,
  linearSchedule,
  polynomialSchedule,
  type Schedule,
  type ScheduleName,
} from "./adaptive/schedules.js";
export type { ControlGrid } from "./smooth/control-problem.js";
export type { Estimates } from "./smooth/estimators.js";
export { box, type FeasibleSet, type Limits, type LinearRow, polyhedron, simplex } from "./smooth/feasible-sets.js";
export { gradientError } from "./smooth/gradient-error.js";
export type { VariableSaaOptions } from "./smooth/options.js";
export {
  additiveSizes,
  type Control,
  controlledSizes,
  fixedSizes,
  multiplicativeSizes,
  type PolicyOptions,
  retrospectiveSizes,
  type SizePolicy,
  type StageOutlook,
} from "./smooth/policies.js";
export type { Derivative, SmoothProblem } from "./smooth/problem.js";
export { estimateRate } from "./smooth/rate.js";
export { smoothMax } from "./smooth/smooth-max.js";
export { type StageRecord, type VariableSaaResult, variableSaa } from "./smooth/variable-saa.js";
export type { ToleranceOptions } from "./tolerance.js";
