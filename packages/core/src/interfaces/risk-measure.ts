import type { Branch } from "../problem/outcomes.js";

/** `weight · AVaR(tail)`. A tail of 1 is the expectation, and one of 0 the worst case. */
export interface AvarTerm {
  readonly weight: number;
  readonly tail: number;
}

/**
 * A convex risk measure in its dual form, `risk(values) = max over q of q·values - penalty(q)`. Values are costs:
 * under maximisation they are negated gains. An ambiguity set is a risk measure that also reads `branch.values`.
 */
export interface RiskMeasure {
  /** Identifies the measure with its parameters. Saved policies record it. */
  readonly name: string;
  /** Writes a maximising `q` for these finite values into `weights`, and returns its penalty: 0 if coherent. */
  weigh(values: Float64Array, branches: readonly Branch[], weights: Float64Array): number;
  /** Present when the measure is a mixture of AVaRs, which has an exact linear form. */
  readonly avarTerms?: readonly AvarTerm[];
}

/** One measure for all stages, or the measure to apply to the noise of each stage. */
export type RiskOption = RiskMeasure | ((stage: number) => RiskMeasure);

/** Whether a measure is the plain expectation, under which a simulated mean estimates the objective. */
export function isExpectation(measure: RiskMeasure): boolean {
  return measure.avarTerms?.every((term) => term.tail === 1 || term.weight === 0) ?? false;
}

/** The risk of one value for each branch. It is infinite when any value is. */
export function riskValue(measure: RiskMeasure, values: Float64Array, branches: readonly Branch[]): number {
  if (values.includes(Infinity)) return Infinity;
  if (values.includes(-Infinity)) return -Infinity;
  const weights = new Float64Array(values.length);
  const penalty = measure.weigh(values, branches, weights);
  return values.reduce((total, value, index) => total + weights[index] * value, -penalty);
}
