import type { Column, LinearForm, Row } from "@recourse/core";
import { innerProduct } from "@recourse/lp-backend";
import { type Route, type Transport, worstTransport } from "../ambiguity/transport.js";

/**
 * The dual of a transport LP with only some of its rows `d[i][j] · gamma + nu[i] >= theta[j]`. Those of the routes that
 * a worst plan takes make it exact at that plan's values. After `first` other columns come `theta`, `nu` and `gamma`.
 */
export class LazyRoutes {
  private readonly transport: Transport;
  private readonly firstValue: number;
  private readonly firstSource: number;
  private readonly branches: number;

  constructor(transport: Transport, first: number, branches: number) {
    this.transport = transport;
    this.firstValue = first;
    this.firstSource = first + branches;
    this.branches = branches;
  }

  /** The multipliers, and the rows of the cheapest plan, which keep them bounded. */
  initial(): LinearForm {
    const { masses, budget } = this.transport;
    const free = masses.map(
      (cost): Column => ({ cost, lower: cost > 0 ? -Infinity : 0, upper: cost > 0 ? Infinity : 0 }),
    );
    // The budget is the unit of distance, so that the rows do not carry the model's.
    const columns = [...free, { cost: budget > 0 ? 1 : 0, lower: 0, upper: Infinity }];
    return { columns, rows: this.missingRows([], new Float64Array(this.branches)) };
  }

  /** The rows of a worst plan for these values that are not among `rows`. */
  missingRows(rows: readonly Row[], values: Float64Array): Row[] {
    const open = this.openRoutes(rows);
    return worstTransport(this.transport, values, new Float64Array(values.length))
      .filter(([source, target]) => !open[source].has(target))
      .map((route) => this.rowOf(route));
  }

  /** The worst mean that the routes of `rows` allow. */
  value(rows: readonly Row[], values: Float64Array): number {
    const open = this.openRoutes(rows);
    const costsFrom = (source: number): Float64Array => {
      const [all, costs] = [this.transport.costsFrom(source), new Float64Array(values.length).fill(Infinity)];
      for (const target of open[source]) costs[target] = all[target];
      return costs;
    };
    const weights = new Float64Array(values.length);
    worstTransport({ ...this.transport, costsFrom }, values, weights);
    return innerProduct(weights, values);
  }

  private openRoutes(rows: readonly Row[]): Set<number>[] {
    const open = this.transport.masses.map(() => new Set<number>());
    for (const { columns } of rows) open[columns[1] - this.firstSource].add(columns[0] - this.firstValue);
    return open;
  }

  private rowOf([source, target]: Route): Row {
    const { masses, costsFrom, budget } = this.transport;
    const cost = costsFrom(source)[target] / (budget || 1);
    const columns = [this.firstValue + target, this.firstSource + source, this.firstSource + masses.length];
    const length = cost > 0 ? 3 : 2;
    return { columns: columns.slice(0, length), values: [-1, 1, cost].slice(0, length), lower: 0, upper: Infinity };
  }
}
