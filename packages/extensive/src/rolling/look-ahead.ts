import {
  checkNumber,
  createProblem,
  namedValues,
  outcomeCount,
  type PolicyNode,
  type Problem,
  readNamed,
  type Stream,
  TooLargeError,
} from "@recourse/core";
import { drawOutcome, sampleTree, type TreeStart } from "@recourse/sampling";
import { withSureOutcome } from "../paths.js";
import { stageNodes } from "./history.js";
import { type ConditionalSampler, PLACE, type RollingOptions } from "./options.js";

/** The sample tree of what may follow a situation. */
export type LookAhead = (start: Required<TreeStart>, stream: Stream) => Problem;

const MOST_NODES = 200_000;

/** The draws below each node by stage, while `deciding`. */
function branchesFrom(
  { branches }: RollingOptions,
  deciding: number,
  isRandom: readonly boolean[],
): (stage: number) => number {
  const fanStage = isRandom.indexOf(true, deciding + 1);
  if (typeof branches === "number") return (stage) => (stage === fanStage ? branches : 1);
  return (stage) =>
    checkNumber(`${PLACE}: branches for stage ${stage}`, branches(stage, deciding), { min: 1, integer: true });
}

/** Look-ahead trees of the graph's own process. */
export function graphTrees(problem: Problem, options: RollingOptions): LookAhead {
  const { nodes } = problem;
  const { tree: samples, collapse, sampler } = options;
  const isRandom: boolean[] = [];
  for (const { children } of nodes) {
    for (const { node } of children)
      isRandom[nodes[node].stage] ||= children.length > 1 || outcomeCount(nodes[node]) > 1;
  }
  return (from, stream) => {
    const branches = branchesFrom(options, nodes[from.node].stage, isRandom);
    return sampleTree(problem, { from, branches, samples, collapse, sampler, stream });
  };
}

/** Look-ahead trees of the user's process. A state holds its history, as in `withHistory`. */
export function conditionalTrees(
  problem: Problem,
  options: RollingOptions,
  conditional: ConditionalSampler,
): LookAhead {
  const stages = stageNodes(problem);
  const isRandom = stages.map(({ model }) => model.symbols.length > 0);
  const draw = (history: readonly Record<string, number>[], stream: Stream): Float64Array => {
    const node = stages[history.length];
    const own = new Float64Array(node.model.symbols.length);
    drawOutcome(node, stream.derive("model"), own);
    for (const { symbols, markov } of node.noise) if (markov) for (const symbol of symbols) own[symbol] = Number.NaN;
    const place = `${PLACE}: the conditional sampler in stage ${history.length}`;
    return own.length === 0 ? own : readNamed(place, node.model.symbols, conditional(history, stream), own);
  };
  return ({ node, state, outcome }, stream) => {
    const first = problem.nodes[node];
    const values = Array.from(state);
    const initialState = Float64Array.from(values.splice(0, first.model.incoming.names.length));
    values.push(...Array.from(outcome));
    const past = stages
      .slice(0, first.stage + 1)
      .map(({ model }) => namedValues(model.symbols, values.splice(0, model.symbols.length)));
    const branchesAt = branchesFrom(options, first.stage, isRandom);
    const nodes: PolicyNode[] = [];
    // The list grows as it is walked, breadth first.
    const pending = [{ node: first, outcome: Float64Array.from(outcome) as Float64Array, history: past }];
    for (const { node, outcome, history } of pending) {
      const next = stages[history.length];
      const count = next === undefined ? 0 : isRandom[history.length] ? branchesAt(history.length) : 1;
      if (pending.length + count > MOST_NODES) {
        throw new TooLargeError(`${PLACE}: a look-ahead tree passes ${MOST_NODES} nodes. Take fewer branches.`);
      }
      const children = Array.from({ length: count }, () => {
        const drawn = draw(history, stream.derive(pending.length));
        const child = { node: next, outcome: drawn, history: [...history, namedValues(next.model.symbols, drawn)] };
        return { node: pending.push(child) - 1, probability: 1 / count };
      });
      nodes.push({ ...withSureOutcome(problem, node, outcome), name: `${node.name} #${nodes.length}`, children });
    }
    const { name, sense, warnings } = problem;
    const root = [{ node: 0, probability: 1 }];
    return createProblem({ name, sense, warnings, label: "sampled", initialState, root, nodes });
  };
}
