import { type AvarTerm, type Branch, type LinearForm, type RiskMeasure, type Row, riskValue } from "@recourse/core";
import type { ProgramWriter } from "./program-writer.js";

/** A column that equals the value of one branch: its own cost and all that follows it. */
export interface BranchValue {
  readonly column: number;
  readonly terms: Map<number, number>;
  constant: number;
}

/** Where the costs of a tree node go, and the factor on them. */
export interface Account {
  /** Undefined for the objective. */
  readonly target: BranchValue | undefined;
  readonly weight: number;
}

/** One application of a measure, and the linear function of columns that stands for its result. */
interface Measurement {
  readonly measure: RiskMeasure;
  readonly branches: readonly Branch[];
  readonly values: readonly BranchValue[];
  readonly account: Account;
  readonly result: readonly Term[];
}

type Term = readonly [column: number, coefficient: number];

const FREE = { lower: -Infinity, upper: Infinity };
/** A measure exceeds its column by more than this share of the largest branch value. */
const VIOLATION = 1e-10;

/**
 * Books costs, and writes the columns and rows of the risk measures between them and the objective. A measure with an
 * exact linear form gets that. Any other gets one column, which `violatedRows` pushes up to it.
 */
export class NestedRisk {
  /** The size of the largest cost that became a matrix entry. */
  largestMeasuredCost = 0;
  private readonly writer: ProgramWriter;
  /** Parents come first. */
  private readonly measurements: Measurement[] = [];

  constructor(writer: ProgramWriter) {
    this.writer = writer;
  }

  /** The first measure that has no linear form. With one, the program is only a relaxation. */
  get nonlinearMeasure(): RiskMeasure | undefined {
    return this.measurements.find(({ measure }) => !isLinear(measure))?.measure;
  }

  book({ target, weight }: Account, column: number, cost: number): void {
    if (target === undefined) this.writer.cost[column] += weight * cost;
    else if (cost !== 0) target.terms.set(column, (target.terms.get(column) ?? 0) + weight * cost);
  }

  bookConstant({ target, weight }: Account, cost: number): void {
    if (target === undefined) this.writer.offset += weight * cost;
    else target.constant += weight * cost;
  }

  /** Books the risk of the branches to `account`, and returns an account for each branch. */
  measure(measure: RiskMeasure, branches: readonly Branch[], account: Account): Account[] {
    const values = branches.map(() => ({ column: this.writer.addColumn(FREE), terms: new Map(), constant: 0 }));
    const result = this.writeMeasure(measure, branches, values);
    const measurement = { measure, branches, values, account, result };
    for (const [column, coefficient] of result) this.book(account, column, coefficient);
    if (!isLinear(measure)) this.writer.addRow(supportingRow(measurement, new Float64Array(branches.length)));
    this.measurements.push(measurement);
    return values.map((target) => ({ target, weight: 1 }));
  }

  /** Defines the branch values, once every cost is booked. */
  close(): void {
    for (const { column, terms, constant } of this.measurements.flatMap(({ values }) => values)) {
      this.writer.addEntry(column, 1);
      for (const [other, coefficient] of terms) {
        this.writer.addEntry(other, -coefficient);
        this.largestMeasuredCost = Math.max(this.largestMeasuredCost, Math.abs(coefficient));
      }
      this.writer.endRow(constant, constant);
      terms.clear();
    }
  }

  /** A row for each measure that the point understates. */
  violatedRows(primal: Float64Array): Row[] {
    return this.measurements.flatMap((measurement) => {
      const { measure, branches, values, result } = measurement;
      if (isLinear(measure)) return [];
      const point = Float64Array.from(values, ({ column }) => primal[column]);
      const size = point.reduce((largest, value) => Math.max(largest, Math.abs(value)), 0);
      const violation = riskValue(measure, point, branches) - valueAt(result, primal);
      return violation > VIOLATION * size ? [supportingRow(measurement, point)] : [];
    });
  }

  /** The rows at which each branch in turn is dearer than the rest by `reach`. */
  extremeRows(reach: number): Row[] {
    return this.measurements
      .filter(({ measure }) => !isLinear(measure))
      .flatMap((measurement) =>
        measurement.values.map((dearest, _, values) =>
          supportingRow(
            measurement,
            Float64Array.from(values, (value) => (value === dearest ? reach : 0)),
          ),
        ),
      );
  }

  /** How far the true nested risk of the point's decisions lies above the program's objective. */
  understatement(primal: Float64Array): number {
    const shortfalls = new Map<BranchValue | undefined, number>();
    for (const { measure, branches, values, account, result } of this.measurements.toReversed()) {
      const point = Float64Array.from(values, (value) => primal[value.column] + (shortfalls.get(value) ?? 0));
      const shortfall = riskValue(measure, point, branches) - valueAt(result, primal);
      shortfalls.set(account.target, (shortfalls.get(account.target) ?? 0) + account.weight * shortfall);
    }
    return shortfalls.get(undefined) ?? 0;
  }

  private writeMeasure(measure: RiskMeasure, branches: readonly Branch[], values: readonly BranchValue[]): Term[] {
    if (measure.avarTerms) return measure.avarTerms.flatMap((term) => this.writeAvar(term, branches, values));
    if (measure.linearForm) return this.writeForm(measure.linearForm(branches), values);
    return [[this.writer.addColumn(FREE), 1]];
  }

  private writeForm({ columns, rows }: LinearForm, values: readonly BranchValue[]): Term[] {
    const terms = columns.map((column): Term => [this.writer.addColumn(column), column.cost]);
    const places = [...values.map(({ column }) => column), ...terms.map(([column]) => column)];
    for (const row of rows) this.writer.addRow({ ...row, columns: Array.from(row.columns, (index) => places[index]) });
    return terms;
  }

  /** `AVaR = min over u of u + E[value - u]₊ / tail` (Rockafellar and Uryasev). The worst case allows no excess. */
  private writeAvar({ weight, tail }: AvarTerm, branches: readonly Branch[], values: readonly BranchValue[]): Term[] {
    const { writer } = this;
    if (weight === 0) return [];
    if (tail === 1) return values.map(({ column }, index) => [column, weight * branches[index].probability]);
    const level = writer.addColumn(FREE);
    const terms: Term[] = [[level, weight]];
    for (const [index, { column }] of values.entries()) {
      if (tail > 0) {
        const excess = writer.addColumn({ lower: 0, upper: Infinity });
        writer.addEntry(excess, 1);
        terms.push([excess, (weight * branches[index].probability) / tail]);
      }
      writer.addRow({ columns: [level, column], values: [1, -1], lower: 0, upper: Infinity });
    }
    return terms;
  }
}

function isLinear({ avarTerms, linearForm }: RiskMeasure): boolean {
  return avarTerms !== undefined || linearForm !== undefined;
}

/** `result >= q·values - penalty(q)` for the weights `q` that the measure picks at `point`. It holds everywhere. */
function supportingRow({ measure, branches, values, result }: Measurement, point: Float64Array): Row {
  const weights = new Float64Array(point.length);
  const penalty = measure.weigh(point, branches, weights);
  return {
    columns: [result[0][0], ...values.map(({ column }) => column)],
    values: [1, ...weights.map((weight) => -weight)],
    lower: -penalty,
    upper: Infinity,
  };
}

function valueAt(terms: readonly Term[], primal: Float64Array): number {
  return terms.reduce((total, [column, coefficient]) => total + coefficient * primal[column], 0);
}
