/** A function of one number that the user computes, with what is known of how fast it changes. */
export interface UserFunction {
  readonly kind: "user";
  readonly name: string;
  readonly evaluate: (argument: number) => number;
  /** No chord is steeper than this. Infinity if unknown. */
  readonly lipschitz: number;
  /** The size of the second derivative is at most this. Infinity if unknown. */
  readonly curvature: number;
}

/** What a nonlinear term applies. A product takes two arguments, and all others one. */
export type NonlinearFunction =
  | { readonly kind: "exp" | "log" | "sin" | "abs" | "abs-sin" | "product" }
  | { readonly kind: "power"; readonly exponent: number }
  | UserFunction;

/** A column that a nonlinear term reads. */
export interface TermArgument {
  readonly column: number;
  /** The equation that defines a helper column, in which it has the coefficient -1. For any other column, -1. */
  readonly row: number;
}

/**
 * The equation `x[column] = function(arguments)`. The program's own rows and costs are linear in that column, so the
 * terms of a model are the nodes of an expression graph, each after those that it depends on.
 */
export interface NonlinearTerm {
  readonly function: NonlinearFunction;
  readonly arguments: readonly TermArgument[];
  readonly column: number;
  /** The term as it was written, such as "log(stock + 1)". */
  readonly name: string;
  /** The stage and the cost or constraint in which it first appears. */
  readonly place: string;
}

/** The value of a function. It is not finite outside the function's domain. */
export function functionValue(applied: NonlinearFunction, [first, second]: readonly number[]): number {
  switch (applied.kind) {
    case "power":
      return first ** applied.exponent;
    case "product":
      return first * second;
    case "abs-sin":
      return Math.abs(Math.sin(first));
    case "user":
      return applied.evaluate(first);
    default:
      return Math[applied.kind](first);
  }
}

/** Why no linear program stands for a model with this term. */
export function nonlinearFault({ place, name }: NonlinearTerm): string {
  return `${place} has the nonlinear term ${name}, which only the method nonconvex takes`;
}
