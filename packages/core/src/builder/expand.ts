import { ModelError } from "../errors.js";
import { describeValue } from "../options.js";
import { functionValue, type NonlinearFunction } from "../problem/nonlinear-terms.js";
import { type Atom, columnTerm, Expression, type Form, type Monomial, type Operand } from "./expression.js";
import type { TermDraft } from "./term-draft.js";

/** The stage and the constraint or cost that an expression is being expanded for. */
export interface Site {
  readonly owner: Atom["owner"];
  /** Starts every message. */
  readonly place: string;
  readonly terms: TermDraft;
  /** Set in a cost, where products of two variables are multiplied out, since their sum may be convex. */
  readonly keepsProducts: boolean;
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
      return product(expand(form.left, site), expand(form.right, site), site);
    case "square":
      return square(expand(form.operand, site), site);
    case "call":
      return call(form.function, expand(form.operand, { ...site, keepsProducts: false }), site);
    case "fault":
      throw new ModelError(`${site.place}: ${form.message}`);
  }
}

function call(applied: NonlinearFunction, operand: Monomial[], site: Site): Monomial[] {
  if (hasColumns(operand) || hasSymbols(operand))
    return [columnTerm(site.terms.column(site.place, applied, [operand]))];
  const argument = operand[0]?.coefficient ?? 0;
  const coefficient = functionValue(applied, [argument]);
  if (Number.isFinite(coefficient)) return [{ ...ONE, coefficient }];
  const name = applied.kind === "user" ? applied.name : applied.kind;
  throw new ModelError(`${site.place}: ${name} has no finite value at ${argument}. Check the data that it came from.`);
}

/** A helper column keeps the square of a long sum sparse, and that of a random term affine in the symbols. */
function square(terms: Monomial[], site: Site): Monomial[] {
  if (!hasColumns(terms) && !hasSymbols(terms)) return multiply(terms, terms, site);
  if (!site.keepsProducts || hasProducts(terms)) return [columnTerm(site.terms.square(site.place, terms))];
  if (terms.length <= 8 && !hasSymbols(terms)) return multiply(terms, terms, site);
  const column = site.terms.helperColumn(terms, "squared");
  return [{ ...ONE, column, secondColumn: column }];
}

function product(left: Monomial[], right: Monomial[], site: Site): Monomial[] {
  const { terms, place } = site;
  if (hasColumns(left) && hasColumns(right)) {
    const isPlain = [...left, ...right].every((term) => term.secondColumn < 0 && (term.column < 0 || term.symbol < 0));
    const isQuadratic = site.keepsProducts && isPlain && !(hasSymbols(left) && hasSymbols(right));
    if (!isQuadratic) return [columnTerm(terms.column(place, { kind: "product" }, [left, right]))];
  }
  // Only a column can have a random coefficient.
  return multiply(
    hasSymbols(right) ? terms.affine(place, left) : left,
    hasSymbols(left) ? terms.affine(place, right) : right,
    site,
  );
}

function multiply(left: readonly Monomial[], right: readonly Monomial[], site: Site): Monomial[] {
  return left.flatMap((first) => right.map((second) => multiplyTerms(first, second, site)));
}

function multiplyTerms(first: Monomial, second: Monomial, { place }: Site): Monomial {
  if (first.symbol >= 0 && second.symbol >= 0) {
    throw new ModelError(`${place}: two random values are multiplied. Make the product a component of a joint law.`);
  }
  const [column, secondColumn] = [first.column, first.secondColumn, second.column, second.secondColumn].sort(
    (high, low) => low - high,
  );
  const symbol = Math.max(first.symbol, second.symbol);
  return { coefficient: first.coefficient * second.coefficient, column, secondColumn, symbol };
}

function hasColumns(terms: readonly Monomial[]): boolean {
  return terms.some((term) => term.column >= 0);
}

function hasProducts(terms: readonly Monomial[]): boolean {
  return terms.some((term) => term.secondColumn >= 0);
}

function hasSymbols(terms: readonly Monomial[]): boolean {
  return terms.some((term) => term.symbol >= 0);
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
