export { type Constraint, dot, type Expression, type Operand, sum } from "./builder/expression.js";
export * from "./builder/functions.js";
export { type ModelOptions, type MultistageOptions, multistage } from "./builder/multistage.js";
export { type Arcs, type PolicyGraphOptions, policyGraph } from "./builder/policy-graph.js";
export type * from "./builder/stage.js";
export * from "./cut-pool.js";
export * from "./errors.js";
export type * from "./interfaces/cost-to-go.js";
export type * from "./interfaces/cut-family.js";
export type * from "./interfaces/executor.js";
export type * from "./interfaces/lp-backend.js";
export type * from "./interfaces/policy.js";
export * from "./interfaces/risk-measure.js";
export type * from "./interfaces/sampler.js";
export type * from "./interfaces/state-transform.js";
export type * from "./interfaces/stopping-rule.js";
export type * from "./interfaces/traversal.js";
export { checkChoice, checkFlag, checkNumber, checkOptionNames, type NumberRange, suggestName } from "./options.js";
export * from "./policy/decide.js";
export * from "./policy/follow.js";
export * from "./problem/distributions.js";
export { fingerprint } from "./problem/fingerprint.js";
export { isBinaryState, nonBinaryState, type StateDomain, type StatePartition, stateDomain } from "./problem/graph.js";
export { type MarkovChain, markovValues, nearestNode } from "./problem/markov.js";
export * from "./problem/needs.js";
export {
  functionValue,
  type NonlinearFunction,
  type NonlinearTerm,
  type TermArgument,
  type UserFunction,
} from "./problem/nonlinear-terms.js";
export * from "./problem/outcomes.js";
export * from "./problem/problem.js";
export * from "./problem/program.js";
export * from "./problem/squares.js";
export * from "./problem/stage-model.js";
export { sumOverTree, type Traits } from "./problem/traits.js";
export * from "./problem/uncertainty-sets.js";
export { withoutCosts } from "./problem/without-costs.js";
export * from "./run/bounds.js";
export * from "./run/clock.js";
export * from "./run/conflict.js";
export * from "./run/result.js";
export type * from "./run/saved-policy.js";
export * from "./text.js";
