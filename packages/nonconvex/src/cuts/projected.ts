import type { CutRequest, StateDomain, Work } from "@recourse/core";
import { innerProduct } from "@recourse/lp-backend";
import type { DualPoint } from "@recourse/sddip";
import { clamp } from "../relaxation/mesh.js";
import type { Bit, ProjectedCut } from "./kinds.js";
import { type Aim, PricedChild, type Pricing, search } from "./priced-child.js";

/** The grid point nearest to a trial state, and its binary digits (Füllner and Rebennack, §3.3.3). */
export interface Anchor {
  readonly state: Float64Array;
  readonly bits: readonly Bit[];
  readonly digits: Float64Array;
}

/** With `precision` bits for each continuous state. A whole state has as many as its range needs. */
export function anchorOf(trial: Float64Array, { lower, upper, integer }: StateDomain, precision: number): Anchor {
  const bits: Bit[] = [];
  const digits: number[] = [];
  const state = trial.map((value, entry) => {
    const range = upper[entry] - lower[entry];
    if (range === 0) return lower[entry];
    const isWhole = integer[entry] === 1 && Number.isInteger(lower[entry]) && Number.isInteger(range);
    const count = isWhole ? Math.floor(Math.log2(range)) + 1 : precision;
    const step = isWhole ? 1 : range / (2 ** count - 1);
    const steps = Math.round(clamp(value - lower[entry], [0, range]) / step);
    for (let bit = 0; bit < count; bit++) {
      bits.push({ state: entry, weight: step * 2 ** bit });
      digits.push(Math.floor(steps / 2 ** bit) % 2);
    }
    return Math.min(upper[entry], lower[entry] + steps * step);
  });
  return { state, bits, digits: Float64Array.from(digits) };
}

/**
 * The bounded Lagrangian cut of one child at an anchor (Füllner and Rebennack, §3.3.4). The digits of the copy are
 * continuous, so the cut holds off the grid too. No bit's price exceeds the penalty times its weight.
 */
export function* projectedCut(
  request: CutRequest,
  child: number,
  aim: Aim,
  { bits, digits }: Anchor,
  penalty: number,
): Work<ProjectedCut> {
  const { lower: origin, upper } = request.domain;
  // In these units, the distance between two sets of prices is the mean square difference of the cuts' slopes.
  const scales = Float64Array.from(bits, ({ state, weight }) => Math.sqrt(weight / (upper[state] - origin[state])));
  const pricesOf = (multipliers: Float64Array): Float64Array => multipliers.map((value, bit) => value * scales[bit]);
  const pricing: Pricing = {
    origin,
    parts: bits.map((bit) => ({ ...bit, upper: 1 })),
    costs(multipliers) {
      const prices = pricesOf(multipliers);
      return { intercept: innerProduct(prices, digits), slope: prices.map((price) => -price) };
    },
    residuals: (shares) => digits.map((digit, bit) => (digit - shares[bit]) * scales[bit]),
  };
  const limits = scales.map((scale, bit) => (penalty * bits[bit].weight) / scale);
  const tangent = limits.map((limit, bit) => limit * clamp(aim.slope[bits[bit].state] / penalty, [-1, 1]));
  // These prices are always optimal, but project to the narrowest cut: the reverse norm.
  const steepest = limits.map((limit, bit) => (digits[bit] === 1 ? limit : -limit));
  const negated = limits.map((limit) => -limit);
  const priced = new PricedChild(request, request.children[child], pricing, aim);
  const { multipliers, bound } = yield* search(priced, function* (): Work<DualPoint> {
    if (aim.value === Infinity) return yield* priced.at(steepest);
    let point: DualPoint = yield* priced.nearest(tangent, negated, limits);
    const found = point.multipliers;
    for (let share = 1 / 256; share <= 1 && !priced.reaches(point); share *= 4) {
      point = yield* priced.at(found.map((price, bit) => price + share * (steepest[bit] - price)));
    }
    return point;
  });
  const prices = pricesOf(multipliers);
  return { kind: "projected", child, origin, bits, intercept: bound - innerProduct(prices, digits), prices };
}
