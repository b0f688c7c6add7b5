import { OptionError } from "../errors.js";
import { checkNumber, checkOptionNames, describeValue } from "../options.js";
import type { NonlinearFunction } from "../problem/nonlinear-terms.js";
import { Expression, type Operand, sum } from "./expression.js";

/** What is known of a user's function over the whole range of its argument. Give at least one. */
export interface FunctionBounds {
  /** The most that it changes for a unit change of its argument. */
  readonly lipschitz?: number;
  /** The largest size of its second derivative. Relaxations close far faster with this than with `lipschitz`. */
  readonly curvature?: number;
}

/** The exponential function, as a nonlinear term. */
export function exp(operand: Operand): Expression {
  return call({ kind: "exp" }, operand);
}

/** The natural logarithm, as a nonlinear term. The limits of its variables must keep the operand positive. */
export function log(operand: Operand): Expression {
  return call({ kind: "log" }, operand);
}

/** The square root, as a nonlinear term. The limits of its variables must keep the operand from being negative. */
export function sqrt(operand: Operand): Expression {
  return call({ kind: "power", exponent: 0.5 }, operand);
}

/** The sine of an angle in radians, as a nonlinear term. */
export function sin(operand: Operand): Expression {
  return call({ kind: "sin" }, operand);
}

/** The cosine of an angle in radians, as a nonlinear term. */
export function cos(operand: Operand): Expression {
  return sin(sum([operand, Math.PI / 2]));
}

/** The absolute value, as a nonlinear term. */
export function abs(operand: Operand): Expression {
  const form = operand instanceof Expression ? operand.form : undefined;
  // The arches of |sin| are concave, which two separate terms would not show.
  if (form?.kind === "call" && form.function.kind === "sin") return call({ kind: "abs-sin" }, form.operand);
  return call({ kind: "abs" }, operand);
}

/** Makes a function of one number usable in expressions. Bounds on the optimum hold provided that `bounds` do. */
export function userFunction(
  name: string,
  evaluate: (argument: number) => number,
  bounds: FunctionBounds,
): (operand: Operand) => Expression {
  if (typeof name !== "string" || typeof evaluate !== "function") {
    throw new OptionError(
      `userFunction() takes a name, a function and its bounds; got ${describeValue(name)} and ${describeValue(evaluate)}.`,
    );
  }
  const place = `userFunction("${name}")`;
  checkOptionNames(place, bounds ?? {}, ["lipschitz", "curvature"]);
  const [lipschitz, curvature] = (["lipschitz", "curvature"] as const).map((key) =>
    bounds?.[key] === undefined ? Infinity : checkNumber(`${place}: ${key}`, bounds[key], { min: 0 }),
  );
  if (lipschitz === Infinity && curvature === Infinity) {
    throw new OptionError(`${place}: values alone say nothing of what lies between them. Give lipschitz or curvature.`);
  }
  const applied = { kind: "user", name, evaluate, lipschitz, curvature } as const;
  return (operand) => call(applied, operand);
}

function call(applied: NonlinearFunction, operand: Operand): Expression {
  return new Expression({ kind: "call", function: applied, operand });
}
