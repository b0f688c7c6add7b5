export type { Rho } from "./hedging.js";
export type { AdaptiveParameters, HedgingForm, HedgingOptions } from "./options.js";
export { type HedgingResult, progressiveHedging } from "./progressive-hedging.js";
export type { HedgedScenario, HedgedStep, HedgingState } from "./state.js";
