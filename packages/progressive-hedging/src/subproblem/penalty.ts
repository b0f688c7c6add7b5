import type { ScenarioPoint } from "./path-program.js";

/** The terms `multipliers·(x - centre) + Σ rho/2 (x - centre)²` of the augmented Lagrangian (4). */
export interface Penalty {
  readonly multipliers: Float64Array;
  readonly centre: Float64Array;
  readonly rho: Float64Array;
  /** How far each state typically lies from the centre. It places boxes and breakpoints. */
  readonly widths: Float64Array;
}

/** The objective of (4) at a point. */
export function penalisedCost({ state, cost }: ScenarioPoint, { multipliers, centre, rho }: Penalty): number {
  let total = cost;
  for (let entry = 0; entry < state.length; entry++) {
    const distance = state[entry] - centre[entry];
    total += (multipliers[entry] + 0.5 * rho[entry] * distance) * distance;
  }
  return total;
}

/** The penalty on a lifted program with `count` states, which also charges the square of each root. */
export function liftedPenalty(penalty: Penalty, count: number): Penalty {
  if (count === penalty.centre.length) return penalty;
  const extended = (values: Float64Array, filler: number): Float64Array => {
    const longer = new Float64Array(count).fill(filler);
    longer.set(values);
    return longer;
  };
  const { multipliers, centre, rho, widths } = penalty;
  return {
    multipliers: extended(multipliers, 0),
    centre: extended(centre, 0),
    rho: extended(rho, 2),
    widths: extended(widths, 1),
  };
}

/** The point of a lifted program as one of the scenario itself, which has `count` states. */
export function withoutRoots({ state, cost }: ScenarioPoint, count: number): ScenarioPoint {
  if (count === state.length) return { state, cost };
  return { state: state.slice(0, count), cost: state.subarray(count).reduce((total, root) => total + root ** 2, cost) };
}
