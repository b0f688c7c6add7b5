import { expectation, relativeDistance, type Work } from "@recourse/core";
import type { Setting } from "@recourse/lp-backend";
import { FirstStage, NoOptimum, type Point } from "@recourse/lp-backend";
import { createStream, sampleProblem } from "@recourse/sampling";
import { Decomposition } from "./decomposition.js";
import { assemble, type Parts } from "./parts.js";
import { WarmStart } from "./warm-start.js";

/** Each pilot has this many times fewer scenarios than the run that it serves. */
const SHRINKAGE = 8;
const FEWEST_SAMPLES = 20;
const MOST_SAMPLES = 1000;
/** Closer than this, the pilot's optimum says nothing more about the whole problem's. */
const PILOT_GAP = 1e-3;
const MOST_ITERATIONS = 100;

/**
 * Solves a small sample of the scenarios roughly, and warm-starts the parts from it. The early iterations, which
 * wander far, then cost a fraction. No cut or bound of the sample is kept.
 */
export function* pilotStart(parts: Parts, setting: Setting): Work<Point | undefined> {
  const samples = Math.min(MOST_SAMPLES, Math.floor(parts.scenarios.count / parts.scenarios.blocks.length / SHRINKAGE));
  if (!(samples >= FEWEST_SAMPLES)) return undefined;
  const problem = sampleProblem(setting.problem, { samples, stream: createStream(setting.seed, "pilot") });
  const smaller = { ...setting, problem, gap: Math.max(setting.gap, PILOT_GAP) };
  const pilot = assemble(smaller, new FirstStage(problem), parts.variant, expectation());
  const search = new Decomposition(pilot, smaller, pilotStart(pilot, smaller));
  try {
    for (let iteration = 0; iteration < MOST_ITERATIONS && !search.stalled; iteration++) {
      if (relativeDistance(search.lower, search.upper) <= smaller.gap) break;
      yield* search.iterate();
    }
    return WarmStart.apply(new WarmStart(pilot, search.best), parts);
  } catch (error) {
    // Only the whole problem can say whether it has an optimum.
    if (error instanceof NoOptimum) return undefined;
    throw error;
  } finally {
    search.dispose();
  }
}
