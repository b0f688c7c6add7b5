export { worstCase } from "@recourse/sddp";
export type { AmbiguitySet, Polytope } from "./ambiguity/ambiguity-set.js";
export { chiSquare, totalVariation } from "./ambiguity/divergences.js";
export { finiteList, singleton } from "./ambiguity/finite-list.js";
export { type MomentBound, type MomentOptions, momentBounds, moments } from "./ambiguity/moments.js";
export { parseAmbiguity } from "./ambiguity/parse-ambiguity.js";
export { type Support, type SupportPoint, withSupport } from "./ambiguity/support.js";
export { type WassersteinOptions, wasserstein } from "./ambiguity/wasserstein.js";
