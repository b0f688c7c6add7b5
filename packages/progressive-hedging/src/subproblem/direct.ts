import { type LpLimits, ProgramDraft } from "@recourse/core";
import { CheckedLp, type Engines, pointChecker } from "@recourse/lp-backend";
import type { PathProgram, ScenarioPoint } from "./path-program.js";
import type { Penalty } from "./penalty.js";

/** Changes the objective of a copy of a scenario's program, whose hedged states are in `columns`. */
export type Rewrite = (lp: CheckedLp, columns: Int32Array) => void;

/** Breakpoints of the piecewise-linear penalty, in widths from the centre. */
const BREAKPOINTS = Array.from({ length: 15 }, (_, index) => 2 ** (index - 8));

/** Solves a rewritten copy of the loaded scenario in one go. Undefined if that gives no point. */
export function solveDirectly(
  program: PathProgram,
  rewrite: Rewrite,
  engines: Engines,
  limits: LpLimits | undefined,
): ScenarioPoint | undefined {
  const own = program.snapshot();
  const lp = new CheckedLp(own, engines);
  try {
    lp.setUnweightedCosts(own.cost);
    rewrite(lp, program.columns);
    if (lp.solve(limits) !== "optimal") return undefined;
    const point = pointChecker(own)(lp.answer.primal.slice(0, own.cost.length), lp.data.hasIntegers);
    if (point === undefined) return undefined;
    return { state: Float64Array.from(program.columns, (column) => point.primal[column]), cost: point.objective };
  } finally {
    lp.dispose();
  }
}

/** Asks only for a feasible point. */
export const withoutObjective: Rewrite = (lp) => {
  lp.setQuadratic(undefined);
  for (let column = 0; column < lp.data.columnCount; column++) lp.setCost(column, 0);
};

/** The penalty as it is. */
export function quadraticPenalty({ multipliers, centre, rho }: Penalty): Rewrite {
  return (lp, columns) => {
    const products = new ProgramDraft();
    const { first = [], second = [], values = new Float64Array(0) } = lp.data.quadratic ?? {};
    for (const [term, value] of values.entries()) products.addProduct(first[term], second[term], value);
    for (const [entry, column] of columns.entries()) {
      products.addProduct(column, column, rho[entry] / 2);
      lp.setCost(column, lp.data.cost[column] + multipliers[entry] - rho[entry] * centre[entry]);
    }
    lp.setQuadratic(products.finish().quadratic);
  };
}

/** The penalty's secants, which spare a MILP the squares. For a state with two values they are exact. */
export function piecewisePenalty({ multipliers, centre, rho, widths }: Penalty): Rewrite {
  return (lp, columns) => {
    for (const [entry, column] of columns.entries()) {
      const [lower, upper] = [lp.data.lower[column], lp.data.upper[column]];
      const isBinary = lp.data.integer[column] === 1 && upper - lower === 1 && Number.isInteger(lower);
      const secant = isBinary ? rho[entry] * ((lower + upper) / 2 - centre[entry]) : 0;
      lp.setCost(column, lp.data.cost[column] + multipliers[entry] + secant);
      if (!isBinary) addSegments(lp, column, centre[entry], rho[entry], widths[entry]);
    }
  };
}

/** Writes `x - centre` as a sum of segments whose prices rise outwards. The outermost have no end. */
function addSegments(lp: CheckedLp, column: number, centre: number, rho: number, width: number): void {
  const [columns, values] = [[column], [1]];
  for (const [index, breakpoint] of BREAKPOINTS.entries()) {
    const [start, end] = [width * (BREAKPOINTS[index - 1] ?? 0), width * breakpoint];
    const length = index + 1 < BREAKPOINTS.length ? end - start : Infinity;
    for (const sign of [-1, 1]) {
      columns.push(lp.data.columnCount);
      values.push(sign);
      lp.addColumn({ cost: (rho * (start + end)) / 2, lower: 0, upper: length });
    }
  }
  lp.addRow({ columns, values, lower: centre, upper: centre });
}
