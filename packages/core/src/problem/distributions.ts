import { ModelError } from "../errors.js";
import type { Stream } from "../interfaces/sampler.js";
import { checkNumber, describeValue } from "../options.js";
import { ProgramDraft } from "./program.js";
import { sumOfSquares } from "./squares.js";
import type { UncertaintySet } from "./uncertainty-sets.js";

/** Finitely many outcomes of `dimension` numbers each. Outcome `k` starts at `values[k * dimension]`. */
export interface FiniteDistribution {
  readonly kind: "finite";
  readonly dimension: number;
  readonly values: Float64Array;
  readonly probabilities: Float64Array;
}

/** A named law of one number. */
export type ScalarDistribution = { readonly dimension: 1 } & (
  | { readonly kind: "uniform"; readonly min: number; readonly max: number }
  | { readonly kind: "normal" | "lognormal"; readonly mean: number; readonly deviation: number }
  | { readonly kind: "gamma"; readonly shape: number; readonly scale: number }
  | { readonly kind: "beta"; readonly alpha: number; readonly beta: number }
  | { readonly kind: "triangular"; readonly min: number; readonly mode: number; readonly max: number }
  | { readonly kind: "poisson"; readonly mean: number }
);

/** `mean + Σ z[k] · factors[k]` for independent standard normals `z`; if lognormal, its exponential. */
export interface GaussianDistribution {
  readonly kind: "multivariate-normal" | "multivariate-lognormal";
  readonly dimension: number;
  readonly mean: Float64Array;
  readonly factors: readonly Float64Array[];
}

/** A law known only through the user's function. It is the one distribution that is not plain data. */
export interface SampledDistribution {
  readonly kind: "sampler";
  readonly dimension: number;
  readonly draw: (stream: Stream) => number | ArrayLike<number>;
}

/** The law of one or more random symbols. `@recourse/sampling` draws from it. */
export type ProbabilityLaw = FiniteDistribution | ScalarDistribution | GaussianDistribution | SampledDistribution;

/** What symbols are bound to: a law, or in a robust problem a set. */
export type Distribution = ProbabilityLaw | UncertaintySet;

/** Finitely many numbers, or vectors for a joint law. They are equally likely unless `probabilities` is given. */
export function discrete(
  outcomes: ArrayLike<number> | readonly ArrayLike<number>[],
  probabilities?: ArrayLike<number>,
): FiniteDistribution {
  if (!(outcomes?.length > 0)) throw new ModelError("discrete() needs an array of at least one outcome.");
  const vectors = Array.from(outcomes as ArrayLike<number | ArrayLike<number>>, (outcome) =>
    typeof outcome === "object" && outcome !== null ? Array.from(outcome) : [outcome],
  );
  const dimension = vectors[0].length;
  for (const [index, vector] of vectors.entries()) checkVector(`discrete(), outcome ${index}`, vector, dimension);
  const weights = probabilities ?? vectors.map(() => 1 / vectors.length);
  checkVector("discrete(), probabilities", weights, vectors.length);
  const total = checkProbabilities("discrete()", weights);
  // An outcome that cannot happen must not make a model infeasible.
  const possible = [...vectors.keys()].filter((index) => weights[index] > 0);
  return {
    kind: "finite",
    dimension,
    values: Float64Array.from(possible.flatMap((index) => vectors[index])),
    probabilities: Float64Array.from(possible, (index) => weights[index] / total),
  };
}

/** Uniform between `min` and `max`. */
export function uniform(min: number, max: number): ScalarDistribution {
  checkNumber("uniform(): max", max, { min: checkNumber("uniform(): min", min) });
  return { kind: "uniform", dimension: 1, min, max };
}

/** Normal, given its standard deviation and not its variance. */
export function normal(mean: number, deviation: number): ScalarDistribution {
  return gaussianScalar("normal", mean, deviation);
}

/** The exponential of `normal(mean, deviation)`. */
export function lognormal(mean: number, deviation: number): ScalarDistribution {
  return gaussianScalar("lognormal", mean, deviation);
}

/** Gamma, with mean `shape · scale`. */
export function gamma(shape: number, scale: number): ScalarDistribution {
  checkNumber("gamma(): shape", shape, { above: 0 });
  checkNumber("gamma(): scale", scale, { above: 0 });
  return { kind: "gamma", dimension: 1, shape, scale };
}

/** Exponential, with mean `1 / rate`. */
export function exponential(rate: number): ScalarDistribution {
  return gamma(1, 1 / checkNumber("exponential(): rate", rate, { above: 0 }));
}

/** Beta on [0, 1], with mean `alpha / (alpha + beta)`. */
export function beta(alpha: number, beta: number): ScalarDistribution {
  checkNumber("beta(): alpha", alpha, { above: 0 });
  checkNumber("beta(): beta", beta, { above: 0 });
  return { kind: "beta", dimension: 1, alpha, beta };
}

