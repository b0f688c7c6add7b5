import { type Branch, checkFlag, checkNumber, checkOptionNames, OptionError } from "@recourse/core";
import { type AmbiguitySet, defineSet, digest, EmptySetError, type Polytope, simplex } from "./ambiguity-set.js";
import { commonDimension } from "./distances.js";
import { type FeatureRows, featureRows } from "./feature-rows.js";
import { type Feature, monomials, nominalMean, nominalSize } from "./features.js";
import { PolytopeOracle } from "./polytope-oracle.js";

/** Which moments are held, and how closely. Give at most one of `band` and `standardErrors`. */
export interface MomentOptions {
  /** Each moment may move by this share of its size, the mean of its absolute value. Defaults to 0. */
  readonly band?: number;
  /** Each moment may move by this many standard errors, with the outcomes taken for a sample: 1.96 for 95%. */
  readonly standardErrors?: number;
  /** Also holds the products of different components. Defaults to false. */
  readonly cross?: boolean;
  /** Keeps only the members of this set, which must be a Wasserstein or total-variation ball or a moment set. */
  readonly within?: AmbiguitySet;
}

/** Limits on the mean of a function of the outcome. */
export interface MomentBound {
  /** Takes the values of the node's symbols, in the order of their declaration. */
  readonly of: (outcome: Float64Array) => number;
  readonly min?: number;
  readonly max?: number;
}

/** The distributions on a node's outcomes whose moments up to `order` are those of the model's own, or near them. */
export function moments(order = 2, options: MomentOptions = {}): AmbiguitySet {
  checkNumber("moments(): order", order, { min: 1, max: 20, integer: true });
  checkOptionNames("moments()", options, ["band", "standardErrors", "cross", "within"]);
  const { band = 0, standardErrors = 0, cross = false, within } = options;
  checkNumber("moments(): band", band, { min: 0 });
  checkNumber("moments(): standardErrors", standardErrors, { min: 0 });
  if (band > 0 && standardErrors > 0) throw new OptionError("moments() takes only one of band and standardErrors.");
  checkFlag("moments(): cross", cross);
  const width = band + standardErrors;
  const kind = `${cross ? "cross-" : ""}${standardErrors > 0 ? "moment-intervals" : "moments"}`;
  const name = `${kind}:${order}${width > 0 ? `,${width}` : ""}`;
  // Intervals of standard errors narrow too fast for a member to survive a new draw.
  return momentSet(name, standardErrors > 0 ? undefined : "mixed", within, (branches) => {
    const components = Array.from({ length: commonDimension(name, branches) }, (_, symbol) => {
      const component = new Float64Array(branches.length);
      for (let branch = 0; branch < branches.length; branch++) component[branch] = branches[branch].values[symbol];
      // Exact central moments say the same as raw ones, and are far better conditioned.
      const centre = width === 0 ? nominalMean(component, branches) : 0;
      return centre === 0 ? component : component.map((value) => value - centre);
    });
    return monomials(name, components, order, cross).map((values) => {
      const mean = nominalMean(values, branches);
      const size = standardErrors > 0 ? standardError(values, mean, branches) : nominalSize(values, branches);
      return { label: "a moment", values, min: mean - width * size, max: mean + width * size };
    });
  });
}

/** The distributions on a node's outcomes under which given functions have means within known limits. */
export function momentBounds(
  bounds: readonly MomentBound[],
  options: Pick<MomentOptions, "within"> = {},
): AmbiguitySet {
  checkOptionNames("momentBounds()", options, ["within"]);
  if (!Array.isArray(bounds)) throw new OptionError("momentBounds() takes an array of { of, min, max }.");
  const limits = bounds.map((bound: MomentBound, index) => checkedBound(bound, `bound ${index}`));
  const name = `moment-bounds:#${digest(...limits.flatMap(({ of, min, max }) => [of, min, max]))}`;
  return momentSet(name, "nested", options.within, (branches) =>
    limits.map(({ of, ...limit }) => ({
      ...limit,
      values: Float64Array.from(branches, ({ values }) =>
        checkNumber(`momentBounds(): each result of ${limit.label}`, of(values)),
      ),
    })),
  );
}

function checkedBound(bound: MomentBound, label: string): Required<MomentBound> & { label: string } {
  checkOptionNames(`momentBounds(): ${label}`, bound, ["of", "min", "max"]);
  const { of, min = -Infinity, max = Infinity } = bound;
  if (typeof of !== "function")
    throw new OptionError(`momentBounds(): ${label} needs "of", a function of the outcome.`);
  if (min !== -Infinity) checkNumber(`momentBounds(): the min of ${label}`, min);
  if (max !== Infinity) checkNumber(`momentBounds(): the max of ${label}`, max);
  if (min > max) throw new EmptySetError("momentBounds()", `the min of ${label}, ${min}, is above its max, ${max}`);
  return { label, of, min, max };
}

function standardError(values: Float64Array, mean: number, branches: readonly Branch[]): number {
  const count = branches.filter(({ probability }) => probability > 0).length;
  const squares = values.map((value) => (value - mean) ** 2);
  return count > 1 ? Math.sqrt(nominalMean(squares, branches) / (count - 1)) : 0;
}

function momentSet(
  ownName: string,
  growth: AmbiguitySet["growth"],
  within: AmbiguitySet | undefined,
  featuresOf: (branches: readonly Branch[]) => Feature[],
): AmbiguitySet {
  if (within !== undefined && typeof within?.polytope !== "function") {
    throw new OptionError(`${ownName}: within must be a polytope, such as wasserstein(0.5) or totalVariation(0.2).`);
  }
  const name = within ? `${ownName}&${within.name}` : ownName;
  const partsOf = (branches: readonly Branch[]): [Polytope, FeatureRows["rows"]] => {
    const outer = (within?.polytope ?? simplex)(branches);
    const { rows, caps } = featureRows(name, featuresOf(branches), outer);
    return [{ ...outer, caps }, rows];
  };
  return defineSet({
    name,
    ...(growth && (!within || within.growth === growth) && { growth }),
    ...(within?.outcomes !== undefined && { outcomes: within.outcomes }),
    prepare(branches) {
      const oracle = new PolytopeOracle(name, ...partsOf(branches));
      return (values, weights) => {
        if (oracle.maximise(values, weights)) return;
        const candidates = `${within ? `member of ${within.name}` : "distribution"} on the ${branches.length} outcomes`;
        throw new EmptySetError(name, `no ${candidates} meets all the limits at once. Widen them, or add outcomes`);
      };
    },
    polytope(branches) {
      const [outer, furtherRows] = partsOf(branches);
      return { ...outer, rows: [...outer.rows, ...furtherRows] };
    },
  });
}
