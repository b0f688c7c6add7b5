export { draw, drawOutcome, meanOutcome } from "./laws/draw.js";
export { drawIndex } from "./laws/finite.js";
export { type SampleOptions, sampleProblem } from "./problems/sample-problem.js";
export { monteCarlo } from "./samplers/monte-carlo.js";
export * from "./statistics/morton.js";
export * from "./statistics/quantiles.js";
export * from "./statistics/summary.js";
export { createStream, type ResumableStream, resumeStream, type StreamState } from "./stream.js";
