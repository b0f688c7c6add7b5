import type { Distribution } from "../problem/distributions.js";
import type { Constraint, Expression, Operand } from "./expression.js";

/** The range of a variable. Without `min` and `max` it is free. Limits may be random. */
export interface VariableOptions {
  readonly min?: Operand;
  readonly max?: Operand;
  readonly integer?: boolean;
  /** Short for an integer between 0 and 1. */
  readonly binary?: boolean;
}

/** The range of a state's outgoing value, and where it starts. */
export interface StateOptions extends VariableOptions {
  /** The value of `in` where no earlier stage supplies one. Needed only if `in` is used there. */
  readonly initial?: number;
}

/** A value that one stage hands to the next. */
export interface State {
  /** What the previous stage left. */
  readonly in: Expression;
  /** What this stage leaves: a decision. */
  readonly out: Expression;
}

/** The same options for every element of an array, or options by index. */
export type EachOptions<Options> = Options | ((index: number) => Options);

/** What a model's build function writes to. Elements of arrays are named `name[0]`, `name[1]`, and so on. */
export interface Stage {
  /** Counted from 0. */
  readonly index: number;
  /** How messages call this stage or node. */
  readonly name: string;

  /** A decision taken after this stage's noise is seen. */
  variable(name: string, options?: VariableOptions): Expression;
  variables(name: string, count: number, options?: EachOptions<VariableOptions>): Expression[];

  /** A decision taken before this stage's noise is seen. It joins the previous stage as a state. */
  ahead(name: string, options?: VariableOptions): Expression;

  /** A state. Stages are linked by its name. */
  state(name: string, options?: StateOptions): State;
  states(name: string, count: number, options?: EachOptions<StateOptions>): State[];

  /** A state of the previous stage that this one reads and does not pass on. */
  incoming(name: string): Expression;
  incomings(name: string, count: number): Expression[];

  /** A random number, independent of every other. An uncertainty set may stand in for its law. */
  random(name: string, distribution: Distribution): Expression;
  /** A random vector with a joint law or set. Give one name, or one for each component. */
  randoms(names: string | readonly string[], distribution: Distribution): Expression[];

  /** The Markov chain's state as symbols, or the numbers that `map` makes of it. */
  markov(
    names: string | readonly string[],
    map?: (state: readonly number[]) => number | ArrayLike<number>,
  ): Expression[];

  /** Adds a named constraint. */
  require(name: string, constraint: Constraint): void;

  /** Adds to the stage's objective: a cost when minimising, a gain when maximising. */
  cost(amount: Operand): void;
}
