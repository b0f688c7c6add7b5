import type { Branch } from "../problem/outcomes.js";
import type { Problem } from "../problem/problem.js";
import type { Column, Row } from "../problem/program.js";
import { checkPlugin } from "../run/result.js";

/** `weight · AVaR(tail)`. A tail of 1 is the expectation, and one of 0 the worst case. */
export interface AvarTerm {
  readonly weight: number;
  readonly tail: number;
}

/**
 * A measure as a linear program: the risk is the least cost of `columns` under `rows`. In a row, index `k` below the
 * number of branches is the value of branch `k`, and the indices after those are the columns.
 */
export interface LinearForm {
  readonly columns: readonly Column[];
  readonly rows: readonly Row[];
}

/**
 * A convex risk measure in its dual form, `risk(values) = max over q of q·values - penalty(q)`. Values are costs:
 * under maximisation they are negated gains. An ambiguity set is a risk measure that also reads `branch.values`.
 */
export interface RiskMeasure {
  /** Identifies the measure with its parameters. Saved policies record it. */
  readonly name: string;
  /**
   * Writes a maximising `q` for these finite values into `weights`, and returns its penalty: 0 if coherent.
   * `branches` are all those of one parent. Any may get weight, also one of probability zero.
   */
  weigh(values: Float64Array, branches: readonly Branch[], weights: Float64Array): number;
  /** Present when the measure is a mixture of AVaRs, which has an exact linear form. */
  readonly avarTerms?: readonly AvarTerm[];
  /** The exact linear form of any other polyhedral measure. The extensive form then does without `weigh`. */
  readonly linearForm?: (branches: readonly Branch[]) => LinearForm;
}

/** One measure for all stages, or the measure to apply to the noise of each stage. */
export type RiskOption = RiskMeasure | ((stage: number) => RiskMeasure);

/** The risk-neutral measure. */
export function expectation(): RiskMeasure {
  return {
    name: "expectation",
    avarTerms: [{ weight: 1, tail: 1 }],
    weigh(_values, branches, weights) {
      for (let branch = 0; branch < branches.length; branch++) weights[branch] = branches[branch].probability;
      return 0;
    },
  };
}

/** Turns a `risk` option into the measure on the children of each node, or of the root for -1. */
export function riskByNode(problem: Problem, risk: RiskOption = expectation()): (node: number) => RiskMeasure {
  const byStage = new Map<number, RiskMeasure>();
  const neutral = expectation();
  return (node) => {
    const [first] = problem.nodes[node]?.children ?? problem.root;
    const stage = first && problem.nodes[first.node].stage;
    if (stage === undefined || stage < 0) return neutral;
    const measure = byStage.get(stage) ?? (typeof risk === "function" ? risk(stage) : risk);
    checkPlugin(`The risk of stage ${stage}`, measure ?? null, "weigh", "avar(0.1)");
    byStage.set(stage, measure);
    return measure;
  };
}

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
