import type { LpStatus } from "@recourse/core";
import { PIVOT_TOLERANCE, primalTolerance, type Tableau } from "./tableau.js";

/** Pivots from feasible values until the reduced costs are feasible too. It finishes what shifted costs left open. */
export function primalSimplex(tableau: Tableau, pivotLimit: number): LpStatus {
  const { lower, upper, reducedCost, pivotColumn } = tableau;
  for (let pivots = 0; pivots < pivotLimit; pivots++) {
    const entering = chooseEntering(tableau);
    if (entering < 0) return "optimal";
    const direction = reducedCost[entering] < 0 ? 1 : -1;
    tableau.computePivotColumn(entering);
    const position = chooseBlocking(tableau, direction);
    const step = position < 0 ? Infinity : Math.max(0, stepToBound(tableau, position, direction, false));
    if (step >= upper[entering] - lower[entering]) {
      if (upper[entering] - lower[entering] === Infinity) return "unbounded";
      tableau.rest(entering, direction > 0);
      tableau.settle();
      continue;
    }
    tableau.computePivotRow(position, 1);
    tableau.advance(entering, direction * step);
    tableau.exchange(position, entering, direction * pivotColumn[position] < 0);
  }
  return "failed";
}

/** Dantzig's rule. The threshold is above the dual simplex's own tolerance, so the two do not undo each other. */
function chooseEntering(tableau: Tableau): number {
  tableau.meritOrders.refreshAll(tableau);
  let best = -1;
  let largest = 10 * tableau.dualTolerance;
  for (let variable = 0; variable < tableau.variableCount; variable++) {
    const infeasibility = tableau.dualInfeasibility(variable);
    if (infeasibility > largest) {
      best = variable;
      largest = infeasibility;
    }
  }
  return best;
}

/** Harris's two passes: the largest pivot among the rows that block within tolerance of the first. */
function chooseBlocking(tableau: Tableau, direction: number): number {
  const { pivotColumn, rowCount } = tableau;
  let reach = Infinity;
  for (let position = 0; position < rowCount; position++) {
    reach = Math.min(reach, stepToBound(tableau, position, direction, true));
  }
  if (reach === Infinity) return -1;
  let best = -1;
  let largestPivot = 0;
  for (let position = 0; position < rowCount; position++) {
    const pivot = Math.abs(pivotColumn[position]);
    if (pivot > largestPivot && stepToBound(tableau, position, direction, false) <= reach) {
      best = position;
      largestPivot = pivot;
    }
  }
  return best;
}

function stepToBound(tableau: Tableau, position: number, direction: number, tolerant: boolean): number {
  const rate = -direction * tableau.pivotColumn[position];
  if (Math.abs(rate) <= PIVOT_TOLERANCE) return Infinity;
  const variable = tableau.basic[position];
  const value = tableau.value[variable];
  const room = rate > 0 ? tableau.upper[variable] - value : value - tableau.lower[variable];
  return (tolerant ? room + primalTolerance(value) : room) / Math.abs(rate);
}
