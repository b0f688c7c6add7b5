import {
  checkNumber,
  createProblem,
  type Problem,
  ProgramDraft,
  type StageModel,
  type StateDomain,
  stateDomain,
} from "@recourse/core";

/**
 * Where a copy may lie. A "free" one suits convex problems: at the edge of a range, duals would be as steep as the
 * penalty and the cuts useless. A "confined" one keeps the range and the integrality of its state.
 */
export type CopyRange = "free" | "confined";

/** Where a regularised model keeps one incoming state. */
export interface CopyColumns {
  /** The copy falls short of the state by the first, and exceeds it by the second. */
  readonly moves: readonly [number, number];
  /** The row that ties the copy to the state. Its dual is the slope of a cut. */
  readonly row: number;
}

/**
 * The regularised problem (Zhang and Sun, "On Distributionally Robust Multistage Convex Optimization", §2.3). Every node
 * with a parent works on a copy of its incoming state, and pays `penalty` for each unit by which the two differ in the
 * 1-norm, so no slope of a cost-to-go exceeds the penalty. Its cuts hold for the given problem and for any larger
 * penalty; its upper bounds need not.
 */
export function penalisedCopies(problem: Problem, penalty: number, range: CopyRange = "free"): Problem {
  checkNumber("penalisedCopies(): penalty", penalty, { above: 0 });
  const later = laterNodes(problem);
  const models = new Map<StageModel, StageModel>();
  for (const [model, domain] of incomingDomains(problem)) {
    models.set(model, withCopies(model, range === "free" ? wholeSpace(domain.lower.length) : domain, penalty));
  }
  const nodes = problem.nodes.map((node, index) =>
    later.has(index) ? { ...node, model: models.get(node.model) as StageModel } : node,
  );
  return createProblem({ ...problem, nodes, label: "regularised" });
}

/** The nodes that have a parent, and so a penalised copy. */
export function laterNodes({ nodes }: Problem): Set<number> {
  return new Set(nodes.flatMap(({ children }) => children.map(({ node }) => node)));
}

/** For each incoming state of a model from `penalisedCopies`. */
export function copyColumns({ incoming, rowLower }: StageModel): CopyColumns[] {
  const firstRow = rowLower.length - incoming.columns.length;
  return Array.from(incoming.columns, (column, entry) => ({ moves: [column + 1, column + 2], row: firstRow + entry }));
}

/** For each model that follows a node, the states in which it can be entered. */
function incomingDomains({ nodes, root, initialState }: Problem): Map<StageModel, StateDomain> {
  const parents = new Map<StageModel, Set<number>>();
  for (const [parent, { children }] of nodes.entries()) {
    for (const { model } of children.map(({ node }) => nodes[node]))
      parents.set(model, (parents.get(model) ?? new Set<number>()).add(parent));
  }
  const first = new Set(root.map(({ node }) => nodes[node].model));
  return new Map(
    Array.from(parents, ([model, list]) => {
      const domain = stateDomain(Array.from(list, (parent) => nodes[parent]));
      return [model, first.has(model) ? including(domain, initialState) : domain];
    }),
  );
}

function wholeSpace(dimension: number): StateDomain {
  const everywhere = (end: number): Float64Array => new Float64Array(dimension).fill(end);
  return { lower: everywhere(-Infinity), upper: everywhere(Infinity), integer: new Uint8Array(dimension) };
}

function including({ lower, upper, integer }: StateDomain, state: Float64Array): StateDomain {
  return {
    lower: lower.map((end, entry) => Math.min(end, state[entry])),
    upper: upper.map((end, entry) => Math.max(end, state[entry])),
    integer: integer.map((whole, entry) => (Number.isInteger(state[entry]) ? whole : 0)),
  };
}

/** The old incoming columns become the copies, so every index of the model keeps its meaning. */
function withCopies(model: StageModel, domain: StateDomain, penalty: number): StageModel {
  const { matrix, incoming } = model;
  const draft = new ProgramDraft();
  for (const [column, cost] of model.cost.entries()) {
    const entry = incoming.columns.indexOf(column);
    const [{ lower, upper, integer }, index] = entry < 0 ? [model, column] : [domain, entry];
    draft.addColumn({ cost, lower: lower[index], upper: upper[index], integer: integer[index] === 1 });
  }
  for (const [row, lower] of model.rowLower.entries()) {
    const span = [matrix.starts[row], matrix.starts[row + 1]];
    const [columns, values] = [matrix.columns.subarray(...span), matrix.values.subarray(...span)];
    draft.addRow({ columns, values, lower, upper: model.rowUpper[row] });
  }
  const columns = incoming.columns.map((copy) => {
    const state = draft.addColumn({ cost: 0, lower: -Infinity, upper: Infinity });
    const moves = [0, 1].map(() => draft.addColumn({ cost: penalty, lower: 0, upper: Infinity }));
    draft.addRow({ columns: [copy, ...moves, state], values: [1, 1, -1, -1], lower: 0, upper: 0 });
    return state;
  });
  const newColumns = incoming.names.flatMap((name) => [`${name}.given`, `${name}.short`, `${name}.over`]);
  return {
    ...model,
    ...draft.finish(),
    offset: model.offset,
    columnNames: [...model.columnNames, ...newColumns],
    rowNames: [...model.rowNames, ...incoming.names.map((name) => `${name}.copy`)],
    incoming: { names: incoming.names, columns },
  };
}
