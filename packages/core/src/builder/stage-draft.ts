import { ModelError } from "../errors.js";
import { describeValue } from "../options.js";
import { type Sense, senseSign } from "../problem/problem.js";
import { ProgramDraft, type QuadraticCost } from "../problem/program.js";
import { sumOfSquares } from "../problem/squares.js";
import { packRandomTerms, type RandomTerm, type StageModel, type StateColumns } from "../problem/stage-model.js";
import { expand } from "./expand.js";
import { Constraint, columnTerm, Expression, type Monomial, type Operand, sum } from "./expression.js";
import type { VariableOptions } from "./stage.js";
import { TermDraft, type TermHost } from "./term-draft.js";

/** Turns one stage's expressions into columns, rows and random terms. */
export class StageDraft implements TermHost {
  readonly name: string;
  readonly program: ProgramDraft = new ProgramDraft();
  readonly symbols: string[] = [];
  /** Columns that some constraint or cost mentions. */
  readonly usedColumns: Set<number> = new Set();
  readonly columnNames: string[] = [];
  private readonly sense: Sense;
  private readonly rowNames = new Set<string>();
  private readonly decisions: number[] = [];
  private readonly randomTerms: RandomTerm[] = [];
  private readonly nonlinear = new TermDraft(this);
  /** Holds the products in the cost, until it is known whether they form a convex quadratic. */
  private readonly products = new ProgramDraft();

  constructor(name: string, sense: Sense) {
    this.name = name;
    this.sense = sense;
  }

  columnExpression(column: number): Expression {
    return new Expression({ kind: "atom", atom: { owner: this, name: this.columnNames[column], column, symbol: -1 } });
  }

  addSymbol(name: string): Expression {
    const symbol = this.symbols.push(name) - 1;
    return new Expression({ kind: "atom", atom: { owner: this, name, column: -1, symbol } });
  }

  /** A free column that results do not report. */
  addHiddenColumn(name: string): number {
    this.columnNames.push(name);
    return this.program.addColumn({ cost: 0, lower: -Infinity, upper: Infinity });
  }

  addDecision(name: string, options: VariableOptions): number {
    const place = `${this.name}, variable "${name}"`;
    const { binary = false, integer = false } = options;
    const lower = this.limit(place, "min" in options ? options.min : -Infinity, -Infinity);
    const upper = this.limit(place, "max" in options ? options.max : Infinity, Infinity);
    const isRandom = lower.random.length + upper.random.length > 0;
    if (binary && isRandom) throw new ModelError(`${place}: a binary takes no random limits. Use a constraint.`);
    const min = binary ? Math.max(0, lower.constant) : lower.constant;
    const max = binary ? Math.min(1, upper.constant) : upper.constant;
    if (min > max && !isRandom) throw new ModelError(`${place}: min ${min} is above max ${max}. Swap or widen them.`);
    const column = this.program.addColumn({ cost: 0, lower: min, upper: max, integer: integer || binary });
    for (const term of lower.random) this.addRandomTerm(term, { part: "lower", column });
    for (const term of upper.random) this.addRandomTerm(term, { part: "upper", column });
    this.columnNames.push(name);
    this.decisions.push(column);
    return column;
  }

  addConstraint(name: string, constraint: Constraint): void {
    const place = `${this.name}, constraint "${name}"`;
    if (!(constraint instanceof Constraint)) {
      throw new ModelError(`${place}: got ${describeValue(constraint)}. End it with le(), ge(), eq() or between().`);
    }
    const { body } = constraint;
    const [lower] = constraint.lower ?? [-Infinity];
    const [upper] = constraint.upper ?? [Infinity];
    const beyond = (end: Operand): Monomial[] => this.expand(place, body.minus(end));
    if (lower === -Infinity && upper === Infinity) this.addRow(name, beyond(0), -Infinity, Infinity);
    else if (lower === -Infinity) this.addRow(name, beyond(upper), -Infinity, 0);
    else if (upper === Infinity) this.addRow(name, beyond(lower), 0, Infinity);
    else this.addRange(name, beyond(lower), beyond(upper), this.expand(place, sum([upper]).minus(lower)));
  }

  addEquation(name: string, terms: readonly Monomial[]): number {
    this.addRow(name, terms, 0, 0);
    return this.rowNames.size - 1;
  }

  addCost(amount: Operand): void {
    for (const term of this.expand(`${this.name}, cost`, amount, true)) {
      const { column, secondColumn, symbol } = term;
      const coefficient = senseSign(this.sense) * term.coefficient;
      const place = column < 0 ? ({ part: "offset" } as const) : ({ part: "cost", column } as const);
      if (secondColumn >= 0) this.products.addProduct(column, secondColumn, coefficient);
      else if (symbol >= 0) this.addRandomTerm({ ...term, coefficient }, place);
      else if (column >= 0) this.program.cost[column] += coefficient;
      else this.program.offset += coefficient;
    }
  }

