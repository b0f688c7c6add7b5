import {
  checkChoice,
  checkOptionNames,
  ModelError,
  type NamedProgram,
  type Program,
  type Sense,
  type SparseMatrix,
  UnsupportedError,
} from "@recourse/core";
import { inChunks } from "../text/chunks.js";
import { FIXED_NAMES, safeName, uniqueNames } from "./safe-names.js";

/** What an MPS file says besides the program. */
export interface MpsOptions {
  readonly name?: string;
  /**
   * The sense of the problem that the program stands for. The file is a minimisation either way, since Clp and Cbc
   * ignore OBJSENSE. For "max", a comment says that its optimum is the negative of the problem's.
   */
  readonly sense?: Sense;
}

/** A program in free MPS, in pieces. Numbers are written so that they read back exactly. */
export function writeMps(program: NamedProgram, options: MpsOptions = {}): Iterable<string> {
  checkOptionNames("writeMps()", options, ["name", "sense"]);
  const sense = checkChoice("writeMps(): sense", options.sense ?? "min", ["min", "max"]);
  checkWritable(program);
  const safe = { ...program, columnNames: uniqueNames(program.columnNames), rowNames: uniqueNames(program.rowNames) };
  return { [Symbol.iterator]: () => inChunks(mpsLines(safe, safeName(options.name || "problem"), sense)) };
}

function checkWritable(program: NamedProgram): void {
  const { columnNames, rowNames, cost, lower, upper, rowLower, rowUpper, matrix, quadratic, offset } = program;
  if (columnNames?.length !== cost.length || rowNames?.length !== rowLower.length) {
    throw new ModelError("writeMps() needs a name for each column and row. Set columnNames and rowNames.");
  }
  if ("nonlinear" in program) {
    throw new UnsupportedError("writeMps(): the format has no nonlinear terms. Solve the model with nonconvex.");
  }
  const numbers = [cost, matrix.values, quadratic?.values ?? [], [offset]];
  const hasRange = (low: number, high: number): boolean => low < Infinity && high > -Infinity;
  if (
    !numbers.every((values) => values.every(Number.isFinite)) ||
    !lower.every((low, at) => hasRange(low, upper[at]))
  ) {
    throw new ModelError("writeMps(): a cost, bound or matrix entry is NaN or wrongly infinite. Use finite numbers.");
  }
  const row = rowLower.findIndex((low, at) => !(low <= rowUpper[at] && hasRange(low, rowUpper[at])));
  if (row < 0) return;
  throw new ModelError(`writeMps(): MPS cannot state the empty range of row "${rowNames[row]}". Correct its ends.`);
}

function* mpsLines(program: NamedProgram, name: string, sense: Sense): Generator<string> {
  if (sense === "max") yield "* A maximisation with its objective negated: the maximum is minus this file's minimum.";
  // Without FREE, Clp reads short names by their columns.
  yield `NAME ${name} FREE`;
  yield* ["ROWS", ` N ${FIXED_NAMES.objective}`];
  for (const [row, rowName] of program.rowNames.entries()) yield ` ${rowForm(program, row).type} ${rowName}`;
  yield "COLUMNS";
  yield* columnLines(program);
  yield "RHS";
  yield* rhsLines(program);
  yield* section("RANGES", rangeLines(program));
  yield* section("BOUNDS", boundLines(program));
  yield* section("QUADOBJ", productLines(program));
  yield "ENDATA";
}

function* section(header: string, lines: Iterable<string>): Generator<string> {
  let isOpen = false;
  for (const line of lines) {
    if (!isOpen) yield header;
    isOpen = true;
    yield line;
  }
}

/** Readers find a range's far end by addition, so the end nearer zero is stated: the other loses less to rounding. */
function rowForm({ rowLower, rowUpper }: Program, row: number): { type: string; rhs: number } {
  const [lower, upper] = [rowLower[row], rowUpper[row]];
  if (lower === upper) return { type: "E", rhs: lower };
  if (lower === -Infinity && upper === Infinity) return { type: "N", rhs: 0 };
  return Math.abs(lower) <= Math.abs(upper) ? { type: "G", rhs: lower } : { type: "L", rhs: upper };
}

