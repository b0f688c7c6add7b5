import { ModelError } from "../errors.js";
import { describeValue } from "../options.js";
import { type Atom, Expression, type Form, type Monomial, type Operand } from "./expression.js";

/** The stage and the constraint or cost that an expression is being expanded for. */
export interface Site {
  readonly owner: Atom["owner"];
  /** Starts every message. */
  readonly place: string;
  /** Returns a new column that equals the given affine terms. */
  helperColumn(terms: readonly Monomial[]): number;
}

const ONE: Monomial = { coefficient: 1, column: -1, secondColumn: -1, symbol: -1 };

/** Multiplies an operand out into distinct monomials. Shared subexpressions are visited once. */
export function expand(operand: Operand, site: Site): Monomial[] {
  const coefficients = new Map<string, Monomial>();
  const weights = new Map<Expression, number>();
  const collect = (term: Monomial, weight: number): void => {
    const key = `${term.column} ${term.secondColumn} ${term.symbol}`;
    const coefficient = (coefficients.get(key)?.coefficient ?? 0) + weight * term.coefficient;
    coefficients.set(key, { ...term, coefficient: finite(coefficient, site) });
  };
  const handDown = (child: Operand, weight: number): void => {
    if (child instanceof Expression) weights.set(child, (weights.get(child) ?? 0) + weight);
    else collect(ONE, weight * finite(child, site));
  };
  handDown(operand, 1);
  for (const expression of newestFirst(operand)) {
    const { form } = expression;
    const weight = weights.get(expression) ?? 0;
    if (form.kind === "sum") {
      for (const [index, child] of form.operands.entries()) handDown(child, weight * finite(form.weights[index], site));
    } else {
      for (const term of expandLeaf(form, site)) collect(term, weight);
    }
  }
  return [...coefficients.values()]
    .filter((term) => term.coefficient !== 0)
    .sort((first, second) => first.column - second.column || first.symbol - second.symbol);
}

function newestFirst(operand: Operand): Expression[] {
  const reached = new Set(operand instanceof Expression ? [operand] : []);
  for (const { form } of reached) {
    if (form.kind !== "sum") continue;
    for (const child of form.operands) if (child instanceof Expression) reached.add(child);
  }
  return [...reached].sort((first, second) => second.age - first.age);
}

function expandLeaf(form: Exclude<Form, { kind: "sum" }>, site: Site): Monomial[] {
  switch (form.kind) {
    case "atom":
      return [{ ...ONE, column: ownAtom(form.atom, site).column, symbol: form.atom.symbol }];
    case "product":
      return multiply(expand(form.left, site), expand(form.right, site), site);
    case "square":
      return square(expand(form.operand, site), site);
    case "fault":
      throw new ModelError(`${site.place}: ${form.message}`);
  }
}

/** A helper column keeps the square of a long sum sparse, and that of a random term affine in the symbols. */
function square(terms: Monomial[], site: Site): Monomial[] {
  const direct = terms.length <= 8 && terms.every((term) => term.symbol < 0);
  if (direct || terms.some((term) => term.secondColumn >= 0)) return multiply(terms, terms, site);
  const column = site.helperColumn(terms);
  return [{ ...ONE, column, secondColumn: column }];
}

function multiply(left: readonly Monomial[], right: readonly Monomial[], site: Site): Monomial[] {
  return left.flatMap((first) => right.map((second) => multiplyTerms(first, second, site)));
}

function multiplyTerms(first: Monomial, second: Monomial, { place }: Site): Monomial {
  const columns = [first.column, first.secondColumn, second.column, second.secondColumn]
    .filter((column) => column >= 0)
    .sort((high, low) => low - high);
  const symbol = Math.max(first.symbol, second.symbol);
  if (first.symbol >= 0 && second.symbol >= 0) {
    throw new ModelError(`${place}: two random values are multiplied. Make the product a component of a joint law.`);
  }
  if (columns.length > 2)
    throw new ModelError(`${place}: more than two variables are multiplied. Costs are at most quadratic.`);
  if (columns.length === 2 && symbol >= 0) {
    throw new ModelError(`${place}: a product of variables has a random coefficient. Move it inside squared().`);
  }
  const coefficient = first.coefficient * second.coefficient;
  return { coefficient, column: columns[0] ?? -1, secondColumn: columns[1] ?? -1, symbol };
}

function ownAtom(atom: Atom, site: Site): Atom {
  if (atom.owner === site.owner) return atom;
  throw new ModelError(
    `${site.place}: "${atom.name}" belongs to ${atom.owner.name}. ` +
      "A stage sees only its own variables; carry the value over as a state.",
  );
}

function finite(value: unknown, { place }: Site): number {
  if (Number.isFinite(value)) return value as number;
  const isState = typeof value === "object" && value !== null && "out" in value;
  const cure = isState ? "For a state, write .in or .out." : "Check the data that it came from.";
  throw new ModelError(`${place}: expected a finite number or an expression; got ${describeValue(value)}. ${cure}`);
}
