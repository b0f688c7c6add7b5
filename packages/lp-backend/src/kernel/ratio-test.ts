import { withRoom } from "../storage.js";
import { AT_LOWER, AT_UPPER, FREE, PIVOT_TOLERANCE, type Tableau } from "./tableau.js";

/**
 * The bound-flipping ratio test with Harris's tolerance. The dual step passes breakpoints, flipping their variables,
 * for as long as the flips leave some infeasibility. So a stack of small plants is crossed in one pivot.
 */
export class RatioTest {
  /** The entering variable's entry in the pivot row. */
  rate = 0;
  // One entry for each breakpoint. Those already passed are moved to the front.
  private variables: Int32Array = new Int32Array(0);
  private ratios: Float64Array = new Float64Array(0);
  private rates: Float64Array = new Float64Array(0);
  private count = 0;
  private infeasibility = 0;
  /** A dual step that cannot be exceeded. Breakpoints beyond it are not listed. */
  private horizon = Infinity;

  /**
   * Chooses the variable that enters when the pivot row's basic variable lies `infeasibility` beyond its bound, and
   * flips those passed on the way. Returns -1 if no move can reduce the infeasibility.
   */
  choose(tableau: Tableau, infeasibility: number): number {
    if (this.variables.length < tableau.variableCount) this.reserve(tableau.variableCount);
    this.infeasibility = infeasibility;
    this.listPivotRow(tableau);
    this.listMargins(tableau);
    if (this.count === 0) return -1;
    const chosen = this.passBreakpoints(tableau);
    const entering = this.variables[chosen];
    this.rate = this.rates[chosen];
    if (tableau.meritOrders.has(entering)) tableau.reducedCost[entering] = this.ratios[chosen] * this.rate;
    return entering;
  }

  /** Lists the priced nonbasic variables whose move would reduce the infeasibility. */
  private listPivotRow(tableau: Tableau): void {
    const { pivotRow, pivotSupport, pivotSupportSize, reducedCost, status, lower, upper, dualTolerance } = tableau;
    const { variables, ratios, rates, infeasibility } = this;
    let count = 0;
    let horizon = Infinity;
    for (let index = 0; index < pivotSupportSize; index++) {
      const variable = pivotSupport[index];
      const rate = pivotRow[variable];
      if (status[variable] !== (rate > 0 ? AT_LOWER : AT_UPPER) && status[variable] !== FREE) continue;
      const ratio = reducedCost[variable] / rate;
      const size = Math.abs(rate);
      if (ratio > horizon || size <= PIVOT_TOLERANCE) continue;
      variables[count] = variable;
      rates[count] = rate;
      ratios[count++] = ratio;
      if (size * (upper[variable] - lower[variable]) < infeasibility) continue;
      horizon = Math.min(horizon, Math.max(0, ratio) + dualTolerance / size);
    }
    this.count = count;
    this.horizon = horizon;
  }

  /** Lists the members of each merit order from its margin on, until they suffice or lie beyond the horizon. */
  private listMargins(tableau: Tableau): void {
    const { meritOrders, multipliers, reducedCost, slack, status, lower, upper, dualTolerance } = tableau;
    const { starts, coefficients, prices } = meritOrders;
    const { variables, ratios, rates } = this;
    let { count, horizon } = this;
    for (let row = 0; row < meritOrders.rowCount; row++) {
      const multiplier = multipliers[row];
      if (multiplier === 0 || starts[row] === starts[row + 1]) continue;
      const dual = reducedCost[slack[row]];
      // The step moves the row's dual in this direction. Start a little behind it, to include ties and round-off.
      const direction = multiplier > 0 ? 1 : -1;
      const behind = dual - direction * (1e6 * dualTolerance + 1e-9 * Math.abs(dual));
      const end = direction > 0 ? starts[row + 1] : starts[row] - 1;
      let rest = this.infeasibility;
      for (
        let member = meritOrders.search(row, behind) - (direction > 0 ? 0 : 1);
        member !== end;
        member += direction
      ) {
        const ratio = (prices[member] - dual) / multiplier;
        if (ratio > horizon) break;
        const variable = meritOrders.variables[member];
        const rate = multiplier * coefficients[member];
        if (status[variable] !== (rate > 0 ? AT_LOWER : AT_UPPER) || Math.abs(rate) <= PIVOT_TOLERANCE) continue;
        variables[count] = variable;
        rates[count] = rate;
        ratios[count++] = ratio;
        rest -= Math.abs(rate) * (upper[variable] - lower[variable]);
        if (rest <= 0) horizon = Math.min(horizon, Math.max(0, ratio) + dualTolerance / Math.abs(rate));
      }
    }
    this.count = count;
    this.horizon = horizon;
  }

  /** Takes the breakpoints in groups of near ties. Returns the place of the largest pivot in the group that blocks. */
  private passBreakpoints(tableau: Tableau): number {
    const { lower, upper, status } = tableau;
    const { variables, ratios, rates, count } = this;
    let slope = this.infeasibility;
    for (let passed = 0; ; ) {
      const reach = this.reach(passed, tableau.dualTolerance);
      let groupEnd = passed;
      let chosen = passed;
      for (let index = passed; index < count; index++) {
        if (ratios[index] > reach) continue;
        slope -= Math.abs(rates[index]) * (upper[variables[index]] - lower[variables[index]]);
        this.swap(index, groupEnd);
        if (Math.abs(rates[groupEnd]) > Math.abs(rates[chosen])) chosen = groupEnd;
        groupEnd++;
      }
      if (!(slope > 0) || groupEnd === count || reach === this.horizon) {
        for (let index = 0; index < passed; index++)
          tableau.rest(variables[index], status[variables[index]] === AT_LOWER);
        return chosen;
      }
      passed = groupEnd;
    }
  }

  /** The longest dual step that leaves every remaining reduced cost within its tolerance. */
  private reach(from: number, tolerance: number): number {
    const { ratios, rates, count } = this;
    let reach = this.horizon;
    for (let index = from; index < count; index++) {
      if (ratios[index] < reach)
        reach = Math.min(reach, Math.max(0, ratios[index]) + tolerance / Math.abs(rates[index]));
    }
    return reach;
  }

  private swap(first: number, second: number): void {
    const { variables, ratios, rates } = this;
    const variable = variables[first];
    const ratio = ratios[first];
    const rate = rates[first];
    variables[first] = variables[second];
    ratios[first] = ratios[second];
    rates[first] = rates[second];
    variables[second] = variable;
    ratios[second] = ratio;
    rates[second] = rate;
  }

  private reserve(count: number): void {
    this.variables = withRoom(this.variables, count);
    this.ratios = withRoom(this.ratios, count);
    this.rates = withRoom(this.rates, count);
  }
}
