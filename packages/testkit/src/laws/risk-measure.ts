import type { AvarTerm, Branch, RiskMeasure } from "@recourse/core";
import fc from "fast-check";
import { ensure, ensureAtMost, ensureClose, forAll, type LawOptions } from "./law.js";

/** Branches of one node with the given relative probabilities. Branch `k` has the one-number outcome `k`. */
export function branchesWith(odds: readonly number[]): Branch[] {
  const total = odds.reduce((sum, each) => sum + each, 0);
  return odds.map((each, outcome) => ({
    node: 0,
    outcome,
    values: Float64Array.of(outcome),
    probability: each / total,
  }));
}

/** Few distinct values, so that ties are common. */
const amounts = fc.oneof(
  fc.integer({ min: -2, max: 2 }),
  fc.integer({ min: -999, max: 999 }).map((value) => value / 100),
);

const cases = fc.record({
  outcomes: fc.array(fc.record({ odds: fc.integer({ min: 1, max: 9 }), value: amounts, other: amounts }), {
    minLength: 1,
    maxLength: 7,
  }),
  shift: amounts,
  unit: fc.constantFrom(1, 1e-3, 1e4),
});

/**
 * The weights must be a distribution, also under ties. The measure must be monotone, translation-equivariant and
 * convex, and equal its `avarTerms`. Weights and penalty from one point must give a minorant at every other, which
 * is what makes cuts valid.
 */
export function checkRiskMeasure(measure: RiskMeasure, options: LawOptions = {}): void {
  forAll(`The risk measure ${measure.name}`, cases, options, ({ outcomes, shift, unit }) => {
    const branches = branchesWith(outcomes.map(({ odds }) => odds));
    const values = Float64Array.from(outcomes, ({ value }) => unit * value);
    const others = Float64Array.from(outcomes, ({ other }) => unit * other);
    const risk = (point: Float64Array): number => supportAt(measure, point, branches)(point);
    const tolerance = 1e-8 * Math.max(1, unit);
    const [here, there] = [risk(values), risk(others)];
    const raised = values.map((value, index) => Math.max(value, others[index]));
    const middle = values.map((value, index) => (value + others[index]) / 2);
    ensureAtMost("Monotone", here, risk(raised), tolerance);
    ensureClose(
      "Translation-equivariant",
      risk(values.map((value) => value + unit * shift)),
      here + unit * shift,
      tolerance,
    );
    ensureAtMost("Convex", risk(middle), (here + there) / 2, tolerance);
    ensureAtMost("Supporting", supportAt(measure, values, branches)(others), there, tolerance);
    if (measure.avarTerms === undefined) return;
    const mixture = measure.avarTerms.reduce((total, term) => total + weightedAvar(term, values, branches), 0);
    ensureClose("Equal to its avarTerms", here, mixture, tolerance);
  });
}

/** The affine function that the measure's weights and penalty at `point` define. */
function supportAt(
  measure: RiskMeasure,
  point: Float64Array,
  branches: readonly Branch[],
): (values: Float64Array) => number {
  // Callers reuse their buffers, so every weight must be written.
  const weights = new Float64Array(point.length).fill(Number.NaN);
  const given = point.slice();
  const penalty = measure.weigh(given, branches, weights);
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  ensure(
    given.every((value, index) => value === point[index]),
    "Read-only values: weigh() changed them.",
  );
  ensure(Number.isFinite(penalty), `Finite penalty: got ${penalty}.`);
  ensure(
    weights.every((weight) => weight >= -1e-12) && Math.abs(total - 1) <= 1e-9,
    `Weights are a distribution: got (${weights.join(", ")}) at (${point.join(", ")}).`,
  );
  return (values) => values.reduce((sum, value, index) => sum + weights[index] * value, -penalty);
}

/** By Rockafellar and Uryasev's formula, whose minimum lies at one of the values. */
function weightedAvar({ weight, tail }: AvarTerm, values: Float64Array, branches: readonly Branch[]): number {
  if (tail === 0) return weight * Math.max(...values);
  const excess = (level: number): number =>
    values.reduce((total, value, index) => total + branches[index].probability * Math.max(0, value - level), 0);
  return weight * Math.min(...values.map((level) => level + excess(level) / tail));
}
