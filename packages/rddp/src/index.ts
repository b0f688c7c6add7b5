export { box, budget, polytope, type UncertaintySet, vertices } from "@recourse/core";
export { type AffineOptions, type AffineResult, affineRules } from "./comparisons/affine-rules.js";
export * from "./comparisons/on-vertices.js";
export type { RddpOptions, RestartOptions } from "./options.js";
export { type RddpResult, rddp } from "./rddp.js";
export type { GlobalSearch, SearchRequest } from "./search/global-search.js";
export { type GridOptions, gridSearch } from "./search/grid-search.js";
export { type VertexOptions, vertexProblem } from "./sets/finite-problems.js";
export type { WorstCaseStep } from "./worst-path.js";
