import type { NamedProgram, Program } from "@recourse/core";

/** A row may be missed by what moving each of its variables by this share of `1 + |x|` would make up. */
const TOLERANCE = 2e-6;

/** The program's objective at a point, and the sum of the sizes of its terms. */
export function costAt(
  { offset, cost, quadratic }: Program,
  point: ArrayLike<number>,
): { value: number; size: number } {
  const terms = [offset, ...cost.map((each, column) => each * point[column])];
  if (quadratic) {
    const { first, second, values } = quadratic;
    terms.push(...values.map((value, term) => value * point[first[term]] * point[second[term]]));
  }
  return {
    value: terms.reduce((total, term) => total + term),
    size: terms.reduce((total, term) => total + Math.abs(term), 0),
  };
}

/** The first limit, row or integrality that a point violates, in words; undefined if it is feasible. */
export function violationAt(program: Program & Partial<NamedProgram>, point: ArrayLike<number>): string | undefined {
  const { lower, upper, integer, rowLower, rowUpper, matrix, columnNames, rowNames } = program;
  const room = (column: number): number => TOLERANCE * (1 + Math.abs(point[column]));
  for (const column of lower.keys()) {
    const value = point[column];
    const place = `column ${columnNames?.[column] ?? column} is ${value}`;
    if (!within(value, lower[column], upper[column], room(column)))
      return `${place}, outside [${lower[column]}, ${upper[column]}]`;
    if (integer[column] && Math.abs(value - Math.round(value)) > TOLERANCE) return `${place}, which is not whole`;
  }
  for (const row of rowLower.keys()) {
    let [activity, allowance] = [0, 1e-9];
    for (let entry = matrix.starts[row]; entry < matrix.starts[row + 1]; entry++) {
      activity += matrix.values[entry] * point[matrix.columns[entry]];
      allowance += Math.abs(matrix.values[entry]) * room(matrix.columns[entry]);
    }
    if (within(activity, rowLower[row], rowUpper[row], allowance)) continue;
    return `row ${rowNames?.[row] ?? row} is ${activity}, outside [${rowLower[row]}, ${rowUpper[row]}]`;
  }
  return undefined;
}

function within(value: number, lower: number, upper: number, room: number): boolean {
  return value >= lower - room && value <= upper + room;
}
