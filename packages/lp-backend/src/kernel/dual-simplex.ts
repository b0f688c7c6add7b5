import type { LpStatus } from "@recourse/core";
import type { RatioTest } from "./ratio-test.js";
import { refactorise } from "./refactorise.js";
import { AT_LOWER, AT_UPPER, primalTolerance, type Tableau } from "./tableau.js";

const DEGENERATE_PIVOTS_BEFORE_PERTURBING = 40;
/** A solve that keeps needing a fresh inverse is going round in circles, at the price of an inversion for each turn. */
const MOST_FORCED_REFRESHES = 60;

/** An infeasibility this small that no pivot can remove is round-off in the data, not a proof. */
const TOLERATED_INFEASIBILITY = 2e-8;

/** Pivots from dual feasible reduced costs until the values are feasible too. */
export function dualSimplex(tableau: Tableau, ratioTest: RatioTest, pivotLimit: number, lifetime: number): LpStatus {
  const { value, lower, upper, reducedCost, pivotColumn } = tableau;
  let degeneratePivots = 0;
  let forcedRefreshes = 0;
  for (let pivots = 0; pivots < pivotLimit && forcedRefreshes < MOST_FORCED_REFRESHES; pivots++) {
    if (tableau.age > lifetime) refresh(tableau);
    const position = chooseLeaving(tableau);
    if (position < 0) return "optimal";
    const leaving = tableau.basic[position];
    const tooHigh = value[leaving] > upper[leaving];
    const bound = tooHigh ? upper[leaving] : lower[leaving];
    const infeasibility = Math.abs(value[leaving] - bound);
    const sign = tooHigh ? 1 : -1;
    tableau.computePivotRow(position, sign);
    const entering = ratioTest.choose(tableau, infeasibility);
    if (entering < 0) {
      if (tableau.age > 0) {
        forcedRefreshes++;
        refresh(tableau);
      } else if (infeasibility <= TOLERATED_INFEASIBILITY * (1 + Math.abs(bound))) value[leaving] = bound;
      else return "infeasible";
      continue;
    }
    tableau.settle();
    tableau.computePivotColumn(entering);
    // The pivot is known from its row and from its column. If they differ, the inverse has decayed.
    if (!(Math.abs(sign * pivotColumn[position] - ratioTest.rate) <= 1e-7 * Math.abs(ratioTest.rate))) {
      if (tableau.age === 0) return "failed";
      forcedRefreshes++;
      refresh(tableau);
      continue;
    }
    if (reducedCost[entering] * ratioTest.rate < 0) shiftCost(tableau, entering);
    degeneratePivots = Math.abs(reducedCost[entering]) <= tableau.dualTolerance ? degeneratePivots + 1 : 0;
    tableau.advance(entering, (value[leaving] - bound) / pivotColumn[position]);
    tableau.exchange(position, entering, tooHigh);
    if (degeneratePivots === DEGENERATE_PIVOTS_BEFORE_PERTURBING) perturbCosts(tableau);
  }
  return "failed";
}

/** Flips each wrongly placed variable to its other bound. Where there is none, shifts its cost for the time being. */
export function makeDualFeasible(tableau: Tableau): void {
  const { lower, upper, status, variableCount, dualTolerance } = tableau;
  tableau.meritOrders.refreshAll(tableau);
  for (let variable = 0; variable < variableCount; variable++) {
    if (tableau.dualInfeasibility(variable) <= dualTolerance) continue;
    if (upper[variable] - lower[variable] < Infinity) tableau.rest(variable, status[variable] === AT_LOWER);
    else shiftCost(tableau, variable);
  }
  tableau.settle();
}

function refresh(tableau: Tableau): void {
  refactorise(tableau);
  makeDualFeasible(tableau);
}

/** Dual steepest edge: the largest infeasibility relative to the norm of its row of the inverse. */
function chooseLeaving({ basic, value, lower, upper, rowCount, inverse }: Tableau): number {
  let best = -1;
  let bestMerit = 0;
  for (let position = 0; position < rowCount; position++) {
    const variable = basic[position];
    const current = value[variable];
    const infeasibility = current < lower[variable] ? lower[variable] - current : current - upper[variable];
    if (infeasibility <= primalTolerance(current)) continue;
    const merit = (infeasibility * infeasibility) / Math.max(inverse.weights[position], 1e-12);
    if (merit > bestMerit) {
      best = position;
      bestMerit = merit;
    }
  }
  return best;
}

function shiftCost(tableau: Tableau, variable: number): void {
  if (Math.abs(tableau.reducedCost[variable]) > tableau.dualTolerance) tableau.shifted = true;
  tableau.reducedCost[variable] = 0;
}

/** Breaks ties between reduced costs by small, repeatable amounts, so that degenerate pivots cannot cycle. */
function perturbCosts(tableau: Tableau): void {
  const { reducedCost, status, variableCount } = tableau;
  const goldenRatio = 0.6180339887498949;
  for (let variable = 0; variable < variableCount; variable++) {
    const amount = 1e4 * tableau.dualTolerance * (1 + ((variable * goldenRatio) % 1));
    if (status[variable] === AT_LOWER) reducedCost[variable] += amount;
    if (status[variable] === AT_UPPER) reducedCost[variable] -= amount;
  }
  tableau.shifted = true;
}
