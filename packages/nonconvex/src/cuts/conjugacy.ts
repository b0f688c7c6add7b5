import type { CutRequest, Work } from "@recourse/core";
import type { DualPoint } from "@recourse/sddip";
import { clamp } from "../relaxation/mesh.js";
import type { ConjugacyCut } from "./kinds.js";
import { type Aim, PricedChild, type Pricing, search } from "./priced-child.js";

/** Which multipliers a conjugacy cut may have: a given slope, any slope, only `rho`, or both. */
export type ConjugacySetting = "strengthened" | "linear" | "reverse-norm" | "augmented";

/** A unit of `rho` weighs this many times a unit of slope, since it narrows the cut and costs binaries. */
const RHO_WEIGHT = 4;
/** The first `rho` to try where the search has found none, as a share of the penalty. */
const FIRST_RHO = 1 / 256;

/**
 * The backward problem of one child (Zhang and Sun, eq. 14): its least cost plus `λ·(x - z) + ρ·|x - z|₁` over the
 * copy `z`. Multipliers are kept in units of cost, as `λ` times each state's range and then `ρ` times the ranges' sum.
 */
export function* conjugacyCut(
  request: CutRequest,
  child: number,
  aim: Aim,
  setting: ConjugacySetting,
  penalty: number,
): Work<ConjugacyCut> {
  const { lower, upper } = request.domain;
  const centre = request.state.map((value, state) => clamp(value, [lower[state], upper[state]]));
  const ranges = upper.map((most, state) => most - lower[state] || 1);
  const scales = Float64Array.of(...ranges, RHO_WEIGHT * ranges.reduce((total, range) => total + range, 0) || 1);
  const priced = new PricedChild(request, request.children[child], pricingAt(request, centre, scales), aim);
  const tangent = scales.map((scale, state) => scale * clamp(aim.slope[state] ?? 0, [-penalty, penalty]));
  const limits = scales.map((scale) => scale * penalty);
  const { multipliers, bound } = yield* search(priced, () => solveDual(priced, tangent, limits, setting, aim));
  const rates = multipliers.map((multiplier, entry) => multiplier / scales[entry]);
  return { kind: "conjugacy", child, centre, value: bound, slope: rates.slice(0, -1), rho: rates[centre.length] };
}

/** The parts are how far each copy lies below the centre, and then how far above. */
function pricingAt({ domain }: CutRequest, centre: Float64Array, scales: Float64Array): Pricing {
  const dimension = centre.length;
  const parts = [
    ...Array.from(centre, (at, state) => ({ state, weight: -1, upper: at - domain.lower[state] })),
    ...Array.from(centre, (at, state) => ({ state, weight: 1, upper: domain.upper[state] - at })),
  ];
  return {
    origin: centre,
    parts,
    costs: (multipliers) => ({
      intercept: 0,
      slope: Float64Array.from(
        parts,
        ({ state, weight }) =>
          multipliers[dimension] / scales[dimension] - (weight * multipliers[state]) / scales[state],
      ),
    }),
    residuals(values) {
      const moves = centre.map((_, state) => values[state] - values[dimension + state]);
      const distance = moves.reduce((total, move) => total + Math.abs(move), 0);
      return Float64Array.of(...moves, distance).map((residual, entry) => residual / scales[entry]);
    },
  };
}

function* solveDual(
  priced: PricedChild,
  tangent: Float64Array,
  limits: Float64Array,
  setting: ConjugacySetting,
  aim: Aim,
): Work<DualPoint> {
  const rho = limits.length - 1;
  const lower = limits.map((limit) => -limit).with(rho, 0);
  if (setting === "strengthened") return yield* priced.at(tangent);
  if (setting === "linear") return yield* priced.highest(yield* priced.at(tangent), lower, limits.with(rho, 0));
  if (setting === "reverse-norm" || aim.value === Infinity) return yield* priced.at(limits.slice().fill(0, 0, rho));
  // A cut without kinks needs no binaries, and the planes of this search serve the next.
  let point: DualPoint = yield* priced.nearest(tangent, lower, limits.with(rho, 0));
  if (!priced.reaches(point)) point = yield* priced.nearest(tangent, lower, limits);
  // With twice the penalty, any slope within the limits gives at least the regularised value.
  while (!priced.reaches(point) && point.multipliers[rho] < 2 * limits[rho]) {
    const doubled = clamp(2 * point.multipliers[rho], [FIRST_RHO * limits[rho], 2 * limits[rho]]);
    point = yield* priced.at(point.multipliers.with(rho, doubled));
  }
  return point;
}
