import type { DualSolution } from "@recourse/lp-backend";

/** A sparse linear form, times up to two features of the outcome. Feature `ONE` stands for none. */
export interface Form {
  readonly factors: readonly [number, number];
  readonly indices: readonly number[];
  readonly weights: readonly number[];
}

/** The objective of a dual solution, or of a basis, as a polynomial in the state and an outcome's features. */
export interface Dual {
  readonly constant: number;
  /** A form in the state alone. */
  readonly slope: Form;
  /** Forms in the features. The first has no factor. */
  readonly byOutcome: readonly Form[];
  /** Forms in the state, from random costs and a random technology. No two have the same factors. */
  readonly mixed: readonly Form[];
  /** Forms in the features. The dual holds only for outcomes at which none is negative (17). */
  readonly tests: readonly Form[];
}

// The features of an outcome are these three, and then each symbol's deviation from the centre.
export const ONE = 0;
/** The outcome's floor, less that of the first outcome. */
export const FLOOR = 1;
/** The number of the outcome's stage model, where siblings differ in theirs. */
export const FAMILY = 2;
export const FIRST_SYMBOL = 3;

/** The dual that says only that no outcome costs less than its floor. */
export const ZERO_DUAL: Dual = { constant: 0, slope: formOf([]), byOutcome: [], mixed: [], tests: [] };

/** The nonzero entries of a vector, whose indices count from `first`. */
export function formOf(vector: ArrayLike<number>, first = 0, factors: Form["factors"] = [ONE, ONE]): Form {
  const [indices, weights]: number[][] = [[], []];
  for (let entry = 0; entry < vector.length; entry++) {
    if (vector[entry] === 0) continue;
    indices.push(first + entry);
    weights.push(vector[entry]);
  }
  return { factors, indices, weights };
}

/** `constant` plus a form in the features. */
export function withConstant(form: Form, constant: number): Form {
  return { ...form, indices: [ONE, ...form.indices], weights: [constant, ...form.weights] };
}

/**
 * The polynomial of `nu` plus, for each random cost symbol, its deviation from the centre times its `phi` (14).
 * Fixed costs have `nu` alone.
 */
export function polynomialOf(
  centre: Float64Array,
  nu: DualSolution,
  phi: ReadonlyMap<number, DualSolution> = new Map(),
  tests: readonly Form[] = [],
): Dual {
  const matters = (form: Form): boolean => form.indices.length > 0;
  const base = centred(nu, centre, ONE);
  const [byOutcome, mixed] = [[base.byOutcome], base.cross];
  for (const [symbol, solution] of phi) {
    const term = centred(solution, centre, FIRST_SYMBOL + symbol);
    const form = term.constant === 0 ? term.byOutcome : withConstant(term.byOutcome, term.constant);
    if (matters(form)) byOutcome.push(form);
    mixed.push(term.slope, ...term.cross);
  }
  const { constant, slope } = base;
  return { constant, slope, byOutcome, mixed: mixed.filter(matters), tests };
}

/** `factor` times a dual. */
export function scaled(dual: Dual, factor: number): Dual {
  if (factor === 1) return dual;
  const times = (form: Form): Form => ({ ...form, weights: form.weights.map((weight) => factor * weight) });
  const [byOutcome, mixed] = [dual.byOutcome.map(times), dual.mixed.map(times)];
  return { ...dual, constant: factor * dual.constant, slope: times(dual.slope), byOutcome, mixed };
}

/** A dual objective in deviations from the centre, times one feature. */
function centred(
  solution: DualSolution,
  centre: Float64Array,
  factor: number,
): { constant: number; slope: Form; byOutcome: Form; cross: Form[] } {
  const { intercept, byState, bySymbol, crossTerms } = solution;
  const slope = new Float64Array(byState.length);
  solution.readSlope(centre, slope);
  const bySymbolAndState = new Map<number, Float64Array>();
  for (const { entry, symbol, weight } of crossTerms) {
    const weights = bySymbolAndState.get(symbol) ?? new Float64Array(byState.length);
    weights[entry] += weight;
    bySymbolAndState.set(symbol, weights);
  }
  return {
    constant: bySymbol.reduce((total, weight, symbol) => total + weight * centre[symbol], intercept),
    slope: formOf(slope, 0, [factor, ONE]),
    byOutcome: formOf(bySymbol, FIRST_SYMBOL, [factor, ONE]),
    cross: [...bySymbolAndState].map(([symbol, weights]) => formOf(weights, 0, [factor, FIRST_SYMBOL + symbol])),
  };
}
