import { type Branch, checkNumber, type Row } from "@recourse/core";
import { type AmbiguitySet, defineSet, type Polytope, simplex } from "./ambiguity-set.js";

/** The distributions `p` with `Σ |p - q| <= radius` for the model's own `q`. There is no factor 1/2, so 2 allows all. */
export function totalVariation(radius: number): AmbiguitySet {
  checkNumber("totalVariation(): radius", radius, { min: 0 });
  return defineSet({
    name: `total-variation:${radius}`,
    growth: "mixed",
    prepare: (branches) => (values, weights) => {
      const [worst, ...others] = byFallingValue(values);
      let left = radius / 2;
      weights[worst] = branches[worst].probability;
      for (const branch of others.reverse()) {
        const moved = Math.min(left, branches[branch].probability);
        weights[branch] = branches[branch].probability - moved;
        weights[worst] += moved;
        left -= moved;
      }
    },
    polytope: (branches) => variationPolytope(branches, radius),
  });
}

/** Each branch has the mass that it keeps, and the mass that it gains. */
function variationPolytope(branches: readonly Branch[], radius: number): Polytope {
  const { targets, rows } = simplex([...branches, ...branches]);
  const gains = targets.slice(branches.length);
  const kept = branches.map(
    ({ probability }, branch): Row => ({ columns: [branch], values: [1], lower: -Infinity, upper: probability }),
  );
  return {
    targets: targets.map((mass) => mass % branches.length),
    rows: [...rows, ...kept, { columns: gains, values: gains.map(() => 1), lower: -Infinity, upper: radius / 2 }],
  };
}

/** The modified chi-square ball `Σ (p - q)² / q <= radius` around the model's own `q`. It is not a polytope. */
export function chiSquare(radius: number): AmbiguitySet {
  checkNumber("chiSquare(): radius", radius, { min: 0 });
  return defineSet({
    name: `chi-square:${radius}`,
    growth: "mixed",
    prepare: (branches) => (values, weights) => {
      const order = byFallingValue(values).filter((branch) => branches[branch].probability > 0);
      const probabilities = order.map((branch) => branches[branch].probability);
      const losses = order.map((branch) => values[branch] - values[order[0]]);
      for (const [rank, weight] of tilted(probabilities, losses, radius).entries()) weights[order[rank]] = weight;
    },
  });
}

/**
 * For falling values. On the outcomes that keep any mass, `p / q` is affine in the value and spends the whole radius.
 * The lowest value is dropped for as long as it would get a negative weight.
 */
function tilted(probabilities: readonly number[], values: readonly number[], radius: number): number[] {
  const summaries = runningSummaries(probabilities, values);
  let dropped = 0;
  for (let last = values.length - 1; ; dropped += probabilities[last--]) {
    const { mass, mean, squares } = summaries[last];
    const tilt = squares > 0 ? Math.sqrt(Math.max(0, radius - dropped / mass) / squares) : 0;
    const ratio = (value: number): number => 1 / mass + tilt * (value - mean);
    if (ratio(values[last]) < 0) continue;
    const weights = values.slice(0, last + 1).map((value, rank) => probabilities[rank] * ratio(value));
    const total = weights.reduce((sum, weight) => sum + weight, 0);
    return weights.map((weight) => weight / total);
  }
}

/** The mass, the mean and the weighted squared deviations of each prefix, by Welford's updates. */
function runningSummaries(
  probabilities: readonly number[],
  values: readonly number[],
): { mass: number; mean: number; squares: number }[] {
  let [mass, mean, squares] = [0, 0, 0];
  return values.map((value, rank) => {
    const share = probabilities[rank] / (mass + probabilities[rank]);
    squares += mass * share * (value - mean) ** 2;
    mean += share * (value - mean);
    mass += probabilities[rank];
    return { mass, mean, squares };
  });
}

function byFallingValue(values: Float64Array): number[] {
  return [...values.keys()].sort((first, second) => values[second] - values[first]);
}
