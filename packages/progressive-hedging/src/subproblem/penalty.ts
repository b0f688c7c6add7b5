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
