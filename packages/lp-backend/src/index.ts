export { type BackendOptions, type Engines, loadBackend, loadEngines } from "./backend.js";
export type { Answer } from "./checked/certificate.js";
export { CheckedLp, type CheckedSolveOptions, type CheckedStatus, type LazyRows } from "./checked/checked-lp.js";
export { type RayParts, rayParts } from "./checked/conflict.js";
export { solveOnce } from "./checked/solve-once.js";
export type { CutId } from "./stage/cut-rows.js";
export { NO_FUTURE, type StageConflict, StageProblem, type WarmStart } from "./stage/stage-problem.js";
export { StageProblems } from "./stage/stage-problems.js";