function* columnLines({ columnNames, rowNames, cost, integer, matrix }: NamedProgram): Generator<string> {
  const { starts, columns: rows, values } = transposed(matrix, cost.length);
  for (const [column, name] of columnNames.entries()) {
    if (integer[column] && !integer[column - 1]) yield "    MARKER 'MARKER' 'INTORG'";
    const isEmpty = starts[column] === starts[column + 1];
    if (cost[column] !== 0 || isEmpty) yield `    ${name} ${FIXED_NAMES.objective} ${cost[column]}`;
    for (let entry = starts[column]; entry < starts[column + 1]; entry++) {
      yield `    ${name} ${rowNames[rows[entry]]} ${values[entry]}`;
    }
    if (integer[column] && !integer[column + 1]) yield "    MARKER 'MARKER' 'INTEND'";
  }
}

/** The matrix by columns, without its zeros. */
function transposed(matrix: SparseMatrix, columnCount: number): SparseMatrix {
  const starts = new Int32Array(columnCount + 1);
  for (const [entry, column] of matrix.columns.entries()) if (matrix.values[entry] !== 0) starts[column + 1]++;
  for (let column = 0; column < columnCount; column++) starts[column + 1] += starts[column];
  const [rows, values] = [new Int32Array(starts[columnCount]), new Float64Array(starts[columnCount])];
  const next = starts.slice();
  for (let row = 0; row + 1 < matrix.starts.length; row++) {
    for (let entry = matrix.starts[row]; entry < matrix.starts[row + 1]; entry++) {
      if (matrix.values[entry] === 0) continue;
      const position = next[matrix.columns[entry]]++;
      rows[position] = row;
      values[position] = matrix.values[entry];
    }
  }
  return { starts, columns: rows, values };
}

function* rhsLines(program: NamedProgram): Generator<string> {
  if (program.offset !== 0) yield `    ${FIXED_NAMES.rhs} ${FIXED_NAMES.objective} ${-program.offset}`;
  for (const [row, name] of program.rowNames.entries()) {
    const { rhs } = rowForm(program, row);
    if (rhs !== 0) yield `    ${FIXED_NAMES.rhs} ${name} ${rhs}`;
  }
}

function* rangeLines({ rowNames, rowLower, rowUpper }: NamedProgram): Generator<string> {
  for (const [row, name] of rowNames.entries()) {
    const width = rowUpper[row] - rowLower[row];
    if (width > 0 && width < Infinity) yield `    ${FIXED_NAMES.ranges} ${name} ${width}`;
  }
}

/** Readers disagree on the default bounds of integers and of columns with a negative upper bound, so none is left out. */
function* boundLines(program: NamedProgram): Generator<string> {
  for (const [column, name] of program.columnNames.entries()) {
    const [lower, upper, integer] = [program.lower[column], program.upper[column], program.integer[column]];
    const target = `${FIXED_NAMES.bounds} ${name}`;
    if (lower === upper) yield ` FX ${target} ${lower}`;
    else if (lower === -Infinity && upper === Infinity) yield ` FR ${target}`;
    else {
      if (lower === -Infinity) yield ` MI ${target}`;
      else if (lower !== 0 || upper < 0 || integer) yield ` LO ${target} ${lower}`;
      if (upper < Infinity) yield ` UP ${target} ${upper}`;
      else if (integer) yield ` PL ${target}`;
    }
  }
}

/** One triangle of Q in `x'Qx / 2`, column by column. */
function* productLines({ quadratic, columnNames }: NamedProgram): Generator<string> {
  if (quadratic === undefined) return;
  const { first, second, values } = quadratic;
  const terms = [...values.keys()].sort((left, right) => second[left] - second[right] || first[left] - first[right]);
  for (const term of terms) {
    const value = first[term] === second[term] ? 2 * values[term] : values[term];
    yield `    ${columnNames[second[term]]} ${columnNames[first[term]]} ${value}`;
  }
}
