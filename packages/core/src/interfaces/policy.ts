import type { Problem } from "../problem/problem.js";
import type { Result, SolveOptions } from "../run/result.js";

/** Numbers by name. An array stands for `name[0]`, `name[1]`, and so on. */
export type NamedInput = Readonly<Record<string, number | readonly number[]>>;

/** Where a decision is wanted, in the user's names. */
export interface Situation {
  /** Enough when the stage has one node, or together with `markovState`. */
  readonly stage?: number;
  /** The node's name, in a tree or general graph. */
  readonly node?: string;
  /** The observed value of the Markov process. The nearest chain state selects the cuts. */
  readonly markovState?: number | readonly number[];
  /** Every incoming state. At a first node it defaults to the initial state. */
  readonly state?: NamedInput;
  /** Every symbol that is random at the node. Values outside the training support are fine. */
  readonly observed?: NamedInput;
}

/** What a policy does in one situation. Costs are in the problem's own sense. */
export interface Decision {
  readonly node: string;
  readonly variables: Record<string, number>;
  /** The state to pass to the next stage. */
  readonly state: Record<string, number>;
  /** The change in the objective per unit of each constraint's right-hand side. Empty with integer variables. */
  readonly duals: Record<string, number>;
  /** This stage's cost, undiscounted. */
  readonly cost: number;
  /** The policy's own estimate of all later costs, discounted to this stage. */
  readonly costToGo: number;
}

/** One decision as arrays over the node's model, with minimised costs. The arrays are valid until the next action. */
export interface Action {
  readonly primal: Float64Array;
  readonly duals: Float64Array | undefined;
  readonly state: Float64Array;
  readonly cost: number;
  readonly costToGo: number;
}

/** A policy with its solver models loaded, for many decisions in a row. */
export interface PolicySession {
  /** Undefined when there is no feasible decision. */
  act(node: number, state: Float64Array, outcome: Float64Array): Action | undefined;
  close(): void;
}

/** A rule for deciding at every node. The same situation always gets the same decision. */
export interface Policy {
  readonly problem: Problem;
  decide(situation: Situation): Decision;
  open(): PolicySession;
}

/** Solves a sampled problem for a gap estimator, whichever method it wraps. */
export type SampleSolver = (problem: Problem, options: SolveOptions) => Promise<Result & { readonly policy?: Policy }>;
