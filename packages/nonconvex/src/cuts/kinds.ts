/**
 * `theta >= value + slope·(x - centre) - rho·|x - centre|₁`: a generalised conjugacy cut (Zhang and Sun, "Stochastic
 * Dual Dynamic Programming for Multistage Stochastic Mixed-Integer Nonlinear Optimization", eq. 15).
 */
export interface ConjugacyCut {
  readonly kind: "conjugacy";
  /** The cuts on the children of one visit must share their centre. */
  readonly child: number | "all";
  readonly centre: Float64Array;
  readonly value: number;
  readonly slope: Float64Array;
  readonly rho: number;
}

/** One binary digit of a state. */
export interface Bit {
  readonly state: number;
  readonly weight: number;
}

/**
 * `theta >= intercept + max { prices·w : x = origin + Σ weight·w, 0 <= w <= 1 }`: a cut on a binary approximation,
 * projected back (Füllner and Rebennack, "Non-convex nested Benders decomposition", eq. 2).
 */
export interface ProjectedCut {
  readonly kind: "projected";
  /** The cuts on the children of one visit must share their origin and bits. */
  readonly child: number | "all";
  readonly origin: Float64Array;
  readonly bits: readonly Bit[];
  readonly intercept: number;
  /** One for each bit. */
  readonly prices: Float64Array;
}

declare module "@recourse/core" {
  interface CutKinds {
    conjugacy: ConjugacyCut;
    projected: ProjectedCut;
  }
}

/** Either kind. */
export type NonconvexCut = ConjugacyCut | ProjectedCut;

/** The term `-drop · max(0, x[state] - at)`. */
export interface Kink {
  readonly state: number;
  readonly at: number;
  readonly drop: number;
}

/** What both kinds are: an affine function with kinks along single states. */
export interface ConcaveFunction {
  intercept: number;
  readonly slope: Float64Array;
  readonly kinks: Kink[];
}

/** The right side of a cut. A projection is a fractional knapsack for each state, filled by falling price per unit. */
export function concaveForm(cut: NonconvexCut): ConcaveFunction {
  if (cut.kind === "conjugacy") {
    const { centre, rho } = cut;
    const slope = cut.slope.map((rate) => rate + rho);
    const intercept = centre.reduce((rest, at, state) => rest - slope[state] * at, cut.value);
    return { intercept, slope, kinks: Array.from(centre, (at, state) => ({ state, at, drop: 2 * rho })) };
  }
  const form: ConcaveFunction = { intercept: cut.intercept, slope: new Float64Array(cut.origin.length), kinks: [] };
  for (const [state, origin] of cut.origin.entries()) {
    const pieces = ratesOf(cut, state).sort((first, second) => second.rate - first.rate);
    form.slope[state] = pieces[0]?.rate ?? 0;
    form.intercept -= form.slope[state] * origin;
    let at = origin;
    for (let piece = 1; piece < pieces.length; piece++) {
      at += pieces[piece - 1].weight;
      form.kinks.push({ state, at, drop: pieces[piece - 1].rate - pieces[piece].rate });
    }
  }
  return form;
}

/** The bits of one state, each with its price for a unit of that state. */
export function ratesOf({ bits, prices }: ProjectedCut, state: number): { weight: number; rate: number }[] {
  return bits.flatMap(({ state: own, weight }, bit) => (own === state ? { weight, rate: prices[bit] / weight } : []));
}

/** The value of a concave function at a state. */
export function heightOf({ intercept, slope, kinks }: ConcaveFunction, point: Float64Array): number {
  const affine = slope.reduce((total, rate, state) => total + rate * point[state], intercept);
  return kinks.reduce((total, { state, at, drop }) => total - drop * Math.max(0, point[state] - at), affine);
}

/** The value of a cut's right side at a state. */
export function cutValue(cut: NonconvexCut, state: Float64Array): number {
  return heightOf(concaveForm(cut), state);
}

/** The weighted sum of like cuts, less a constant. */
export function weightedSum(cuts: readonly NonconvexCut[], weights: Float64Array, less: number): NonconvexCut {
  const mean = <Kind>(list: readonly Kind[], part: (cut: Kind) => number): number =>
    list.reduce((total, cut, child) => total + weights[child] * part(cut), 0);
  const [first] = cuts;
  if (first.kind === "conjugacy") {
    const like = cuts as readonly ConjugacyCut[];
    const slope = first.slope.map((_, state) => mean(like, (cut) => cut.slope[state]));
    const [value, rho] = [mean(like, (cut) => cut.value) - less, mean(like, (cut) => cut.rho)];
    return { ...first, child: "all", value, slope, rho };
  }
  const like = cuts as readonly ProjectedCut[];
  const prices = first.prices.map((_, bit) => mean(like, (cut) => cut.prices[bit]));
  return { ...first, child: "all", intercept: mean(like, (cut) => cut.intercept) - less, prices };
}
