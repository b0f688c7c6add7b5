import {
  CutPool,
  checkOptionNames,
  createProblem,
  locate,
  type Problem,
  readNamed,
  type Situation,
  type ValueFunction,
} from "@recourse/core";
import type { UpperPoint } from "@recourse/sddp";
import { equallyLikely } from "./sets/finite-problems.js";

/** What a run has learnt of one node. It holds whatever came before the node. */
export interface NodeModels {
  readonly cuts: ValueFunction;
  readonly points: readonly UpperPoint[];
  /** Those that a search has found. */
  readonly outcomes: readonly Float64Array[];
}

/** The part of a problem that lies ahead, with the models of each of its nodes. */
export interface Remainder {
  readonly problem: Problem;
  readonly models: readonly NodeModels[];
}

/**
 * Shrinks the horizon (Georghiou, Tsoukalas and Wiesemann, §3.1): the situation's node becomes the first, with its
 * state and outcome known. Nodes keep their names and stages.
 */
export function remainder(problem: Problem, models: readonly NodeModels[], situation: Situation): Remainder {
  checkOptionNames("restart()", situation, ["stage", "node", "markovState", "state", "observed"]);
  const { node: first, outcome } = locate(problem, situation);
  const { name, model } = problem.nodes[first];
  const defaults = problem.root.some(({ node }) => node === first) ? problem.initialState : undefined;
  const initialState = readNamed(`${name}, state`, model.incoming.names, situation.state, defaults);
  const kept = descendants(problem, first);
  const places = new Map(kept.map((node, place) => [node, place]));
  const nodes = kept.map((index) => {
    const node = problem.nodes[index];
    return { ...node, children: node.children.map((arc) => ({ ...arc, node: places.get(arc.node) as number })) };
  });
  if (outcome.length > 0)
    nodes[0].noise = [{ symbols: Int32Array.from(outcome.keys()), law: equallyLikely([outcome], 1) }];
  const root = [{ node: 0, probability: 1 }];
  return {
    problem: createProblem({ ...problem, nodes, root, initialState, source: undefined }),
    models: kept.map((node) => ({
      cuts: copied(models[node].cuts),
      points: models[node].points,
      outcomes: node === first ? [] : models[node].outcomes,
    })),
  };
}

/** A node and all that can follow it, parents first. */
function descendants({ nodes }: Problem, first: number): number[] {
  const found = new Set([first]);
  for (const node of found) for (const child of nodes[node].children) found.add(child.node);
  return [...found].sort((one, other) => one - other);
}

/** So that a restart leaves the run that it came from as it was. */
function copied({ columns, rows, pools }: ValueFunction): ValueFunction {
  const copies = pools.map((pool) => {
    const copy = new CutPool(pool.dimension, pool.column);
    for (let cut = 0; cut < pool.count; cut++) copy.add(pool.intercept(cut), pool.slope(cut), pool.trialStates[cut]);
    return copy;
  });
  return { columns: [...columns], rows: [...rows], pools: copies };
}
