import { withRoom } from "../storage.js";
import { AT_LOWER, AT_UPPER, FREE, PIVOT_TOLERANCE, type Tableau } from "./tableau.js";

/**
 * The bound-flipping ratio test with Harris's tolerance (Koberstein, "The dual simplex method, techniques for a fast
 * and stable implementation"). A merit order of many small plants is crossed in one pivot.
 */
export class RatioTest {
  // One entry for each breakpoint. Those already passed are moved to the front.
  private variables: Int32Array = new Int32Array(0);
  private ratios: Float64Array = new Float64Array(0);
  private count = 0;

  /**
   * Chooses the variable that enters when the pivot row's basic variable lies `infeasibility` beyond its bound, and
   * flips those passed on the way. Returns -1 if no move can reduce the infeasibility.
   */
  choose(tableau: Tableau, infeasibility: number): number {
    this.priceMargins(tableau, infeasibility);
    let reach = this.collect(tableau);
    const { pivotRow, lower, upper, status, dualTolerance } = tableau;
    const { variables, ratios, count } = this;
    let slope = infeasibility;
    for (let passed = 0; passed < count; ) {
      let groupEnd = passed;
      let entering = -1;
      let largestPivot = 0;
      let nextReach = Infinity;
      for (let index = passed; index < count; index++) {
        if (ratios[index] >= nextReach) continue;
        const variable = variables[index];
        const pivot = Math.abs(pivotRow[variable]);
        if (ratios[index] > reach) {
          nextReach = Math.min(nextReach, ratios[index] + dualTolerance / pivot);
          continue;
        }
        slope -= pivot * (upper[variable] - lower[variable]);
        if (pivot > largestPivot) {
          entering = variable;
          largestPivot = pivot;
        }
        this.swap(index, groupEnd++);
      }
      if (!(slope > 0) || groupEnd === count || groupEnd === passed) {
        for (let index = 0; index < passed; index++) {
          tableau.rest(variables[index], status[variables[index]] === AT_LOWER);
        }
        return entering;
      }
      passed = groupEnd;
      reach = nextReach;
    }
    return -1;
  }

  /** Prices the members of each merit order that this pivot could reach: from the margin on, until they suffice. */
  private priceMargins(tableau: Tableau, infeasibility: number): void {
    const { meritOrders, multipliers, reducedCost, slack, status, lower, upper, dualTolerance } = tableau;
    const { starts, variables, coefficients, prices } = meritOrders;
    for (let row = 0; row < meritOrders.rowCount; row++) {
      const multiplier = multipliers[row];
      if (multiplier === 0 || starts[row] === starts[row + 1]) continue;
      const dual = reducedCost[slack[row]];
      // The step moves the row's dual in this direction. Start a little behind it, to include ties and round-off.
      const direction = multiplier > 0 ? 1 : -1;
      const behind = dual - direction * (1e6 * dualTolerance + 1e-9 * Math.abs(dual));
      let member = meritOrders.search(row, behind) - (direction > 0 ? 0 : 1);
      for (
        let rest = infeasibility, last = Number.NaN;
        member >= starts[row] && member < starts[row + 1];
        member += direction
      ) {
        if (rest < 0 && prices[member] !== last) break;
        const variable = variables[member];
        const rate = multiplier * coefficients[member];
        if (status[variable] !== (rate > 0 ? AT_LOWER : AT_UPPER)) continue;
        tableau.priceMember(variable, rate, (prices[member] - dual) * coefficients[member]);
        if (Math.abs(rate) > PIVOT_TOLERANCE) rest -= Math.abs(rate) * (upper[variable] - lower[variable]);
        last = prices[member];
      }
    }
  }

  /**
   * Lists the nonbasic variables whose move would reduce the infeasibility. Returns the longest dual step that leaves
   * all their reduced costs within tolerance.
   */
  private collect(tableau: Tableau): number {
    const { pivotRow, pivotSupport, pivotSupportSize, reducedCost, status, dualTolerance } = tableau;
    if (this.variables.length < pivotSupportSize) {
      this.variables = withRoom(this.variables, tableau.variableCount);
      this.ratios = withRoom(this.ratios, tableau.variableCount);
    }
    const { variables, ratios } = this;
    let count = 0;
    let reach = Infinity;
    for (let index = 0; index < pivotSupportSize; index++) {
      const variable = pivotSupport[index];
      const rate = pivotRow[variable];
      if (status[variable] !== (rate > 0 ? AT_LOWER : AT_UPPER) && status[variable] !== FREE) continue;
      if (Math.abs(rate) <= PIVOT_TOLERANCE) continue;
      const ratio = reducedCost[variable] / rate;
      variables[count] = variable;
      ratios[count++] = ratio;
      if (ratio < reach) reach = Math.min(reach, Math.max(0, ratio) + dualTolerance / Math.abs(rate));
    }
    this.count = count;
    return reach;
  }

  private swap(first: number, second: number): void {
    const { variables, ratios } = this;
    const variable = variables[first];
    const ratio = ratios[first];
    variables[first] = variables[second];
    ratios[first] = ratios[second];
    variables[second] = variable;
    ratios[second] = ratio;
  }
}
