import { ModelError } from "../errors.js";
import { suggestName } from "../options.js";
import { createProblem, type PolicyNode, type Problem, type ProblemData, type Transition } from "../problem/problem.js";
import type { StageModel } from "../problem/stage-model.js";
import { StageBuilder } from "./stage-builder.js";

/** A node whose stage is written but not yet linked to its neighbours. Nodes may share a builder. */
export interface NodeDraft extends Omit<PolicyNode, "model" | "noise" | "stage"> {
  readonly builder: StageBuilder;
}

/** A graph of node drafts, and the fields that pass into the problem unchanged. */
export interface GraphDraft extends Omit<ProblemData, "nodes" | "initialState" | "warnings"> {
  readonly nodes: readonly NodeDraft[];
}

/** Matches each stage's incoming states with its parents' outgoing ones, by name, and compiles the problem. */
export function link(draft: GraphDraft): Problem {
  const graph = withStartNode(draft);
  const parents = parentsOf(graph);
  for (const [child, list] of parents) for (const parent of list) exportAheadDecisions(child, parent);
  const order = stateOrder([...parents.keys()]);
  const first = graph.root.map((arc) => graph.nodes[arc.node].builder);
  const initialNames = order(first.flatMap((builder) => [...builder.imports.keys()]));
  const models = new Map<StageBuilder, StageModel>();
  for (const [builder, list] of parents) {
    const received = order([...list].flatMap((parent) => [...parent.exports.keys()]));
    models.set(builder, finishModel(builder, list.size > 0 ? received : initialNames, order));
  }
  const nodes = graph.nodes.map(({ builder, ...node }) => ({
    ...node,
    stage: builder.index,
    model: models.get(builder) as StageModel,
    noise: builder.noiseAt(node.markovState),
  }));
  const initialState = Float64Array.from(nodes[graph.root[0].node].model.incoming.names, (name) =>
    initialValue(name, first),
  );
  return createProblem({ ...graph, nodes, initialState, warnings: [] });
}

/** Decisions taken ahead of the first noise need a node before it. That node also hands on the initial states. */
function withStartNode(graph: GraphDraft): GraphDraft {
  const first = graph.root.map((arc) => graph.nodes[arc.node].builder);
  const imports = new Map(first.flatMap((builder) => [...builder.imports]));
  if (![...imports.values()].some((entry) => entry.ahead)) return graph;
  const start = new StageBuilder("start", -1, graph.sense);
  for (const [name, entry] of imports) {
    if (entry.ahead) continue;
    const column = start.draft.addHiddenColumn(name);
    start.draft.program.lower[column] = start.draft.program.upper[column] = initialValue(name, first);
    start.exports.set(name, column);
  }
  const shifted = (arcs: readonly Transition[]): Transition[] => arcs.map((arc) => ({ ...arc, node: arc.node + 1 }));
  const nodes = graph.nodes.map((node) => ({ ...node, children: shifted(node.children) }));
  const startNode = { name: start.name, builder: start, children: shifted(graph.root), discount: 1 };
  return { ...graph, nodes: [startNode, ...nodes], root: [{ node: 0, probability: 1 }] };
}

function parentsOf({ nodes }: GraphDraft): Map<StageBuilder, Set<StageBuilder>> {
  const parents = new Map(nodes.map(({ builder }) => [builder, new Set<StageBuilder>()]));
  for (const { builder, children } of nodes) {
    for (const child of children) parents.get(nodes[child.node].builder)?.add(builder);
  }
  return parents;
}

function exportAheadDecisions(child: StageBuilder, parent: StageBuilder): void {
  for (const [name, { ahead }] of child.imports) {
    if (ahead && !parent.exports.has(name)) parent.exports.set(name, parent.draft.addDecision(name, ahead));
  }
}

/** Sorts state names by their first declaration anywhere, so that stages may declare them in any order. */
function stateOrder(builders: readonly StageBuilder[]): (names: Iterable<string>) => string[] {
  const declared = new Set(builders.flatMap((builder) => [...builder.imports.keys(), ...builder.exports.keys()]));
  const rank = new Map([...declared].map((name, index) => [name, index]));
  return (names) => [...new Set(names)].sort((first, second) => (rank.get(first) ?? 0) - (rank.get(second) ?? 0));
}

function finishModel(
  builder: StageBuilder,
  received: string[],
  order: (names: Iterable<string>) => string[],
): StageModel {
  const { draft, imports, exports } = builder;
  const supplied = new Set(received);
  for (const [name, { column, initial }] of imports) {
    if (supplied.has(name)) continue;
    if (initial === undefined && draft.usedColumns.has(column)) {
      throw new ModelError(
        `${builder.name} reads the state "${name}", which the stage before it does not declare. ` +
          `Declare it there, or give it an initial value. ${received.length > 0 ? suggestName(name, received) : ""}`.trim(),
      );
    }
    draft.program.lower[column] = draft.program.upper[column] = initial ?? 0;
  }
  const incoming = Int32Array.from(
    received,
    (name) => imports.get(name)?.column ?? draft.addHiddenColumn(`${name}.in`),
  );
  const passed = order(exports.keys());
  const outgoing = Int32Array.from(passed, (name) => exports.get(name) as number);
  return draft.finish({ names: received, columns: incoming }, { names: passed, columns: outgoing });
}

function initialValue(name: string, first: readonly StageBuilder[]): number {
  const values = new Set(first.flatMap((builder) => builder.imports.get(name)?.initial ?? []));
  if (values.size > 1)
    throw new ModelError(`The first nodes give the state "${name}" different initial values. Use one.`);
  const reader = first.find(({ imports, draft }) => draft.usedColumns.has(imports.get(name)?.column ?? Number.NaN));
  if (values.size === 0 && reader) {
    throw new ModelError(
      `${reader.name} reads the state "${name}" before any stage has set it. Give it an initial value.`,
    );
  }
  return [...values][0] ?? 0;
}
