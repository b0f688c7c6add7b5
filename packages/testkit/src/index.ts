export type { Feature } from "./arbitraries/dice.js";
export { applyEdits, type Edit, editedProgram } from "./arbitraries/edits.js";
export { problemFrom, problems } from "./arbitraries/problems.js";
export {
  type ProgramHistory,
  type ProgramOptions,
  type ProgramRecipe,
  programFrom,
  programs,
} from "./arbitraries/programs.js";
export { type ProblemFeatures, type ProblemOptions, type ProblemRecipe, problemRecipes } from "./arbitraries/recipe.js";
export { statesIn } from "./arbitraries/states.js";
export { checkCostToGo } from "./laws/cost-to-go.js";
export { type CutFamilyLawOptions, checkCutFamily } from "./laws/cut-family.js";
export { LawError, type LawOptions } from "./laws/law.js";
export { checkLpBackend, type LpBackendLawOptions } from "./laws/lp-backend.js";
export { checkPolicy } from "./laws/policy.js";
export { checkRiskMeasure } from "./laws/risk-measure.js";
export { checkSampler } from "./laws/sampler.js";
export { checkStateTransform } from "./laws/state-transform.js";
export { checkStoppingRule } from "./laws/stopping-rule.js";
export { checkTraversal } from "./laws/traversal.js";
export { type OracleOptions, trueCost, trueCostToGo } from "./oracles/cost-to-go.js";
export { costAt, violationAt } from "./oracles/point.js";
export { exactPolicyValue } from "./oracles/policy-value.js";
