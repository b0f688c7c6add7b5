import type { NonlinearFunction, NonlinearTerm } from "../problem/nonlinear-terms.js";
import { figure } from "../text.js";
import { columnTerm, type Monomial } from "./expression.js";

/** What nonlinear terms need of the stage that holds them. */
export interface TermHost {
  readonly columnNames: readonly string[];
  readonly symbols: readonly string[];
  readonly usedColumns: Set<number>;
  addHiddenColumn(name: string): number;
  /** Requires affine terms to sum to zero, and returns the row. */
  addEquation(name: string, terms: readonly Monomial[]): number;
}

const SQUARE: NonlinearFunction = { kind: "power", exponent: 2 };
const LONGEST_TEXT = 60;

/** Gives each distinct nonlinear term of a stage a column, and each compound argument a helper column. */
export class TermDraft {
  readonly terms: NonlinearTerm[] = [];
  private readonly host: TermHost;
  /** By the function and its arguments' columns. */
  private readonly termColumns = new Map<string, number>();
  /** By the monomials that they equal. */
  private readonly helperColumns = new Map<string, number>();
  private readonly helperRows = new Map<number, number>();
  private readonly texts = new Map<number, string>();
  private readonly userFunctions: NonlinearFunction[] = [];

  constructor(host: TermHost) {
    this.host = host;
  }

  /** The column that equals a function of some operands. */
  column(place: string, applied: NonlinearFunction, operands: readonly (readonly Monomial[])[]): number {
    const columns = operands.map((operand) => this.argumentColumn(this.affine(place, operand)));
    if (columns[0] === columns[1]) return this.column(place, SQUARE, [[columnTerm(columns[0])]]);
    const key = `${this.keyOf(applied)} ${columns.toSorted()}`;
    const known = this.termColumns.get(key);
    if (known !== undefined) return known;
    const column = this.host.addHiddenColumn(`term#${this.host.columnNames.length}`);
    const name = callText(
      applied,
      columns.map((argument) => this.textOf(argument)),
    );
    const reads = columns.map((argument) => ({ column: argument, row: this.helperRows.get(argument) ?? -1 }));
    for (const argument of columns) this.host.usedColumns.add(argument);
    this.terms.push({ function: applied, arguments: reads, column, name, place });
    this.termColumns.set(key, column);
    this.texts.set(column, name);
    return column;
  }

  /** The column that equals the square of an operand. */
  square(place: string, operand: readonly Monomial[]): number {
    return this.column(place, SQUARE, [operand]);
  }

  /** The same sum, with a term's column in the place of each product of two variables. */
  affine(place: string, terms: readonly Monomial[]): Monomial[] {
    return terms.map((term) => {
      if (term.secondColumn < 0) return term;
      const factors = [term.secondColumn, term.column].map((column) => [columnTerm(column)]);
      return columnTerm(this.column(place, { kind: "product" }, factors), term.coefficient);
    });
  }

  /** A column that equals the given affine terms. */
  helperColumn(terms: readonly Monomial[], purpose = "argument"): number {
    const { host } = this;
    const key = terms.map(({ coefficient, column, symbol }) => `${coefficient} ${column} ${symbol}`).join();
    const known = this.helperColumns.get(key);
    if (known !== undefined) return known;
    const name = `${purpose}#${host.columnNames.length}`;
    const column = host.addHiddenColumn(name);
    for (const term of terms) host.usedColumns.add(term.column);
    this.helperRows.set(column, host.addEquation(name, [...terms, columnTerm(column, -1)]));
    this.helperColumns.set(key, column);
    this.texts.set(column, this.sumText(terms));
    return column;
  }

  private argumentColumn(terms: readonly Monomial[]): number {
    const [only] = terms;
    const isColumn = terms.length === 1 && only.coefficient === 1 && only.column >= 0 && only.symbol < 0;
    return isColumn ? only.column : this.helperColumn(terms);
  }

  private keyOf(applied: NonlinearFunction): string {
    if (applied.kind !== "user") return JSON.stringify(applied);
    if (!this.userFunctions.includes(applied)) this.userFunctions.push(applied);
    return `user ${this.userFunctions.indexOf(applied)}`;
  }

  private textOf(column: number): string {
    return this.texts.get(column) ?? this.host.columnNames[column];
  }

  private sumText(terms: readonly Monomial[]): string {
    const constantsLast = terms.toSorted((first, second) => Number(first.column < 0) - Number(second.column < 0));
    const summands = constantsLast.slice(0, LONGEST_TEXT).map(({ coefficient, column, symbol }) => {
      const factors = [
        ...(symbol < 0 ? [] : [this.host.symbols[symbol]]),
        ...(column < 0 ? [] : [this.textOf(column)]),
      ];
      if (Math.abs(coefficient) !== 1 || factors.length === 0) factors.unshift(figure(Math.abs(coefficient)));
      return `${coefficient < 0 ? "-" : "+"} ${factors.join("*")}`;
    });
    const text = summands.join(" ").replace(/^\+ /, "").replace(/^- /, "-");
    return text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)}…` : text;
  }
}

function callText(applied: NonlinearFunction, operands: readonly string[]): string {
  const bracketed = operands.map((text) => (/^-|[ *^]/.test(text) ? `(${text})` : text));
  if (applied.kind === "product") return bracketed.join("*");
  if (applied.kind === "power") return `${bracketed[0]}^${figure(applied.exponent)}`;
  if (applied.kind === "abs-sin") return `abs(sin(${operands[0]}))`;
  return `${applied.kind === "user" ? applied.name : applied.kind}(${operands[0]})`;
}
