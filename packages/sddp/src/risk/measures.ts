import {
  type AvarTerm,
  checkNumber,
  checkPlugin,
  checkProbabilities,
  expectation,
  OptionError,
  type RiskMeasure,
} from "@recourse/core";

/** Average value at risk: the mean of the worst outcomes that together have probability `tail`. */
export function avar(tail: number): RiskMeasure {
  checkNumber("avar(): tail", tail, { above: 0, max: 1 });
  return {
    name: `avar:${tail}`,
    avarTerms: [{ weight: 1, tail }],
    weigh(values, branches, weights) {
      // Filling the tail in sorted order, and not by comparing with the quantile, is right under ties too.
      let room = 1;
      for (const branch of Int32Array.from(values.keys()).sort((first, second) => values[second] - values[first])) {
        weights[branch] = Math.min(room, branches[branch].probability / tail);
        room -= weights[branch];
      }
      return 0;
    },
  };
}

/** The worst outcome listed, however unlikely. Extra support points of an ambiguity set count too. */
export function worstCase(): RiskMeasure {
  return {
    name: "worst-case",
    avarTerms: [{ weight: 1, tail: 0 }],
    weigh(values, _branches, weights) {
      const worst = values.reduce((best, value, branch) => (value > values[best] ? branch : best), 0);
      weights.fill(0)[worst] = 1;
      return 0;
    },
  };
}

/** The entropic measure `log E[exp(aversion · cost)] / aversion`. The aversion is per unit of cost. */
export function entropic(aversion: number): RiskMeasure {
  checkNumber("entropic(): aversion", aversion, { above: 0 });
  return {
    name: `entropic:${aversion}`,
    weigh(values, branches, weights) {
      const possible = (branch: number): boolean => branches[branch].probability > 0;
      const worst = values.reduce(
        (most, value, branch) => (possible(branch) ? Math.max(most, value) : most),
        -Infinity,
      );
      const exponents = values.map((value, branch) => (possible(branch) ? aversion * (value - worst) : 0));
      const total = exponents.reduce(
        (sum, exponent, branch) => sum + branches[branch].probability * Math.exp(exponent),
        0,
      );
      // Near 1 the total has lost the digits that a small aversion would magnify.
      const excess = exponents.reduce(
        (sum, exponent, branch) => sum + branches[branch].probability * Math.expm1(exponent),
        0,
      );
      const logTotal = total > 0.5 ? Math.log1p(excess) : Math.log(total);
      let relativeEntropy = 0;
      for (const [branch, exponent] of exponents.entries()) {
        weights[branch] = branches[branch].probability * Math.exp(exponent - logTotal);
        if (weights[branch] > 0) relativeEntropy += weights[branch] * (exponent - logTotal);
      }
      return relativeEntropy / aversion;
    },
  };
}

/** A convex combination, as in `mixture([0.7, expectation()], [0.3, avar(0.1)])`. */
export function mixture(...parts: readonly (readonly [weight: number, measure: RiskMeasure])[]): RiskMeasure {
  if (!parts.every(Array.isArray))
    throw new OptionError("mixture() takes pairs, as in mixture([0.5, expectation()], [0.5, avar(0.1)]).");
  for (const [, measure] of parts) checkPlugin("mixture(): each measure", measure ?? null, "weigh", "avar(0.1)");
  const total = checkProbabilities(
    "mixture()",
    parts.map(([weight]) => weight),
  );
  const used = parts.filter(([weight]) => weight > 0);
  if (used.length === 1) return used[0][1];
  const linear = used.every(([, measure]) => measure.avarTerms);
  const avarTerms = used.flatMap(([weight, measure]): AvarTerm[] =>
    (measure.avarTerms ?? []).map((term) => ({ ...term, weight: (weight / total) * term.weight })),
  );
  return {
    name: used
      .map(([weight, { name }]) => `${Number(weight.toPrecision(14))}*${name.includes("*") ? `(${name})` : name}`)
      .join("+"),
    ...(linear && { avarTerms }),
    weigh(values, branches, weights) {
      const own = new Float64Array(values.length);
      let penalty = 0;
      weights.fill(0);
      for (const [weight, measure] of used) {
        penalty += (weight / total) * measure.weigh(values, branches, own);
        for (let branch = 0; branch < own.length; branch++) weights[branch] += (weight / total) * own[branch];
      }
      return penalty;
    },
  };
}

/** `(1 - lambda) · expectation + lambda · avar(tail)`, the usual choice in hydrothermal planning. */
export function meanAvar(lambda: number, tail: number): RiskMeasure {
  checkNumber("meanAvar(): lambda", lambda, { min: 0, max: 1 });
  return mixture([1 - lambda, expectation()], [lambda, avar(tail)]);
}
