// What another package needs to build a procedure that ends in an `Assessment`.
export { Candidates, describeScenario } from "./candidates/candidate.js";
export type { Context as EstimatorContext } from "./context.js";
export { arrp, type PooledGap } from "./estimators/arrp.js";
export { ScenarioSample, withOutcomes } from "./estimators/scenario-sample.js";
export { guess, NO_SPREAD } from "./evidence.js";
export { notCertified, ProcedureRun, type Verdict } from "./run.js";
export { excessOver, type Solve, sampleSolver } from "./solve-sample.js";
