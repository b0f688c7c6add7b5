import {
  branchesOf,
  checkOptionNames,
  futureWeight,
  locate,
  OptionError,
  type PathStep,
  type PolicyNode,
  type Problem,
  type Situation,
  TooLargeError,
} from "@recourse/core";

/** One stage of a path that the user supplies. `node` or `markovState` is needed where the graph branches. */
export type GivenStep = Pick<Situation, "node" | "markovState" | "observed">;

/** A path and its probability among those simulated. */
export interface WeightedPath {
  readonly steps: readonly PathStep[];
  readonly probability: number;
}

const MOST_SCENARIOS = 1e6;

/** Places a user's path in the graph, one step for each stage from the first. */
export function placePath(problem: Problem, given: readonly GivenStep[], pathIndex: number): PathStep[] {
  if (!Array.isArray(given) || given.length === 0) {
    throw new OptionError(`Path ${pathIndex} must be an array of steps such as { observed: { inflow: 42 } }.`);
  }
  const path: PathStep[] = [];
  let parent: PolicyNode | undefined;
  let weight = 1;
  // The node for decisions taken ahead of the first noise observes nothing, so the user does not list it.
  for (const [position, step] of (problem.nodes[0].stage < 0 ? [{}, ...given] : given).entries()) {
    const place = `Path ${pathIndex}, step ${position + problem.nodes[0].stage}`;
    checkOptionNames(place, step, ["node", "markovState", "observed"]);
    const arcs = parent?.children ?? problem.root;
    if (arcs.length === 0) throw new OptionError(`${place}: the problem ends at ${parent?.name}. Shorten the path.`);
    const next = problem.nodes[arcs[0].node];
    const implied = arcs.length === 1 && step.markovState === undefined ? { node: next.name } : { stage: next.stage };
    try {
      path.push({ ...locate(problem, { ...implied, ...step }), weight });
    } catch (error) {
      throw error instanceof OptionError ? new OptionError(`${place}: ${error.message}`) : error;
    }
    const reached = path[position].node;
    // An observed Markov state may take a transition that the fitted chain never saw. A named node may not.
    if (step.node !== undefined && !arcs.some((arc) => arc.node === reached)) {
      throw new OptionError(`${place}: "${step.node}" does not follow ${parent?.name ?? "the root"}. Name a child.`);
    }
    parent = problem.nodes[reached];
    weight *= futureWeight(problem, parent);
  }
  return path;
}

/** Every scenario of a finite problem. */
export function* allPaths(problem: Problem): Generator<WeightedPath> {
  const { scenarios } = problem.traits;
  if (!(scenarios <= MOST_SCENARIOS)) {
    throw new TooLargeError(
      `The problem has ${scenarios} scenarios, and at most ${MOST_SCENARIOS} can be listed. Give a number of paths.`,
    );
  }
  function* after(steps: readonly PathStep[], probability: number): Generator<WeightedPath> {
    const last = steps.at(-1);
    const parent = last && problem.nodes[last.node];
    if (parent?.children.length === 0) yield { steps, probability };
    const weight = (last?.weight ?? 1) * futureWeight(problem, parent);
    for (const branch of branchesOf(problem, parent)) {
      yield* after([...steps, { node: branch.node, outcome: branch.values, weight }], probability * branch.probability);
    }
  }
  yield* after([], 1);
}
