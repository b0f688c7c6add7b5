import {
  type Action,
  createPolicy,
  type Policy,
  type Problem,
  type Program,
  realise,
  refuseNonlinear,
  UnsupportedError,
} from "@recourse/core";
import { type Engines, loadEngines, solveOnce } from "@recourse/lp-backend";
import { createStream } from "@recourse/sampling";
import { unfold } from "../form/unfold.js";
import { recordHistory, withHistory } from "./history.js";
import { conditionalTrees, graphTrees } from "./look-ahead.js";
import { checkOptions, PLACE, type RollingOptions } from "./options.js";

/**
 * The policy that, in each situation, samples a tree of the remaining stages, solves its extensive form and keeps the
 * first decision: P2 of Chiralaksanakul and Morton, and with a fan the rolling-horizon solver of Ding, Ahmed and
 * Shapiro. Each tree depends only on the seed and the situation. Its simulated cost bounds the optimum from one side.
 */
export async function rollingHorizon(problem: Problem, options: RollingOptions): Promise<Policy> {
  checkOptions(problem, options);
  refuseNonlinear("rollingHorizon()", problem);
  const { conditional, gap, seed = 1 } = options;
  const streams = createStream(seed, "rolling horizon");
  const lookAhead = conditional ? conditionalTrees(problem, options, conditional) : graphTrees(problem, options);
  const stated = conditional ? withHistory(problem) : problem;
  const engines = await loadEngines(options.backend);
  return createPolicy(stated, () => {
    // Every path starts in the same situation, whose tree is the largest.
    const firstActions = new Map<string, Action | undefined>();
    const act = (node: number, state: Float64Array, outcome: Float64Array): Action | undefined => {
      const situation = `${node} ${state.join()} ${outcome.join()}`;
      if (firstActions.has(situation)) return firstActions.get(situation);
      const decided = firstAction(lookAhead({ node, state, outcome }, streams.derive(situation)), engines, gap);
      const action = decided && conditional ? recordHistory(decided, problem.nodes[node], state, outcome) : decided;
      if (node === problem.root[0].node && problem.traits.deterministicFirstStage) firstActions.set(situation, action);
      return action;
    };
    return { act, close: () => {} };
  });
}

/** Solves a tree from a cold start, so that ties never depend on earlier situations. */
function firstAction(tree: Problem, engines: Engines, gap: number | undefined): Action | undefined {
  const { program, blocks } = unfold(tree, undefined, "solve");
  const [{ node, branch, columns, firstRow }] = blocks;
  const answer = solveOnce(program, engines, { gap });
  if (answer.status === "unbounded") {
    throw new UnsupportedError(
      `${PLACE}: the tree sampled in stage ${node.stage} is unbounded, as when few branches promise a sure gain. ` +
        "Take more branches, or give the variables limits.",
    );
  }
  if (answer.objective === Infinity) return undefined;
  const { model } = node;
  const primal = Float64Array.from(columns, (column) => answer.primal[column]);
  const cost = costAt(realise(model, branch.values), primal);
  return {
    primal,
    duals: program.integer.includes(1)
      ? undefined
      : answer.multipliers.slice(firstRow, firstRow + model.rowNames.length),
    state: Float64Array.from(model.outgoing.columns, (column) => primal[column]),
    cost,
    costToGo: answer.objective - cost,
  };
}

function costAt({ offset, cost, quadratic }: Program, point: Float64Array): number {
  const linear = cost.reduce((total, price, column) => total + price * point[column], offset);
  if (quadratic === undefined) return linear;
  const { first, second, values } = quadratic;
  return values.reduce((total, value, term) => total + value * point[first[term]] * point[second[term]], linear);
}
