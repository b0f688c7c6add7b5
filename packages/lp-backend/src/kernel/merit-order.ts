import { withRoom } from "../storage.js";
import type { Tableau } from "./tableau.js";

/** A row with fewer such columns gains nothing from sorting them. */
const FEWEST_MEMBERS = 4;

/**
 * For each row, the bounded columns that appear in no other row, sorted by cost per unit of the row: a stack of power
 * plants, say, or the pieces of a convex cost. Their reduced costs follow from the row's dual alone and their
 * breakpoints come in this order, so a pivot visits the few at the margin and never the whole stack.
 *
 * A member's entry in `reducedCost` is current only after `refresh`.
 */
export class MeritOrders {
  /** The members of row `i` are those from `starts[i]` up to `starts[i + 1]`. Rows added later have none. */
  starts: Int32Array = new Int32Array(1);
  rowCount = 0;
  variables: Int32Array = new Int32Array(0);
  coefficients: Float64Array = new Float64Array(0);
  /** `cost / coefficient`: the row's dual at which a member's reduced cost is zero. */
  prices: Float64Array = new Float64Array(0);
  /** By variable: 1 for a member. */
  private membership: Uint8Array = new Uint8Array(0);

  has(variable: number): boolean {
    return variable < this.membership.length && this.membership[variable] === 1;
  }

  /** How many entries at the end of a row of the tableau are members. */
  size(row: number): number {
    return row < this.rowCount ? this.starts[row + 1] - this.starts[row] : 0;
  }

  /** Chooses the members from the tableau's current data, and moves them to the end of their rows. */
  rebuild(tableau: Tableau): void {
    const { rows, columns, lower, upper, rowCount, variableCount } = tableau;
    this.reserve(rowCount, variableCount);
    const { starts, membership } = this;
    for (let variable = 0; variable < variableCount; variable++) {
      const first = columns.starts[variable];
      const isAlone = columns.ends[variable] === first + 1 && Math.abs(columns.values[first]) > 1e-6;
      const range = upper[variable] - lower[variable];
      membership[variable] = isAlone && range > 0 && range < Infinity ? 1 : 0;
    }
    for (let row = 0; row < rowCount; row++) {
      membership[tableau.slack[row]] = 0;
      let count = 0;
      for (let entry = rows.starts[row]; entry < rows.ends[row]; entry++) count += membership[rows.indices[entry]];
      if (count < FEWEST_MEMBERS) {
        for (let entry = rows.starts[row]; count > 0 && entry < rows.ends[row]; entry++)
          membership[rows.indices[entry]] = 0;
        count = 0;
      }
      starts[row + 1] = starts[row] + count;
      this.gather(tableau, row);
    }
    this.rowCount = rowCount;
  }

  /** Brings every member's reduced cost up to date. */
  refreshAll(tableau: Tableau): void {
    for (let member = 0; member < this.starts[this.rowCount]; member++) this.refresh(tableau, this.variables[member]);
  }

  refresh({ columns, reducedCost, cost, slack }: Tableau, variable: number): void {
    const entry = columns.starts[variable];
    reducedCost[variable] = cost[variable] - reducedCost[slack[columns.indices[entry]]] * columns.values[entry];
  }

  /** The first member of a row whose price is at least `price`, or the end of the row's members. */
  search(row: number, price: number): number {
    let low = this.starts[row];
    let high = this.starts[row + 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.prices[middle] < price) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /**
   * Orders a row: its slack, the other variables by index, then the members by price. So the order, and with it the
   * round-off, does not depend on earlier memberships. Insertion sort suits a row that was left in order.
   */
  private gather({ rows, cost }: Tableau, row: number): void {
    const { variables, coefficients, prices, membership } = this;
    const first = this.starts[row];
    let end = first;
    const afterSlack = rows.starts[row] + 1;
    let kept = afterSlack;
    for (let entry = kept; entry < rows.ends[row]; entry++) {
      const variable = rows.indices[entry];
      const coefficient = rows.values[entry];
      if (membership[variable] === 0) {
        let place = kept++;
        for (; place > afterSlack && rows.indices[place - 1] > variable; place--) {
          rows.indices[place] = rows.indices[place - 1];
          rows.values[place] = rows.values[place - 1];
        }
        rows.indices[place] = variable;
        rows.values[place] = coefficient;
        continue;
      }
      const price = cost[variable] / coefficient;
      let place = end++;
      for (; place > first && (prices[place - 1] - price || variables[place - 1] - variable) > 0; place--) {
        variables[place] = variables[place - 1];
        coefficients[place] = coefficients[place - 1];
        prices[place] = prices[place - 1];
      }
      variables[place] = variable;
      coefficients[place] = coefficient;
      prices[place] = price;
    }
    for (let member = first; member < end; member++) {
      rows.indices[kept] = variables[member];
      rows.values[kept++] = coefficients[member];
    }
  }

  private reserve(rowCount: number, variableCount: number): void {
    this.starts = withRoom(this.starts, rowCount + 1);
    this.variables = withRoom(this.variables, variableCount);
    this.coefficients = withRoom(this.coefficients, variableCount);
    this.prices = withRoom(this.prices, variableCount);
    this.membership = withRoom(this.membership, variableCount);
  }
}
