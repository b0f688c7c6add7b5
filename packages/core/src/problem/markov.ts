import { ModelError } from "../errors.js";
import { checkProbabilities, checkVector } from "./distributions.js";
import type { NoiseFactor, PathSampler, PolicyNode, Problem } from "./problem.js";

/** A Markov chain whose states may change from stage to stage. */
export interface MarkovChain {
  /** `states[t][i]` is state `i` of stage `t`: a number or a vector. */
  readonly states: readonly (readonly (number | readonly number[])[])[];
  /**
   * `transitions[t][i][j]` is the probability of moving from state `i` of stage `t - 1` to state `j` of stage `t`.
   * `transitions[0]` has one row, the initial law. A cyclic problem takes one more matrix, for the way back.
   */
  readonly transitions: readonly (readonly (readonly number[])[])[];
  /** The process that the chain was fitted to. With it, bounds are labelled `discretised`. */
  readonly trueProcess?: PathSampler;
  /** `scales[t][c]` divides component `c` before distances are taken. Defaults to 1. */
  readonly scales?: readonly (readonly number[])[];
}

/** Checks the chain against the stages that its matrices lead into, and returns its states as vectors. */
export function checkChain(chain: MarkovChain, stages: number, cycleTo: number | undefined): number[][][] {
  const targets = [...Array(stages).keys(), ...(cycleTo === undefined ? [] : [cycleTo])];
  if (chain.states?.length !== stages || chain.transitions?.length !== targets.length) {
    throw new ModelError(
      `The Markov chain needs ${stages} lists of states and ${targets.length} transition matrices; ` +
        `it has ${chain.states?.length ?? 0} and ${chain.transitions?.length ?? 0}.`,
    );
  }
  const states = chain.states.map((list) => list.map((state) => (Array.isArray(state) ? [...state] : [state])));
  for (const [stage, list] of states.entries()) {
    for (const [index, state] of list.entries())
      checkVector(`Markov state ${index} of stage ${stage}`, state, list[0].length);
  }
  for (const [step, matrix] of chain.transitions.entries()) {
    const rows = step === 0 ? 1 : states[step - 1].length;
    if (matrix.length !== rows)
      throw new ModelError(`Transition matrix ${step} needs ${rows} rows; it has ${matrix.length}.`);
    for (const [index, row] of matrix.entries()) {
      checkVector(`Transition matrix ${step}, row ${index}`, row, states[targets[step]].length);
      checkProbabilities(`Transition matrix ${step}, row ${index}`, row);
    }
  }
  return states;
}

/** The values that a factor bound to the Markov state takes at `state`. */
export function markovValues(markov: NonNullable<NoiseFactor["markov"]>, state: readonly number[]): number[] {
  const values = markov === "state" ? state : markov(state);
  return typeof values === "object" && values !== null ? Array.from(values) : [values];
}

/** The node of `stage` whose Markov state is nearest to `point`, as an index into `problem.nodes`. */
export function nearestNode(problem: Problem, stage: number, point: readonly number[]): number {
  const scales = problem.markovScales?.[stage];
  let nearest = -1;
  let leastDistance = Infinity;
  for (const [index, state] of markovStates(problem.nodes).get(stage) ?? []) {
    if (nearest < 0) checkVector(`The Markov state observed in stage ${stage}`, point, state.length);
    let distance = 0;
    for (let component = 0; component < state.length; component++) {
      distance += ((point[component] - state[component]) / (scales?.[component] ?? 1)) ** 2;
    }
    if (nearest >= 0 && distance >= leastDistance) continue;
    nearest = index;
    leastDistance = distance;
  }
  if (nearest < 0) throw new ModelError(`Stage ${stage} has no Markov states. Name the node instead.`);
  return nearest;
}

type StatesByStage = Map<number, [node: number, state: readonly number[]][]>;

const indexedStates = new WeakMap<readonly PolicyNode[], StatesByStage>();

function markovStates(nodes: readonly PolicyNode[]): StatesByStage {
  let byStage = indexedStates.get(nodes);
  if (byStage === undefined) {
    byStage = new Map();
    for (const [index, { stage, markovState }] of nodes.entries()) {
      if (markovState === undefined) continue;
      if (!byStage.has(stage)) byStage.set(stage, []);
      byStage.get(stage)?.push([index, markovState]);
    }
    indexedStates.set(nodes, byStage);
  }
  return byStage;
}
