import { hasCycle } from "./graph.js";
import { outcomeCount } from "./outcomes.js";
import type { PolicyNode, ProblemData, Transition } from "./problem.js";
import type { StageModel } from "./stage-model.js";
import { isUncertaintySet } from "./uncertainty-sets.js";

/** What kind of problem this is. Methods state their needs in these terms. */
export interface Traits {
  /** One node per stage, several with shared children, several with one parent each, a loop, or anything else. */
  readonly graph: "linear" | "markov" | "tree" | "cyclic" | "general";
  /** Nodes on the longest path; in a cyclic graph, before it first repeats. */
  readonly stages: number;
  /** Paths through the scenario tree; `Infinity` for a continuous law, a set, a cycle, or more than 1.8e308. */
  readonly scenarios: number;
  /** Nodes of the scenario tree, counted likewise. */
  readonly treeNodes: number;
  /** The most branches that follow any one node. */
  readonly widestBranching: number;
  readonly finiteSupport: boolean;
  /** Some symbols are bound to a set, so the problem has a worst case and no mean. */
  readonly uncertaintySets: boolean;
  /** No node's future depends on how it was reached. */
  readonly stagewiseIndependent: boolean;
  /** The first decision is taken before anything random is seen. */
  readonly deterministicFirstStage: boolean;
  /** No matrix entry of a stage's own variables is random. */
  readonly fixedRecourse: boolean;
  /** No matrix entry of an incoming state is random. */
  readonly fixedTechnology: boolean;
  readonly randomCosts: boolean;
  readonly randomBounds: boolean;
  readonly integerStates: boolean;
  /** Some node after the first stage has integer variables. */
  readonly integerRecourse: boolean;
  readonly integer: boolean;
  /** Some cost is a convex quadratic. */
  readonly quadratic: boolean;
  /** Some cost or constraint has a nonlinear term beyond that. */
  readonly nonlinear: boolean;
}

/** Derives the traits of a checked graph. */
export function traitsOf(problem: ProblemData): Traits {
  const { nodes, root } = problem;
  const models = [...new Set(nodes.map((node) => node.model))];
  const laterModels = new Set(nodes.flatMap((node) => node.children.map((child) => nodes[child.node].model)));
  const cyclic = hasCycle(nodes);
  const arcLists = [root, ...nodes.map((node) => node.children)];
  const branching = (arcs: readonly Transition[]): number =>
    arcs.reduce((count, arc) => count + outcomeCount(nodes[arc.node]), 0);
  return {
    graph: cyclic ? "cyclic" : acyclicShape(nodes, arcLists),
    stages: longestPath(problem),
    scenarios: cyclic ? Infinity : sumOverTree(problem, (node) => (node.children.length === 0 ? 1 : 0)),
    treeNodes: cyclic ? Infinity : sumOverTree(problem, () => 1),
    widestBranching: arcLists.reduce((widest, arcs) => Math.max(widest, branching(arcs)), 0),
    finiteSupport: nodes.every((node) => node.noise.every(({ law }) => law.kind === "finite")),
    uncertaintySets: nodes.some((node) => node.noise.some(({ law }) => isUncertaintySet(law))),
    stagewiseIndependent: isStagewiseIndependent(nodes),
    deterministicFirstStage: branching(root) === 1,
    fixedRecourse: models.every((model) => !hasRandomEntry(model, false)),
    fixedTechnology: models.every((model) => !hasRandomEntry(model, true)),
    randomCosts: models.some(({ random }) => random.cost.columns.length > 0),
    randomBounds: models.some(({ random }) => random.lower.columns.length + random.upper.columns.length > 0),
    integerStates: nodes.some(
      ({ model, children }) => children.length > 0 && model.outgoing.columns.some((column) => model.integer[column]),
    ),
    integerRecourse: [...laterModels].some(hasIntegers),
    integer: models.some(hasIntegers),
    quadratic: models.some((model) => model.quadratic !== undefined),
    nonlinear: models.some((model) => model.nonlinear !== undefined),
  };
}

/** Adds up `measure` over every node of the scenario tree of an acyclic graph, without unfolding it. */
export function sumOverTree(problem: ProblemData, measure: (node: PolicyNode) => number): number {
  const { nodes, root } = problem;
  const subtree = new Float64Array(nodes.length);
  const below = (arcs: readonly Transition[]): number => arcs.reduce((total, arc) => total + subtree[arc.node], 0);
  for (let index = nodes.length - 1; index >= 0; index--) {
    const each = measure(nodes[index]) + below(nodes[index].children);
    subtree[index] = each === 0 ? 0 : outcomeCount(nodes[index]) * each;
  }
  return below(root);
}

function acyclicShape(nodes: readonly PolicyNode[], arcLists: readonly (readonly Transition[])[]): Traits["graph"] {
  if (arcLists.every((arcs) => arcs.length <= 1)) return "linear";
  if (nodes.some((node) => node.markovState !== undefined)) return "markov";
  if (arcLists.reduce((count, arcs) => count + arcs.length, 0) === nodes.length) return "tree";
  const layered = nodes.every((node) => node.children.every((child) => nodes[child.node].stage === node.stage + 1));
  return layered ? "markov" : "general";
}

function longestPath({ nodes, root }: ProblemData): number {
  const height = new Int32Array(nodes.length);
  const tallest = (arcs: readonly Transition[]): number =>
    arcs.reduce((most, arc) => Math.max(most, height[arc.node]), 0);
  for (let index = nodes.length - 1; index >= 0; index--) height[index] = 1 + tallest(nodes[index].children);
  return tallest(root);
}

function isStagewiseIndependent(nodes: readonly PolicyNode[]): boolean {
  const firstOfStage = new Map<number, readonly Transition[]>();
  return nodes.every(({ stage, children }) => {
    const first = firstOfStage.get(stage) ?? children;
    firstOfStage.set(stage, first);
    const same = (arc: Transition, index: number): boolean =>
      arc.node === first[index].node && arc.probability === first[index].probability;
    return first.length === children.length && children.every(same);
  });
}

function hasRandomEntry(model: StageModel, onIncoming: boolean): boolean {
  const incoming = new Set(model.incoming.columns);
  return model.random.matrix.columns.some((column) => incoming.has(column) === onIncoming);
}

function hasIntegers(model: StageModel): boolean {
  return model.decisions.some((column) => model.integer[column]);
}
