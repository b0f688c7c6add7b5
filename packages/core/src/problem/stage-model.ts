import { UnsupportedError } from "../errors.js";
import type { StatePartition } from "./graph.js";
import { type NonlinearTerm, nonlinearFault } from "./nonlinear-terms.js";
import type { NamedProgram, Program } from "./program.js";

/**
 * Coefficients that are affine in the random symbols. Coefficient `k` sits at `rows[k]`, `columns[k]` (-1 where one
 * does not apply) and equals `constants[k] + Σ weights[i] · outcome[symbols[i]]` for `i` in `starts[k] .. starts[k+1]`.
 */
export interface AffineMap {
  readonly rows: Int32Array;
  readonly columns: Int32Array;
  readonly constants: Float64Array;
  readonly starts: Int32Array;
  readonly symbols: Int32Array;
  readonly weights: Float64Array;
}

/** The parts of a program that may be random. `rhs` shifts both ends of a row; the others replace a coefficient. */
export type RandomPart = "rhs" | "cost" | "lower" | "upper" | "matrix" | "offset";

/** A state vector, and the column that holds each entry. */
export interface StateColumns {
  readonly names: readonly string[];
  readonly columns: Int32Array;
  /** Set for lifted states. Nodes that share children have the same. */
  readonly partitions?: readonly StatePartition[];
}

/**
 * The minimisation that a node solves once it knows its incoming state and its outcome. Nodes may share one.
 * The program holds the constant part of every random coefficient, and has an entry for each random matrix place.
 */
export interface StageModel extends NamedProgram {
  /** Copies of the parent's outgoing states. Methods fix them, so their own bounds only describe their range. */
  readonly incoming: StateColumns;
  /** What the children receive. A state that merely passes through may use its incoming column. */
  readonly outgoing: StateColumns;
  /** The columns that results report: all but incoming copies and helper columns. */
  readonly decisions: Int32Array;
  /** Names of the random symbols. An outcome is one number for each. */
  readonly symbols: readonly string[];
  readonly random: Readonly<Record<RandomPart, AffineMap>>;
  /** Equations beside the rows, which no `Program` holds. A model that has any has no `quadratic`. */
  readonly nonlinear?: readonly NonlinearTerm[];
}

/** One summand of a random coefficient: `weight · symbol`, added to the program's constant at that place. */
export interface RandomTerm {
  readonly part: RandomPart;
  readonly row?: number;
  readonly column?: number;
  readonly symbol: number;
  readonly weight: number;
}

/** Packs random terms into the `random` field of a stage model. */
export function packRandomTerms(program: Program, terms: readonly RandomTerm[]): StageModel["random"] {
  const pack = (part: RandomPart, constant: (row: number, column: number) => number): AffineMap =>
    packPart(
      terms.filter((term) => term.part === part),
      constant,
    );
  return {
    rhs: pack("rhs", () => 0),
    cost: pack("cost", (_, column) => program.cost[column]),
    lower: pack("lower", (_, column) => program.lower[column]),
    upper: pack("upper", (_, column) => program.upper[column]),
    matrix: pack("matrix", (row, column) => program.matrix.values[entryIndex(program, row, column)]),
    offset: pack("offset", () => program.offset),
  };
}

/** The value of coefficient `index` of an affine map under one outcome. */
export function coefficientAt(map: AffineMap, index: number, outcome: ArrayLike<number>): number {
  let value = map.constants[index];
  for (let term = map.starts[index]; term < map.starts[index + 1]; term++) {
    value += map.weights[term] * outcome[map.symbols[term]];
  }
  return value;
}

/** A fresh copy of the model's program under one outcome. It refuses nonlinear terms, which it would lose. */
export function realise(model: StageModel, outcome: ArrayLike<number>): Program {
  const { random, nonlinear } = model;
  if (nonlinear) throw new UnsupportedError(`${nonlinearFault(nonlinear[0])}.`);
  const replaced = (values: Float64Array, map: AffineMap): Float64Array => {
    const copy = values.slice();
    for (const [index, column] of map.columns.entries()) copy[column] = coefficientAt(map, index, outcome);
    return copy;
  };
  const shifted = (values: Float64Array): Float64Array => {
    const copy = values.slice();
    for (const [index, row] of random.rhs.rows.entries()) copy[row] += coefficientAt(random.rhs, index, outcome);
    return copy;
  };
  const values = model.matrix.values.slice();
  for (const [index, row] of random.matrix.rows.entries()) {
    values[entryIndex(model, row, random.matrix.columns[index])] = coefficientAt(random.matrix, index, outcome);
  }
  return {
    offset: random.offset.rows.length > 0 ? coefficientAt(random.offset, 0, outcome) : model.offset,
    cost: replaced(model.cost, random.cost),
    lower: replaced(model.lower, random.lower),
    upper: replaced(model.upper, random.upper),
    integer: model.integer.slice(),
    rowLower: shifted(model.rowLower),
    rowUpper: shifted(model.rowUpper),
    matrix: { ...model.matrix, values },
    ...(model.quadratic && { quadratic: model.quadratic }),
  };
}

/** The model's decisions by name, read from the values of its columns. */
export function namedDecisions(model: StageModel, primal: ArrayLike<number>): Record<string, number> {
  // Adding zero turns -0 into 0.
  return Object.fromEntries(Array.from(model.decisions, (column) => [model.columnNames[column], primal[column] + 0]));
}

/** Pairs names with values. */
export function namedValues(names: readonly string[], values: ArrayLike<number>): Record<string, number> {
  return Object.fromEntries(names.map((name, index) => [name, values[index] + 0]));
}

function entryIndex({ matrix }: Program, row: number, column: number): number {
  const position = matrix.columns.subarray(matrix.starts[row], matrix.starts[row + 1]).indexOf(column);
  if (position < 0) throw new RangeError(`Row ${row} has no entry in column ${column} for its random coefficient.`);
  return matrix.starts[row] + position;
}

function packPart(terms: readonly RandomTerm[], constant: (row: number, column: number) => number): AffineMap {
  const sorted = terms
    .map(({ row = -1, column = -1, symbol, weight }) => ({ row, column, symbol, weight }))
    .sort((first, second) => first.row - second.row || first.column - second.column);
  const starts = [...sorted.keys()].filter(
    (index) =>
      index === 0 || sorted[index].row !== sorted[index - 1].row || sorted[index].column !== sorted[index - 1].column,
  );
  const places = starts.map((start) => sorted[start]);
  return {
    rows: Int32Array.from(places, (place) => place.row),
    columns: Int32Array.from(places, (place) => place.column),
    constants: Float64Array.from(places, (place) => constant(place.row, place.column)),
    starts: Int32Array.from([...starts, sorted.length]),
    symbols: Int32Array.from(sorted, (term) => term.symbol),
    weights: Float64Array.from(sorted, (term) => term.weight),
  };
}
