import type { CopyDomain, Program, StateDomain } from "@recourse/core";
import { type Engines, solveOnce } from "@recourse/lp-backend";

/** About how many points a grid has. */
const GRID_SIZE = 27;
const MOST_STEPS = 9;

/** Every state of a small whole domain, or else a grid that includes its corners. Only those that its rows allow. */
export function statesOf(domain: CopyDomain, engines: Engines): Float64Array[] {
  const steps = Math.max(1, Math.min(MOST_STEPS, Math.round(GRID_SIZE ** (1 / domain.lower.length)) - 1));
  let grid: number[][] = [[]];
  for (const entry of domain.lower.keys()) {
    grid = grid.flatMap((start) => levelsOf(domain, entry, steps).map((level) => [...start, level]));
  }
  const { within } = domain;
  const isAllowed = (state: Float64Array): boolean =>
    !within ||
    valueWith({ ...within.program, cost: within.program.cost.map(() => 0) }, within.columns, state, engines) < Infinity;
  return grid.map((state) => Float64Array.from(state)).filter(isAllowed);
}

/** The optimum of a program with some columns fixed, from a cold start: Infinity if infeasible, -Infinity if unbounded. */
export function valueWith(program: Program, columns: Int32Array, values: Float64Array, engines: Engines): number {
  const [lower, upper] = [program.lower.slice(), program.upper.slice()];
  for (const [entry, column] of columns.entries()) lower[column] = upper[column] = values[entry];
  const { status, objective } = solveOnce({ ...program, lower, upper }, engines);
  return status === "unbounded" ? -Infinity : status === "infeasible" ? Infinity : objective;
}

function levelsOf({ lower, upper, integer }: StateDomain, entry: number, steps: number): number[] {
  const levels = Array.from(
    { length: steps + 1 },
    (_, step) => lower[entry] + ((upper[entry] - lower[entry]) * step) / steps,
  );
  return [...new Set(integer[entry] ? levels.map((level) => Math.round(level) + 0) : levels)];
}
