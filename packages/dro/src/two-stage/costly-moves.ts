import type { AffineMap, StageModel } from "@recourse/core";

/**
 * For each symbol the directions, 1 or -1, in which it may raise the stage's cost, or just 0 if it has no effect.
 * Tightening a one-sided row or a bound can only cost more. Of anything else nothing is assumed.
 */
export function costlyMoves({ symbols, random, rowLower, rowUpper }: StageModel): number[][] {
  const moves = symbols.map(() => new Set<number>());
  const note = (map: AffineMap, costlyChanges: (row: number) => readonly number[]): void => {
    for (const [index, row] of map.rows.entries()) {
      for (let term = map.starts[index]; term < map.starts[index + 1]; term++) {
        if (map.weights[term] === 0) continue;
        for (const change of costlyChanges(row)) moves[map.symbols[term]].add(change * Math.sign(map.weights[term]));
      }
    }
  };
  note(random.rhs, (row) => [...(rowLower[row] > -Infinity ? [1] : []), ...(rowUpper[row] < Infinity ? [-1] : [])]);
  for (const map of [random.lower, random.offset]) note(map, () => [1]);
  note(random.upper, () => [-1]);
  for (const map of [random.cost, random.matrix]) note(map, () => [1, -1]);
  return moves.map((signs) => (signs.size > 0 ? [...signs] : [0]));
}