/** Triangular between `min` and `max`, with its peak at `mode`. */
export function triangular(min: number, mode: number, max: number): ScalarDistribution {
  checkNumber("triangular(): max", max, { above: checkNumber("triangular(): min", min) });
  checkNumber("triangular(): mode", mode, { min, max });
  return { kind: "triangular", dimension: 1, min, mode, max };
}

/** Poisson. Its support is infinite, so methods sample it as they do a continuous law. */
export function poisson(mean: number): ScalarDistribution {
  return { kind: "poisson", dimension: 1, mean: checkNumber("poisson(): mean", mean, { above: 0 }) };
}

/** Jointly normal. The covariance may be singular. */
export function multivariateNormal(
  mean: ArrayLike<number>,
  covariance: readonly ArrayLike<number>[],
): GaussianDistribution {
  return { kind: "multivariate-normal", ...gaussianFactors("multivariateNormal()", mean, covariance) };
}

/** The componentwise exponential of `multivariateNormal(mean, covariance)`. */
export function multivariateLognormal(
  mean: ArrayLike<number>,
  covariance: readonly ArrayLike<number>[],
): GaussianDistribution {
  return { kind: "multivariate-lognormal", ...gaussianFactors("multivariateLognormal()", mean, covariance) };
}

/** Any law of `dimension` numbers. For runs to repeat, `draw` must take all its randomness from the stream. */
export function sampler(draw: SampledDistribution["draw"], dimension = 1): SampledDistribution {
  if (typeof draw !== "function") throw new ModelError(`sampler() needs a function; got ${describeValue(draw)}.`);
  checkNumber("sampler(): dimension", dimension, { min: 1, integer: true });
  return { kind: "sampler", dimension, draw };
}

/** Throws a `ModelError` at `place` unless `vector` holds exactly `length` finite numbers. */
export function checkVector(place: string, vector: ArrayLike<number>, length: number): void {
  if (vector?.length !== length || length === 0) {
    throw new ModelError(`${place}: expected ${length || "some"} numbers; got ${vector?.length ?? "none"}.`);
  }
  for (let index = 0; index < length; index++) {
    if (Number.isFinite(vector[index])) continue;
    throw new ModelError(`${place}: entry ${index} is ${describeValue(vector[index])}. Use a finite number.`);
  }
}

/** Returns the total of probabilities that are not negative and sum to one up to rounding. */
export function checkProbabilities(place: string, probabilities: ArrayLike<number>): number {
  const weights = Array.from(probabilities);
  const negative = weights.findIndex((weight) => !(weight >= 0));
  if (negative >= 0) throw new ModelError(`${place}: probability ${negative} is ${weights[negative]}. Use 0 or more.`);
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  if (Math.abs(total - 1) <= 1e-6) return total;
  throw new ModelError(`${place}: the probabilities sum to ${total}, not 1. Divide each by their sum.`);
}

function gaussianScalar(kind: "normal" | "lognormal", mean: number, deviation: number): ScalarDistribution {
  checkNumber(`${kind}(): mean`, mean);
  checkNumber(`${kind}(): deviation`, deviation, { min: 0 });
  return { kind, dimension: 1, mean, deviation };
}

function gaussianFactors(
  place: string,
  mean: ArrayLike<number>,
  covariance: readonly ArrayLike<number>[],
): Omit<GaussianDistribution, "kind"> {
  const dimension = mean?.length ?? 0;
  checkVector(`${place}, mean`, mean, dimension);
  if (covariance?.length !== dimension) throw new ModelError(`${place}: the covariance needs ${dimension} rows.`);
  const form = new ProgramDraft();
  for (const [row, entries] of covariance.entries()) {
    checkVector(`${place}, covariance row ${row}`, entries, dimension);
    for (let column = 0; column < dimension; column++) form.addProduct(row, column, entries[column]);
    for (let column = 0; column < row; column++) {
      const scale = Math.sqrt(Math.abs(entries[row] * covariance[column][column]));
      if (Math.abs(entries[column] - covariance[column][row]) <= 1e-8 * scale) continue;
      throw new ModelError(`${place}: covariance entries (${row}, ${column}) and (${column}, ${row}) must be equal.`);
    }
  }
  const { quadratic } = form.finish();
  const decomposition = quadratic ? sumOfSquares(quadratic) : { squares: [] };
  if ("concaveColumn" in decomposition) {
    const component = decomposition.concaveColumn;
    throw new ModelError(`${place}: the covariance is not positive semidefinite. Check row ${component}.`);
  }
  const factors = decomposition.squares.map(({ weight, columns, values }) => {
    const factor = new Float64Array(dimension);
    for (const [entry, column] of columns.entries()) factor[column] = Math.sqrt(weight) * values[entry];
    return factor;
  });
  return { dimension, mean: Float64Array.from(mean), factors };
}
