import type { LpLimits } from "@recourse/core";
import { Hull, type Vertex } from "./hull.js";
import type { PathProgram } from "./path-program.js";
import type { Penalty } from "./penalty.js";

/** The relative duality gap at which a QP is solved. It widens over the rounds, in case round-off keeps it open. */
const [FIRST_TOLERANCE, LAST_TOLERANCE, WIDENING] = [1e-12, 1e-7, 1.3];
/** The box around the minimiser, in multiples of the state's scale. */
const REACH = 10;

/**
 * Solves the scenario problem (4) of a linear or lifted program by simplicial decomposition. The QP is solved on the hull of known
 * vertices. The LP, at the prices of that minimiser, then either proves it optimal or gives a better vertex. Undefined
 * if that fails.
 */
export function simplicialDecomposition(
  program: PathProgram,
  penalty: Penalty,
  vertices: readonly Vertex[],
  limits: LpLimits | undefined,
): Hull | undefined {
  const hull = new Hull(vertices, penalty);
  const { state, prices } = hull;
  let tolerance = FIRST_TOLERANCE;
  for (let rounds = 100 + 10 * state.length; rounds > 0 && Number.isFinite(hull.cost); rounds--) {
    program.setPrices(prices);
    // The box keeps the LP bounded. By convexity, a point that is optimal within it is optimal.
    for (let entry = 0; entry < state.length; entry++) {
      const reach = REACH * (penalty.widths[entry] + Math.abs(state[entry]) + Math.abs(penalty.centre[entry]));
      program.confine(entry, state[entry] - reach, state[entry] + reach);
    }
    if (program.lp.solve(limits) !== "optimal") return undefined;
    const vertex = program.point(prices);
    if (hull.advantage(vertex) <= tolerance) return hull;
    hull.add(vertex);
    tolerance = Math.min(LAST_TOLERANCE, WIDENING * tolerance);
  }
  return undefined;
}
