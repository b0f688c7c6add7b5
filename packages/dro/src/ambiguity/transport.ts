import { type Row, TooLargeError } from "@recourse/core";
import type { Polytope } from "./ambiguity-set.js";

/** Masses that may be moved to the branches, at a total cost of at most `budget`. */
export interface Transport {
  readonly masses: readonly number[];
  /** The cost of moving a unit from a source to each branch; Infinity where it may not go. */
  readonly costsFrom: (source: number) => ArrayLike<number>;
  readonly budget: number;
}

/** Carries a source's mass from one corner of its hull to the next, which costs and is worth more. */
interface Move {
  readonly source: number;
  readonly to: number;
  /** Value gained per unit of budget. */
  readonly gain: number;
  readonly cost: number;
}

/** A source, and a branch that gets some of its mass. */
export type Route = readonly [source: number, target: number];

const MOST_ROUTES = 2_000_000;

/**
 * Solves the transport LP of Duque and Morton (3.3) exactly, without an LP solver. It has one coupling row, so it is a
 * continuous knapsack on the segments of each source's upper concave hull of (cost, value). Returns the routes taken.
 */
export function worstTransport(
  { masses, costsFrom, budget }: Transport,
  values: Float64Array,
  weights: Float64Array,
): Route[] {
  const byFallingValue = Int32Array.from(values.keys()).sort((first, second) => values[second] - values[first]);
  const hull = new Int32Array(values.length);
  const places = new Int32Array(masses.length);
  const moves: Move[] = [];
  let left = budget;
  for (const [source, mass] of masses.entries()) {
    if (mass === 0) continue;
    const costs = costsFrom(source);
    const corners = upperHull(costs, values, byFallingValue, hull);
    places[source] = hull[corners - 1];
    left -= mass * costs[places[source]];
    for (let corner = corners - 1; corner > 0; corner--) {
      const [from, to] = [hull[corner], hull[corner - 1]];
      const gain = slope(costs, values, from, to);
      if (gain > 0) moves.push({ source, to, gain, cost: mass * (costs[to] - costs[from]) });
    }
  }
  const staying = [...masses];
  const routes: Route[] = [];
  for (const { source, to, cost } of moves.sort((first, second) => second.gain - first.gain)) {
    if (cost > left) {
      const moved = masses[source] * (Math.max(0, left) / cost);
      weights[to] += moved;
      staying[source] -= moved;
      routes.push([source, to]);
      break;
    }
    places[source] = to;
    left -= cost;
  }
  for (const [source, mass] of staying.entries()) {
    weights[places[source]] += mass;
    if (masses[source] > 0) routes.push([source, places[source]]);
  }
  return routes;
}

/** Writes the hull's corners from the most valuable to the cheapest, and returns how many there are. */
function upperHull(
  costs: ArrayLike<number>,
  values: Float64Array,
  byFallingValue: Int32Array,
  hull: Int32Array,
): number {
  let corners = 0;
  let cheapest = Infinity;
  for (let rank = 0; rank < byFallingValue.length && cheapest > 0; rank++) {
    const target = byFallingValue[rank];
    if (costs[target] >= cheapest) continue;
    cheapest = costs[target];
    for (; corners >= 2; corners--) {
      const last = hull[corners - 1];
      if (slope(costs, values, target, last) > slope(costs, values, last, hull[corners - 2])) break;
    }
    hull[corners++] = target;
  }
  return corners;
}

function slope(costs: ArrayLike<number>, values: Float64Array, from: number, to: number): number {
  return (values[to] - values[from]) / (costs[to] - costs[from]);
}

/** The same LP written out, with one mass for each route. */
export function transportPolytope(name: string, { masses, costsFrom, budget }: Transport, branches: number): Polytope {
  const sources = [...masses.keys()].filter((source) => masses[source] > 0);
  if (sources.length * branches > MOST_ROUTES) {
    throw new TooLargeError(
      `Written out, ${name} has ${sources.length} × ${branches} routes between outcomes, and the limit is ` +
        `${MOST_ROUTES}. Take fewer outcomes, or a method that only weighs them, such as l-shaped or sddp.`,
    );
  }
  const targets: number[] = [];
  const routeCosts: number[] = [];
  const rows = sources.map((source): Row => {
    const costs = costsFrom(source);
    const columns: number[] = [];
    for (let target = 0; target < branches; target++) {
      if (costs[target] === Infinity || (budget === 0 && costs[target] > 0)) continue;
      columns.push(targets.push(target) - 1);
      routeCosts.push(costs[target]);
    }
    return { columns, values: columns.map(() => 1), lower: masses[source], upper: masses[source] };
  });
  // Solvers' tolerances are absolute, so the row must not carry the unit of distance.
  const unit = routeCosts.reduce((most, cost) => Math.max(most, cost), 0);
  if (unit === 0) return { targets, rows };
  const scale = Math.sqrt(unit * Math.min(unit, budget));
  const values = routeCosts.map((cost) => cost / scale);
  const upper = Math.min(unit, budget) / scale;
  return { targets, rows: [...rows, { columns: [...targets.keys()], values, lower: -Infinity, upper }] };
}
