import { type Program, ProgramDraft, type StageModel } from "@recourse/core";

/** One stage of a path through the graph, with its numbers filled in. */
export interface Link {
  readonly model: StageModel;
  readonly program: Program;
  /** The factor on its costs. */
  readonly weight: number;
}

/**
 * One program for consecutive stages, in which each receives what the one before hands on. The last stage's columns
 * and rows come first, at their own indices, and the first stage's columns last.
 */
export function joinStages(links: readonly Link[]): Program {
  const draft = new ProgramDraft();
  const firstColumns: number[] = [];
  for (let stage = links.length - 1; stage >= 0; stage--) firstColumns[stage] = append(draft, links[stage]);
  for (let stage = 1; stage < links.length; stage++) {
    for (const [entry, column] of links[stage].model.incoming.columns.entries()) {
      const copy = firstColumns[stage] + column;
      const source = firstColumns[stage - 1] + links[stage - 1].model.outgoing.columns[entry];
      [draft.lower[copy], draft.upper[copy]] = [-Infinity, Infinity];
      draft.addRow({ columns: [copy, source], values: [1, -1], lower: 0, upper: 0 });
    }
  }
  return draft.finish();
}

/** Confines a stage's incoming state to a box. */
export function confineState(program: Program, model: StageModel, lower: Float64Array, upper: Float64Array): void {
  for (const [entry, column] of model.incoming.columns.entries()) {
    program.lower[column] = lower[entry];
    program.upper[column] = upper[entry];
  }
}

/** Returns the index of the stage's first column. */
function append(draft: ProgramDraft, { program, weight }: Link): number {
  const { cost, lower, upper, rowLower, rowUpper, matrix, quadratic } = program;
  const first = draft.cost.length;
  draft.offset += weight * program.offset;
  for (let column = 0; column < cost.length; column++) {
    draft.addColumn({ cost: weight * cost[column], lower: lower[column], upper: upper[column] });
  }
  for (let row = 0; row < rowLower.length; row++) {
    const [start, end] = [matrix.starts[row], matrix.starts[row + 1]];
    const columns = matrix.columns.subarray(start, end).map((column) => first + column);
    draft.addRow({ columns, values: matrix.values.subarray(start, end), lower: rowLower[row], upper: rowUpper[row] });
  }
  quadratic?.values.forEach((value, term) => {
    draft.addProduct(first + quadratic.first[term], first + quadratic.second[term], weight * value);
  });
  return first;
}
