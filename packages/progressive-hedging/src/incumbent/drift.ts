import { coefficientAt, createProblem, type Problem, type Work } from "@recourse/core";
import { type Run, recessionCone } from "@recourse/lp-backend";
import { ScenarioTree } from "../scenario-tree.js";
import { Rollout } from "./rollout.js";
import type { Guide } from "./tracker.js";

/** The largest entry of a direction that is tried. It dwarfs the solvers' absolute tolerances. */
const LENGTH = 1e4;
/** A gain below this share of the largest cost of such a move may be round-off. */
const LEAST_GAIN = 1e-6;

/**
 * Follows the averages of a linear model whose dual has had no finite value. If the model is unbounded, they drift along
 * a direction of endless gain. A policy of negative cost on the model's recession cone proves that they do.
 */
export class Drift {
  private readonly rollout: Rollout;
  private readonly leastGain: number;
  private last: Float64Array | undefined;

  constructor(tree: ScenarioTree, widths: Guide["widths"], run: Run) {
    this.rollout = new Rollout(new ScenarioTree(directionsOf(tree.problem)), widths, run);
    this.leastGain = LEAST_GAIN * LENGTH * largestCost(tree);
    run.defer(() => this.rollout.dispose());
  }

  /** Whether the way from the last targets to these leads to ever lower costs. */
  *isEndless(targets: Float64Array): Work<boolean> {
    const { last = targets } = this;
    this.last = targets.slice();
    const move = targets.map((target, slot) => target - last[slot]);
    const size = move.reduce((most, entry) => Math.max(most, Math.abs(entry)), 0);
    if (size === 0) return false;
    const direction = yield* this.rollout.evaluate(move.map((entry) => (LENGTH * entry) / size));
    return direction !== undefined && direction.value < -this.leastGain;
  }
}

/** The problem whose policies can be added to any feasible one. With integers, some multiple of each can. */
function directionsOf(problem: Problem): Problem {
  const models = new Set(problem.nodes.map(({ model }) => model));
  const cones = new Map(
    Array.from(models, (model) => [model, { ...recessionCone(model), integer: model.integer.map(() => 0) }]),
  );
  const nodes = problem.nodes.map((node) => ({ ...node, model: cones.get(node.model) ?? node.model }));
  return createProblem({ ...problem, nodes, initialState: problem.initialState.map(() => 0) });
}

function largestCost({ problem, paths }: ScenarioTree): number {
  let largest = 0;
  for (const { node, values } of new Set(paths.flat())) {
    const { cost, random } = problem.nodes[node].model;
    for (const each of cost) largest = Math.max(largest, Math.abs(each));
    for (const index of random.cost.columns.keys()) {
      largest = Math.max(largest, Math.abs(coefficientAt(random.cost, index, values)));
    }
  }
  return largest;
}
