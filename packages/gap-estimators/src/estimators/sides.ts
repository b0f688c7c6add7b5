import { type Bound, OPTIMALITY_GAP } from "@recourse/core";
import { guess, NO_SPREAD } from "../evidence.js";
import { notCertified, type ProcedureRun, type Verdict } from "../run.js";

/** One side's bound, and the estimate that it was widened from. */
export interface Side {
  readonly mean: number;
  readonly bound: Bound;
}

/** Chance does not make the means cross by this many times their margins. */
const MOST_CROSSING = 4;

/** The interval between sampled optima and an independent cost (Chiralaksanakul and Morton, §6.1). */
export function judgeSides(run: ProcedureRun, lower: Side, upper: Side, grounds: string): Verdict {
  const kinds = [lower.bound.kind, upper.bound.kind];
  if (kinds.includes("estimate")) return notCertified(NO_SPREAD);
  const margins = lower.mean - lower.bound.value + (upper.bound.value - upper.mean);
  if (lower.mean - upper.mean > MOST_CROSSING * margins + 10 * OPTIMALITY_GAP * (1 + Math.abs(upper.mean))) {
    run.note({ lower: guess(lower.mean, lower.bound.problem), upper: guess(upper.mean, upper.bound.problem) });
    return notCertified(
      "the candidate does far better than the sampled optima. Check that the solver optimises the expectation, or " +
        "take more samples in case a rare outcome matters.",
    );
  }
  // Where the means cross, only their margins are believed.
  const width = Math.max(0, upper.mean - lower.mean) + margins;
  return run.certify(width, grounds, kinds.includes("statistical") ? "statistical" : "deterministic");
}