  finish(incoming: StateColumns, outgoing: StateColumns): StageModel {
    const quadratic = this.settleProducts();
    const program = this.program.finish();
    const { terms } = this.nonlinear;
    return {
      ...program,
      ...(quadratic && { quadratic }),
      ...(terms.length > 0 && { nonlinear: terms }),
      columnNames: this.columnNames,
      rowNames: [...this.rowNames],
      incoming,
      outgoing,
      decisions: Int32Array.from(this.decisions),
      symbols: this.symbols,
      random: packRandomTerms(program, this.randomTerms),
    };
  }

  /** A convex quadratic in an otherwise linear stage stays one. Any other becomes nonlinear terms. */
  private settleProducts(): QuadraticCost | undefined {
    const { nonlinear, program } = this;
    const { quadratic } = this.products.finish();
    if (quadratic === undefined) return undefined;
    const place = `${this.name}, cost`;
    const decomposition = sumOfSquares(quadratic);
    if ("concaveColumn" in decomposition) {
      const products = Array.from(quadratic.values, (coefficient, term) => ({
        ...columnTerm(quadratic.first[term], coefficient),
        secondColumn: quadratic.second[term],
      }));
      for (const { column, coefficient } of nonlinear.affine(place, products)) program.cost[column] += coefficient;
      return undefined;
    }
    if (nonlinear.terms.length === 0) return quadratic;
    for (const { weight, columns, values } of decomposition.squares) {
      const base = columns.map((column, entry) => columnTerm(column, values[entry]));
      const column = nonlinear.square(place, base);
      program.cost[column] += weight;
    }
    return undefined;
  }

  /** One row when the width of the range is a number; otherwise each end needs its own. */
  private addRange(name: string, overLower: Monomial[], overUpper: Monomial[], width: Monomial[]): void {
    if (!width.every(isConstant)) {
      this.addRow(`${name}.min`, overLower, 0, Infinity);
      this.addRow(`${name}.max`, overUpper, -Infinity, 0);
      return;
    }
    // Each end comes from its own constant: one far end plus the width would lose the digits of the other.
    const [lower, upper] = [overLower, overUpper].map((terms) => 0 - (terms.find(isConstant)?.coefficient ?? 0));
    if (lower > upper) {
      throw new ModelError(`${this.name}, constraint "${name}": the ends of the range are crossed. Swap them.`);
    }
    this.addRow(
      name,
      overLower.filter((term) => !isConstant(term)),
      lower,
      upper,
    );
  }

  private addRow(name: string, terms: readonly Monomial[], lower: number, upper: number): void {
    const place = `${this.name}, constraint "${name}"`;
    if (this.rowNames.has(name)) throw new ModelError(`${place}: the name is taken. Give each constraint its own.`);
    const row = this.rowNames.size;
    const entries = new Map<number, number>();
    let constant = 0;
    for (const term of terms) {
      const { coefficient, column, symbol } = term;
      if (column >= 0) entries.set(column, (entries.get(column) ?? 0) + (symbol < 0 ? coefficient : 0));
      if (column >= 0 && symbol >= 0) this.addRandomTerm(term, { part: "matrix", row, column });
      else if (symbol >= 0) this.addRandomTerm({ ...term, coefficient: -coefficient }, { part: "rhs", row });
      else if (column < 0) constant += coefficient;
    }
    this.rowNames.add(name);
    const [columns, values] = [[...entries.keys()], [...entries.values()]];
    this.program.addRow({ columns, values, lower: lower - constant, upper: upper - constant });
  }

  private addRandomTerm(term: Monomial, place: Pick<RandomTerm, "part" | "row" | "column">): void {
    this.randomTerms.push({ ...place, symbol: term.symbol, weight: term.coefficient });
  }

  private limit(place: string, limit: Operand | undefined, none: number): { constant: number; random: Monomial[] } {
    if (limit === none || Number.isFinite(limit)) return { constant: limit as number, random: [] };
    const terms = this.expand(place, limit as Operand);
    if (terms.some((term) => term.column >= 0)) {
      throw new ModelError(`${place}: a limit depends on a variable. Write it as a constraint.`);
    }
    return {
      constant: terms.find((term) => term.symbol < 0)?.coefficient ?? 0,
      random: terms.filter((term) => term.symbol >= 0),
    };
  }

  private expand(place: string, operand: Operand, keepsProducts = false): Monomial[] {
    const terms = expand(operand, { owner: this, place, terms: this.nonlinear, keepsProducts });
    for (const { column, secondColumn } of terms) this.usedColumns.add(column).add(secondColumn);
    return terms;
  }
}

function isConstant({ column, symbol }: Monomial): boolean {
  return column < 0 && symbol < 0;
}
