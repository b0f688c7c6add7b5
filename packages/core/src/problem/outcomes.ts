import { UnsupportedError } from "../errors.js";
import type { FiniteDistribution } from "./distributions.js";
import type { PolicyNode, ProblemData, Transition } from "./problem.js";
import { isUncertaintySet, noProbabilities } from "./uncertainty-sets.js";

/** One thing that can happen next: a child node together with one of its outcomes. */
export interface Branch {
  readonly node: number;
  /** Index among the node's outcomes. */
  readonly outcome: number;
  /** The value of each of the node's symbols. */
  readonly values: Float64Array;
  /** Conditional on the parent. The branches of one parent sum to one. */
  readonly probability: number;
}

/** How many outcomes a node has; `Infinity` unless all its laws are finite. */
export function outcomeCount(node: PolicyNode): number {
  return node.noise.reduce(
    (count, { law }) => count * (law.kind === "finite" ? law.probabilities.length : Infinity),
    1,
  );
}

/**
 * Writes outcome number `index` into `values` and returns its probability. Outcomes are the combinations of the
 * node's factors, so a large support can be streamed.
 */
export function readOutcome(node: PolicyNode, index: number, values: Float64Array): number {
  let probability = 1;
  let rest = index;
  for (let factor = node.noise.length - 1; factor >= 0; factor--) {
    const { symbols } = node.noise[factor];
    const law = finiteLaw(node, factor);
    const choice = rest % law.probabilities.length;
    rest = (rest - choice) / law.probabilities.length;
    probability *= law.probabilities[choice];
    for (let entry = 0; entry < symbols.length; entry++) {
      values[symbols[entry]] = law.values[choice * law.dimension + entry];
    }
  }
  return probability;
}

/** The probability of taking an arc, including any mass that the child's finite laws lack or have in excess. */
export function arcMass(problem: ProblemData, arc: Transition): number {
  let mass = arc.probability;
  for (const { law } of problem.nodes[arc.node].noise) {
    if (law.kind === "finite") mass *= law.probabilities.reduce((total, probability) => total + probability, 0);
  }
  return mass;
}

/**
 * The factor on everything after `parent`, or after the root if there is none: its discount times the total
 * probability of its children. So `value = cost + futureWeight · risk(branch values)` at every node.
 */
export function futureWeight(problem: ProblemData, parent?: PolicyNode): number {
  const mass = (parent?.children ?? problem.root).reduce((total, arc) => total + arcMass(problem, arc), 0);
  return (parent?.discount ?? 1) * (Math.abs(mass - 1) < 1e-12 ? 1 : mass);
}

/** Every branch after `parent`, or after the root if there is none, by child and then by outcome. */
export function branchesOf(problem: ProblemData, parent?: PolicyNode): Branch[] {
  const arcs = parent?.children ?? problem.root;
  const mass = arcs.reduce((total, arc) => total + arcMass(problem, arc), 0);
  return arcs.flatMap((arc) =>
    outcomesOf(problem.nodes[arc.node]).map(({ values, probability }, outcome) => ({
      node: arc.node,
      outcome,
      values,
      probability: (arc.probability * probability) / mass,
    })),
  );
}

interface Outcome {
  readonly values: Float64Array;
  readonly probability: number;
}

/** In a Markov graph a node has many parents, whose branches share these vectors. */
const listedOutcomes = new WeakMap<PolicyNode, Outcome[]>();

function outcomesOf(node: PolicyNode): Outcome[] {
  let outcomes = listedOutcomes.get(node);
  if (outcomes === undefined) {
    for (const factor of node.noise.keys()) finiteLaw(node, factor);
    outcomes = Array.from({ length: outcomeCount(node) }, (_, index) => {
      const values = new Float64Array(node.model.symbols.length);
      return { values, probability: readOutcome(node, index, values) };
    });
    listedOutcomes.set(node, outcomes);
  }
  return outcomes;
}

function finiteLaw(node: PolicyNode, factor: number): FiniteDistribution {
  const { law, symbols } = node.noise[factor];
  if (law.kind === "finite") return law;
  const symbol = node.model.symbols[symbols[0]];
  if (isUncertaintySet(law)) throw noProbabilities(`${node.name}, "${symbol}"`);
  throw new UnsupportedError(`${node.name}: the outcomes of "${symbol}" cannot be listed. Sample the problem first.`);
}
