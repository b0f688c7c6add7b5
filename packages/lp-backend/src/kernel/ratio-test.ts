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
    this.collect(tableau);
    if (this.count === 0) return -1;
    const { pivotRow, lower, upper, status } = tableau;
    const { variables, ratios, count } = this;
    let slope = infeasibility;
    let passed = 0;
    for (;;) {
      const reach = this.reach(tableau, passed);
      let groupEnd = passed;
      let entering = -1;
      let largestPivot = 0;
      for (let index = passed; index < count; index++) {
        if (ratios[index] > reach) continue;
        const variable = variables[index];
        const pivot = Math.abs(pivotRow[variable]);
        slope -= pivot * (upper[variable] - lower[variable]);
        if (pivot > largestPivot) {
          entering = variable;
          largestPivot = pivot;
        }
        this.swap(index, groupEnd++);
      }
      if (!(slope > 0) || groupEnd === count) {
        for (let index = 0; index < passed; index++)
          tableau.rest(variables[index], status[variables[index]] === AT_LOWER);
        return entering;
      }
      passed = groupEnd;
    }
  }

  /** Lists the nonbasic variables whose move would reduce the infeasibility. */
  private collect(tableau: Tableau): void {
    const { pivotRow, reducedCost, status, variableCount } = tableau;
    if (this.variables.length < variableCount) {
      this.variables = withRoom(this.variables, variableCount);
      this.ratios = withRoom(this.ratios, variableCount);
    }
    const { variables, ratios } = this;
    let count = 0;
    for (let variable = 0; variable < variableCount; variable++) {
      const rate = pivotRow[variable];
      if (Math.abs(rate) <= PIVOT_TOLERANCE) continue;
      if (status[variable] !== (rate > 0 ? AT_LOWER : AT_UPPER) && status[variable] !== FREE) continue;
      variables[count] = variable;
      ratios[count++] = reducedCost[variable] / rate;
    }
    this.count = count;
  }

  /** The longest dual step that leaves every remaining reduced cost within its tolerance. */
  private reach({ pivotRow, dualTolerance }: Tableau, from: number): number {
    const { variables, ratios, count } = this;
    let reach = Infinity;
    for (let index = from; index < count; index++) {
      if (ratios[index] >= reach) continue;
      reach = Math.min(reach, Math.max(0, ratios[index]) + dualTolerance / Math.abs(pivotRow[variables[index]]));
    }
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
