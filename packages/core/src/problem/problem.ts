import { ModelError } from "../errors.js";
import type { Stream } from "../interfaces/sampler.js";
import { describeValue } from "../options.js";
import type { Distribution } from "./distributions.js";
import { checkGraph } from "./graph.js";
import type { StageModel } from "./stage-model.js";
import { type Traits, traitsOf } from "./traits.js";

/** Whether the user minimises or maximises. Stage models always minimise. */
export type Sense = "min" | "max";

/**
 * Which problem a number speaks of: the one the user stated, a sample of it, its stand-in on a fitted Markov chain, or
 * another relative that a method names.
 */
export type ProblemLabel = "true" | "sampled" | "discretised" | "binarised" | "regularised" | (string & {});

/** Some of a node's symbols and their joint law. The factors of a node are independent of each other and the past. */
export interface NoiseFactor {
  readonly symbols: Int32Array;
  readonly law: Distribution;
  /** Set when the symbols follow the Markov state: they equal it, or this function of it. `law` is then one point. */
  readonly markov?: "state" | ((state: readonly number[]) => number | ArrayLike<number>);
}

/** An arc of the policy graph. */
export interface Transition {
  /** Index into `Problem.nodes`. */
  readonly node: number;
  /** Positive. */
  readonly probability: number;
}

/** One place where decisions are taken: observe the noise, solve the model, move to a child. */
export interface PolicyNode {
  /** Unique in the problem, and fit for messages, such as "stage 3". */
  readonly name: string;
  /** Counted from 0. The node that holds decisions taken ahead of stage 0's noise has stage -1. */
  readonly stage: number;
  readonly model: StageModel;
  /** Covers each of the model's symbols once. */
  readonly noise: readonly NoiseFactor[];
  /** Probabilities that sum to less than one act as a further discount. */
  readonly children: readonly Transition[];
  /** Multiplies every cost after this node. */
  readonly discount: number;
  /** The chain's state at this node, in a Markov graph. */
  readonly markovState?: readonly number[];
}

/** Draws one path of a process: a vector for each stage. */
export type PathSampler = (stream: Stream) => readonly (readonly number[])[];

/** Everything that defines a problem. */
export interface ProblemData {
  readonly name: string;
  readonly sense: Sense;
  readonly label: ProblemLabel;
  /** Every parent precedes its children, except along arcs that close a cycle. */
  readonly nodes: readonly PolicyNode[];
  /** Where the process starts. */
  readonly root: readonly Transition[];
  /** The incoming state of the root's children. */
  readonly initialState: Float64Array;
  /** What a reader or a transformation wants the user to know. Solvers copy these into their results. */
  readonly warnings: readonly string[];
  /** The problem that this one was sampled from. It has the same nodes, with their original noise. */
  readonly source?: Problem;
  /** The process that a fitted Markov chain stands for. */
  readonly trueProcess?: PathSampler;
  /** For each stage, the units in which distances to Markov states are measured. */
  readonly markovScales?: readonly (readonly number[])[];
}

/** A compiled problem: a policy graph as plain data. Every method, file format and worker shares this form. */
export interface Problem extends ProblemData {
  readonly traits: Traits;
}

/** Checks a policy graph and derives its traits. Readers and transformations end here; models use the builder. */
export function createProblem(data: ProblemData): Problem {
  checkGraph(data);
  return { ...data, traits: traitsOf(data) };
}

/** Throws a `ModelError` unless `value` is a compiled problem. */
export function checkProblem(place: string, value: unknown): asserts value is Problem {
  const candidate = value as Partial<Problem> | null | undefined;
  if (Array.isArray(candidate?.nodes) && candidate.traits !== undefined) return;
  const got = value instanceof Promise ? "a promise, which needs await" : describeValue(value);
  throw new ModelError(`${place} needs a problem from multistage(), policyGraph() or a file reader; got ${got}.`);
}

/** Multiplies a minimised cost into the user's sense, and back. */
export function senseSign(sense: Sense): 1 | -1 {
  return sense === "min" ? 1 : -1;
}
