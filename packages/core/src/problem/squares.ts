import type { QuadraticCost } from "./program.js";

/** The cost `weight · (Σ values[k] · x[columns[k]])²`, with a positive weight. */
export interface Square {
  readonly weight: number;
  readonly columns: readonly number[];
  readonly values: readonly number[];
}

/** A quadratic cost as a sum of squares, or a column along which it curves downwards. */
export type SquaresOrWitness = { readonly squares: Square[] } | { readonly concaveColumn: number };

type SymmetricMatrix = Map<number, Map<number, number>>;

const ROUND_OFF = 1e-10;

/** Writes a quadratic cost as a sum of squares by sparse LDLᵀ, which succeeds exactly when the cost is convex. */
export function sumOfSquares(quadratic: QuadraticCost): SquaresOrWitness {
  const matrix = symmetricMatrix(quadratic);
  const diagonal = new Map([...matrix].map(([column, row]) => [column, Math.abs(row.get(column) ?? 0)]));
  const roundOff = (first: number, second: number): number =>
    ROUND_OFF * Math.sqrt((diagonal.get(first) ?? 0) * (diagonal.get(second) ?? 0));
  const squares: Square[] = [];
  for (const [column, row] of matrix) {
    const pivot = row.get(column) ?? 0;
    const others = [...row].filter(([other]) => other !== column);
    for (const [other] of others) matrix.get(other)?.delete(column);
    if (pivot < -roundOff(column, column)) return { concaveColumn: column };
    if (pivot <= roundOff(column, column)) {
      const coupled = others.some(([other, value]) => Math.abs(value) > roundOff(column, other));
      if (coupled) return { concaveColumn: column };
      continue;
    }
    for (const [first, left] of others) {
      for (const [second, right] of others) addEntry(matrix, first, second, (-left * right) / pivot);
    }
    squares.push({
      weight: pivot,
      columns: [column, ...others.map(([other]) => other)],
      values: [1, ...others.map(([, value]) => value / pivot)],
    });
  }
  return { squares };
}

function symmetricMatrix({ first, second, values }: QuadraticCost): SymmetricMatrix {
  const matrix: SymmetricMatrix = new Map();
  for (const [term, value] of values.entries()) {
    addEntry(matrix, first[term], second[term], value / 2);
    addEntry(matrix, second[term], first[term], value / 2);
  }
  return matrix;
}

function addEntry(matrix: SymmetricMatrix, row: number, column: number, value: number): void {
  const entries = matrix.get(row) ?? new Map<number, number>();
  matrix.set(row, entries.set(column, (entries.get(column) ?? 0) + value));
}
