import {
  ProgramDraft,
  packRandomTerms,
  type RandomPart,
  type RandomTerm,
  type StageModel,
  sumOfSquares,
} from "@recourse/core";

/** A stage on a path, with the factor on its costs. */
export interface WeightedStage {
  readonly model: StageModel;
  readonly weight: number;
}

type Term = readonly [column: number, value: number];

/** Where a stage's columns, rows and symbols lie in the path's model. */
interface Placement extends WeightedStage {
  readonly columns: readonly number[];
  readonly firstRow: number;
  readonly firstSymbol: number;
}

/**
 * The stages of a path as one model whose symbols are still open, so that one program serves every scenario on that
 * path. Its outgoing states are those of all stages but the last; a state that passes through repeats its column.
 *
 * The `lifted` model is linear: its quadratic cost is left out, and is the sum of the squares of further outgoing states.
 */
export function pathModel(stages: readonly WeightedStage[], lifted: boolean): StageModel {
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
  const roots = lifted ? placements.flatMap((placement) => writeRoots(draft, placement)) : [];
  const program = { ...draft.finish(), ...(lifted && { quadratic: undefined }) };
  const hedged = placements.slice(0, -1);
  return {
    ...program,
    columnNames,
    rowNames,
    symbols,
    incoming: stages[0].model.incoming,
    outgoing: {
      names: [...hedged.flatMap(({ model }) => model.outgoing.names), ...roots.map((root) => `root#${root}`)],
      columns: Int32Array.from([...hedged.flatMap(outgoingColumns), ...roots]),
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
    const terms: Term[] = [];
    for (let entry = matrix.starts[row]; entry < matrix.starts[row + 1]; entry++) {
      terms.push([columns[matrix.columns[entry]], matrix.values[entry]]);
    }
    writeRow(draft, terms, lower, model.rowUpper[row]);
  }
  if (quadratic === undefined) return;
  for (const [term, value] of quadratic.values.entries()) {
    draft.addProduct(columns[quadratic.first[term]], columns[quadratic.second[term]], weight * value);
  }
}

/** Adds a column for the root of each square in a stage's cost, which is convex. */
function writeRoots(draft: ProgramDraft, { model, weight, columns }: Placement): number[] {
  const decomposition = model.quadratic && sumOfSquares(model.quadratic);
  if (decomposition === undefined || !("squares" in decomposition)) return [];
  return decomposition.squares.map((square) => {
    const root = draft.addColumn({ cost: 0, lower: -Infinity, upper: Infinity });
    const factor = Math.sqrt(weight * square.weight);
    const terms = square.columns.map((column, index): Term => [columns[column], factor * square.values[index]]);
    writeRow(draft, [...terms, [root, -1]], 0, 0);
    return root;
  });
}

/** Adds up terms that fall on one column. */
function writeRow(draft: ProgramDraft, terms: readonly Term[], lower: number, upper: number): void {
  const entries = new Map<number, number>();
  for (const [column, value] of terms) entries.set(column, (entries.get(column) ?? 0) + value);
  draft.addRow({ columns: [...entries.keys()], values: [...entries.values()], lower, upper });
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
