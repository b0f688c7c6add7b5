import {
  type CopyDomain,
  outcomeCount,
  type PolicyNode,
  type Problem,
  type Program,
  readOutcome,
  realise,
  type StateDomain,
  stateDomain,
} from "@recourse/core";
import { LiveProgram } from "../checked/live-program.js";
import { draftColumns, rowOf } from "../rows.js";

/** Narrows the box of some parents' outgoing states by their own rows. Parents with different models keep the box. */
export function parentDomain(
  problem: Problem,
  parents: readonly number[],
  box: StateDomain,
  anyInitialState: boolean,
): CopyDomain {
  const nodes = parents.map((parent) => problem.nodes[parent]);
  const { model } = nodes[0];
  if (nodes.some((node) => node.model !== model)) return box;
  const program = nodes.length === 1 && outcomeCount(nodes[0]) === 1 ? onlyProgram(nodes[0]) : certainPart(nodes[0]);
  if (program.rowLower.length === 0) return box;
  const { lower, upper } = incomingRange(problem, new Set(parents), anyInitialState);
  for (const [entry, column] of model.incoming.columns.entries()) {
    program.lower[column] = lower[entry];
    program.upper[column] = upper[entry];
    program.integer[column] = 0;
  }
  return { ...box, within: { program, columns: model.outgoing.columns } };
}

/** A child's program, with its copies given the domain's integrality and rows. They already have its bounds. */
export function confined(child: Program, copies: Int32Array, { integer, within }: CopyDomain): Program {
  const joint = new LiveProgram(child);
  for (const [entry, column] of copies.entries()) joint.setInteger(column, integer[entry] === 1);
  if (within === undefined) return joint.snapshot();
  const { program, columns } = within;
  const places = Array.from(program.lower, (lower, column) => {
    const entry = columns.indexOf(column);
    if (entry >= 0) return copies[entry];
    joint.addColumn({ cost: 0, lower, upper: program.upper[column], integer: program.integer[column] === 1 });
    return joint.columnCount - 1;
  });
  for (const index of program.rowLower.keys()) {
    const row = rowOf(program, index);
    joint.addRow({ ...row, columns: Int32Array.from(row.columns, (column) => places[column]) });
  }
  return joint.snapshot();
}

function onlyProgram(node: PolicyNode): Program {
  const outcome = new Float64Array(node.model.symbols.length);
  readOutcome(node, 0, outcome);
  return realise(node.model, outcome);
}

/** The node's program without its random rows and bounds. */
function certainPart({ model }: PolicyNode): Program {
  const { rhs, matrix, lower, upper } = model.random;
  const draft = draftColumns(model);
  for (const column of lower.columns) draft.lower[column] = -Infinity;
  for (const column of upper.columns) draft.upper[column] = Infinity;
  const randomRows = new Set([...rhs.rows, ...matrix.rows]);
  for (const row of model.rowLower.keys()) if (!randomRows.has(row)) draft.addRow(rowOf(model, row));
  return draft.finish();
}

function incomingRange(
  problem: Problem,
  targets: ReadonlySet<number>,
  anyInitialState: boolean,
): Pick<StateDomain, "lower" | "upper"> {
  const { nodes, root, initialState } = problem;
  const isFirst = root.some((arc) => targets.has(arc.node));
  if (isFirst && anyInitialState) {
    return { lower: initialState.map(() => -Infinity), upper: initialState.map(() => Infinity) };
  }
  const sources = nodes.filter(({ children }) => children.some((arc) => targets.has(arc.node)));
  if (sources.length === 0) return { lower: initialState, upper: initialState };
  const { lower, upper } = stateDomain(sources);
  if (!isFirst) return { lower, upper };
  return {
    lower: lower.map((end, entry) => Math.min(end, initialState[entry])),
    upper: upper.map((end, entry) => Math.max(end, initialState[entry])),
  };
}
