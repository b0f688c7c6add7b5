import { ProgramDraft, packRandomTerms, type RandomPart, type RandomTerm, type StageModel } from "@recourse/core";

/** A stage on a path, with the factor on its costs. */
export interface WeightedStage {
  readonly model: StageModel;
  readonly weight: number;
}

/** Where a stage's columns, rows and symbols lie in the path's model. */
interface Placement extends WeightedStage {
  readonly columns: readonly number[];
  readonly firstRow: number;
  readonly firstSymbol: number;
}

/**
 * The stages of a path as one model whose symbols are still open, so that one program serves every scenario on that
 * path. Its outgoing states are those of all stages but the last; a state that passes through repeats its column.
 */
export function pathModel(stages: readonly WeightedStage[]): StageModel {
  const draft = new ProgramDraft();
  const [columnNames, rowNames, symbols]: string[][] = [[], [], []];
  const placements: Placement[] = [];
  for (const { model, weight } of stages) {
    const inherited = inheritedColumns(model, placements.at(-1));
    const columns = model.columnNames.map((name, column) => {
      if (inherited.has(column)) return inherited.get(column) as number;
      columnNames.push(name);
      const integer = model.integer[column] === 1;
      return draft.addColumn({ cost: 0, lower: model.lower[column], upper: model.upper[column], integer });
    });
    const placement = { model, weight, columns, firstRow: rowNames.length, firstSymbol: symbols.length };
    writeStage(draft, placement);
    placements.push(placement);
    for (const name of model.rowNames) rowNames.push(name);
    for (const name of model.symbols) symbols.push(name);
  }
  const program = draft.finish();
  const hedged = placements.slice(0, -1);
  return {
    ...program,
    columnNames,
    rowNames,
    symbols,
    incoming: stages[0].model.incoming,
    outgoing: {
      names: hedged.flatMap(({ model }) => model.outgoing.names),
      columns: Int32Array.from(hedged.flatMap(outgoingColumns)),
    },
    decisions: new Int32Array(0),
    random: packRandomTerms(program, placements.flatMap(randomTerms)),
  };
}

function outgoingColumns({ model, columns }: Placement): number[] {
  return Array.from(model.outgoing.columns, (column) => columns[column]);
}

/** An incoming copy is the parent's outgoing column. */
function inheritedColumns(model: StageModel, parent: Placement | undefined): Map<number, number> {
  const handedOn = parent ? outgoingColumns(parent) : [];
  return new Map(parent && Array.from(model.incoming.columns, (column, entry) => [column, handedOn[entry]]));
}

function writeStage(draft: ProgramDraft, { model, weight, columns }: Placement): void {
  const { matrix, quadratic } = model;
  draft.offset += weight * model.offset;
  for (const [column, cost] of model.cost.entries()) draft.cost[columns[column]] += weight * cost;
  for (const [row, lower] of model.rowLower.entries()) {
    const entries = new Map<number, number>();
    for (let entry = matrix.starts[row]; entry < matrix.starts[row + 1]; entry++) {
      const column = columns[matrix.columns[entry]];
      entries.set(column, (entries.get(column) ?? 0) + matrix.values[entry]);
    }
    draft.addRow({ columns: [...entries.keys()], values: [...entries.values()], lower, upper: model.rowUpper[row] });
  }
  if (quadratic === undefined) return;
  for (const [term, value] of quadratic.values.entries()) {
    draft.addProduct(columns[quadratic.first[term]], columns[quadratic.second[term]], weight * value);
  }
}

function randomTerms({ model, weight, columns, firstRow, firstSymbol }: Placement): RandomTerm[] {
  const terms: RandomTerm[] = [];
  for (const part of Object.keys(model.random) as RandomPart[]) {
    const map = model.random[part];
    const factor = part === "cost" || part === "offset" ? weight : 1;
    for (const [index, ownRow] of map.rows.entries()) {
      const ownColumn = map.columns[index];
      // The limits of an incoming copy only describe its range.
      if ((part === "lower" || part === "upper") && model.incoming.columns.includes(ownColumn)) continue;
      const place = { part, row: ownRow < 0 ? -1 : firstRow + ownRow, column: ownColumn < 0 ? -1 : columns[ownColumn] };
      for (let term = map.starts[index]; term < map.starts[index + 1]; term++) {
        terms.push({ ...place, symbol: firstSymbol + map.symbols[term], weight: factor * map.weights[term] });
      }
    }
  }
  return terms;
}
