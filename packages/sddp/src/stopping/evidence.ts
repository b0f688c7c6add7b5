import { type Bound, type RunView, UnsupportedError } from "@recourse/core";
import { meanBound, type Summary } from "@recourse/sampling";

/** The upper bound that simulated costs give. Without any spread they say nothing about what was not drawn. */
export function simulatedBound(costs: Summary, confidence: number): Omit<Bound, "problem"> {
  const { problem: _, ...bound } = meanBound("upper", costs, confidence, "true");
  return bound;
}

/** The level for look number `look`. The risks `α / (k (k + 1))` of all looks sum to `α`, however many there are. */
export function confidenceAtLook(confidence: number, look: number): number {
  return 1 - (1 - confidence) / (look * (look + 1));
}

/** Refuses a rule that compares simulated means where they do not estimate the objective. */
export function requireRiskNeutral(run: RunView, rule: string): void {
  if (run.riskNeutral) return;
  throw new UnsupportedError(
    `${rule} needs the expectation: under risk a simulated mean is no bound. Use deterministicGap().`,
  );
}
