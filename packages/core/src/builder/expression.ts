import { describeValue } from "../options.js";
import type { NonlinearFunction } from "../problem/nonlinear-terms.js";

/** A number, or an expression in one stage's variables and random symbols. */
export type Operand = number | Expression;

/** `coefficient` times up to two columns and one symbol; -1 marks an absent factor. */
export interface Monomial {
  readonly coefficient: number;
  readonly column: number;
  readonly secondColumn: number;
  readonly symbol: number;
}

/** A multiple of one column. */
export function columnTerm(column: number, coefficient = 1): Monomial {
  return { coefficient, column, secondColumn: -1, symbol: -1 };
}

/** A variable or random symbol, with the stage that declared it. */
export interface Atom {
  readonly owner: { readonly name: string };
  readonly name: string;
  readonly column: number;
  readonly symbol: number;
}

/**
 * How an expression was written. It stays a graph until a stage takes it, so each operation costs constant time and
 * any fault is reported with the stage and the constraint.
 */
export type Form =
  | { readonly kind: "atom"; readonly atom: Atom }
  | { readonly kind: "sum"; readonly operands: readonly Operand[]; readonly weights: ArrayLike<number> }
  | { readonly kind: "product"; readonly left: Operand; readonly right: Operand }
  | { readonly kind: "square"; readonly operand: Expression }
  | { readonly kind: "call"; readonly function: NonlinearFunction; readonly operand: Operand }
  | { readonly kind: "fault"; readonly message: string };

/** `lower <= body <= upper`, made by `le`, `ge`, `eq` or `between`. It takes effect through `stage.require`. */
export class Constraint {
  readonly body: Expression;
  readonly lower: readonly [Operand] | undefined;
  readonly upper: readonly [Operand] | undefined;

  /** The ends are boxed so that an `undefined` operand is reported and not read as "no limit". */
  constructor(body: Expression, lower: readonly [Operand] | undefined, upper: readonly [Operand] | undefined) {
    this.body = body;
    this.lower = lower;
    this.upper = upper;
  }
}

let expressionCount = 0;

/** An immutable expression: a sum of variables and nonlinear terms, with coefficients affine in the symbols. */
export class Expression {
  /** @internal */
  readonly form: Form;
  /** @internal Operands are always older than their result, so age orders the graph. */
  readonly age: number = expressionCount++;

  /** @internal */
  constructor(form: Form) {
    this.form = form;
  }

  plus(...operands: Operand[]): Expression {
    return sum([this, ...operands]);
  }

  minus(...operands: Operand[]): Expression {
    return new Expression({ kind: "sum", operands: [this, ...operands], weights: [1, ...operands.map(() => -1)] });
  }

  /** Multiplies by a number, by a random symbol, or by another expression. */
  times(factor: Operand): Expression {
    if (typeof factor === "number") return new Expression({ kind: "sum", operands: [this], weights: [factor] });
    return new Expression({ kind: "product", left: this, right: factor });
  }

  dividedBy(divisor: number): Expression {
    if (typeof divisor === "number" && divisor !== 0) return this.times(1 / divisor);
    return fault(`dividedBy() needs a number other than 0; got ${describeValue(divisor)}.`);
  }

  /** The square. In a cost it stays quadratic also with random terms, as in `output.minus(demand).squared()`. */
  squared(): Expression {
    return new Expression({ kind: "square", operand: this });
  }

  /** A power. An exponent that is not whole needs a base of at least 0, and a negative one a base that is never 0. */
  pow(exponent: number): Expression {
    if (!Number.isFinite(exponent)) return fault(`pow() needs a finite number; got ${describeValue(exponent)}.`);
    if (exponent === 0) return sum([1]);
    if (exponent === 1) return this;
    if (exponent === 2) return this.squared();
    return new Expression({ kind: "call", function: { kind: "power", exponent }, operand: this });
  }

  le(upper: Operand): Constraint {
    return new Constraint(this, undefined, [upper]);
  }

  ge(lower: Operand): Constraint {
    return new Constraint(this, [lower], undefined);
  }

  eq(value: Operand): Constraint {
    return this.between(value, value);
  }

  between(lower: Operand, upper: Operand): Constraint {
    return new Constraint(this, [lower], [upper]);
  }
}

/** The sum of any number of operands, in linear time. */
export function sum(operands: Iterable<Operand>): Expression {
  if (typeof operands?.[Symbol.iterator] !== "function") return fault("sum() takes one array of operands.");
  const list = [...operands];
  return new Expression({ kind: "sum", operands: list, weights: list.map(() => 1) });
}

/** `Σ coefficients[i] · operands[i]`, in linear time. The coefficients may be random. */
export function dot(coefficients: ArrayLike<Operand>, operands: ArrayLike<Operand>): Expression {
  if (coefficients?.length === undefined || coefficients.length !== operands?.length) {
    return fault(`dot() needs two arrays of one length; got ${coefficients?.length} and ${operands?.length}.`);
  }
  return sum(
    Array.from(coefficients, (left, index) => {
      const right = operands[index];
      if (typeof left === "number") return new Expression({ kind: "sum", operands: [right], weights: [left] });
      return new Expression({ kind: "product", left, right });
    }),
  );
}

function fault(message: string): Expression {
  return new Expression({ kind: "fault", message });
}
