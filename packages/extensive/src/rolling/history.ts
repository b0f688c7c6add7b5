import {
  type Action,
  type AffineMap,
  createProblem,
  type PolicyNode,
  type Problem,
  type StageModel,
  UnsupportedError,
} from "@recourse/core";
import { PLACE } from "./options.js";

/** One node for each stage from 0 on, which stands for all of that stage. */
export function stageNodes({ nodes }: Problem): PolicyNode[] {
  const stages: PolicyNode[] = [];
  for (const node of nodes.filter(({ stage }) => stage >= 0)) {
    stages[node.stage] ??= node;
    const isLayered = node.children.every((child) => nodes[child.node].stage === node.stage + 1);
    if (isLayered && node.model === stages[node.stage].model) continue;
    throw new UnsupportedError(
      `${PLACE}: a conditional sampler needs one model for each stage, and ${node.name} has its own. Use multistage().`,
    );
  }
  return stages;
}

/** An action of the original model as one of its counterpart in `withHistory`. */
export function recordHistory(action: Action, node: PolicyNode, state: Float64Array, outcome: Float64Array): Action {
  const history = [...state.subarray(node.model.incoming.names.length), ...outcome];
  const extended = (values: Float64Array): Float64Array => Float64Array.from([...values, ...history]);
  return { ...action, primal: extended(action.primal), state: extended(action.state) };
}

/** The same problem with every observed value as a further state, so that a situation determines its history. */
export function withHistory(problem: Problem): Problem {
  const past: string[] = [];
  const models = stageNodes(problem).map(({ model }, stage) => {
    const recorded = model.symbols.map((symbol) => `${symbol}@${stage}`);
    const extended = withPastColumns(model, [...past], recorded);
    past.push(...recorded);
    return extended;
  });
  return createProblem({
    ...problem,
    nodes: problem.nodes.map((node) => ({ ...node, model: models[node.stage] ?? node.model })),
  });
}

/** Appends a column for each `past` state, which passes through, and one fixed at each of the model's symbols. */
function withPastColumns(model: StageModel, past: readonly string[], recorded: readonly string[]): StageModel {
  const names = [...past, ...recorded];
  const columns = names.map((_, index) => model.cost.length + index);
  const padded = (values: Float64Array, fill: (index: number) => number): Float64Array =>
    Float64Array.from([...values, ...names.map((_, index) => fill(index))]);
  const joined = (values: Int32Array, more: readonly number[]): Int32Array => Int32Array.from([...values, ...more]);
  const ownSymbols = [...recorded.keys()];
  const fixedAtSymbols = (map: AffineMap): AffineMap => ({
    rows: joined(map.rows, Array(recorded.length).fill(-1)),
    columns: joined(map.columns, columns.slice(past.length)),
    constants: Float64Array.from([...map.constants, ...Array(recorded.length).fill(0)]),
    starts: joined(
      map.starts,
      ownSymbols.map((symbol) => map.symbols.length + symbol + 1),
    ),
    symbols: joined(map.symbols, ownSymbols),
    weights: Float64Array.from([...map.weights, ...Array(recorded.length).fill(1)]),
  });
  const { incoming, outgoing, random } = model;
  return {
    ...model,
    columnNames: [...model.columnNames, ...names],
    cost: padded(model.cost, () => 0),
    lower: padded(model.lower, (index) => (index < past.length ? -Infinity : 0)),
    upper: padded(model.upper, (index) => (index < past.length ? Infinity : 0)),
    integer: Uint8Array.from([...model.integer, ...names.map(() => 0)]),
    incoming: { names: [...incoming.names, ...past], columns: joined(incoming.columns, columns.slice(0, past.length)) },
    outgoing: { names: [...outgoing.names, ...names], columns: joined(outgoing.columns, columns) },
    random: { ...random, lower: fixedAtSymbols(random.lower), upper: fixedAtSymbols(random.upper) },
  };
}
