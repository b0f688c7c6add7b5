import type { ProgramDraft } from "@recourse/core";
import { addColumn, addRow, scaled, type Term } from "../linear-form.js";
import { type Extent, product, type SetOf } from "../sets/extent.js";
import { moving } from "../sets/list-vertices.js";
import type { Region } from "../sets/regions.js";

/** The slope of the objective in one symbol: its column, and the range that it cannot leave. */
export interface Slope {
  readonly column: number;
  readonly least: number;
  readonly most: number;
}

/** Reads the adversary's point from a solution. */
export type PointReader = (primal: Float64Array) => Float64Array;

/** A set's vertices as a base point plus some of a list of moves. */
interface Moves {
  readonly base: Float64Array;
  /** Each is a list of entries with their changes. */
  readonly moves: readonly (readonly Term[])[];
  readonly limits: readonly { readonly moves: readonly number[]; readonly most: number }[];
}

/** Lets a minimisation choose a vertex of a region and subtract `gradient · vertex`, exactly and with binaries. */
export function addAdversary(draft: ProgramDraft, { set, extent }: Region, gradient: readonly Slope[]): PointReader {
  switch (set.kind) {
    case "box":
      return chooseMoves(draft, boxMoves(set), gradient);
    case "budget":
      return chooseMoves(draft, budgetMoves(set), gradient);
    case "vertices":
      return chooseMoves(draft, listMoves(set), gradient);
    case "polytope":
      return chooseByOptimality(draft, set, extent, gradient);
  }
}

function boxMoves({ lower, upper }: SetOf<"box">): Moves {
  const entries = [...lower.keys()].filter((entry) => upper[entry] > lower[entry]);
  return { base: lower, moves: entries.map((entry) => [[entry, upper[entry] - lower[entry]]]), limits: [] };
}

function budgetMoves(set: SetOf<"budget">): Moves {
  const [full, fraction] = [Math.floor(set.limit), set.limit % 1];
  const shares = [...(full > 0 ? [1, -1] : []), ...(fraction > 0 ? [fraction, -fraction] : [])];
  const choices = moving(set).flatMap((entry) => shares.map((share) => ({ entry, share })));
  const among = (test: (choice: { entry: number; share: number }) => boolean): number[] =>
    [...choices.keys()].filter((move) => test(choices[move]));
  return {
    base: set.centre,
    moves: choices.map(({ entry, share }) => [[entry, share * set.deviation[entry]]]),
    limits: [
      { moves: among(({ share }) => Math.abs(share) === 1), most: full },
      { moves: among(({ share }) => Math.abs(share) < 1), most: 1 },
      ...moving(set).map((moved) => ({ moves: among(({ entry }) => entry === moved), most: 1 })),
    ],
  };
}

function listMoves({ points: [base, ...others] }: SetOf<"vertices">): Moves {
  const moves = others.map((point) => Array.from(point, (level, entry): Term => [entry, level - base[entry]]));
  return { base, moves, limits: [{ moves: [...moves.keys()], most: 1 }] };
}

/** Each move gains `gradient · move` times its binary, which McCormick's inequalities state exactly. */
function chooseMoves(draft: ProgramDraft, { base, moves, limits }: Moves, gradient: readonly Slope[]): PointReader {
  for (const [entry, { column }] of gradient.entries()) draft.cost[column] -= base[entry];
  const taken = moves.map((move) => {
    const [least, most] = [-highestGain(scaled(move, -1), gradient), highestGain(move, gradient)];
    const binary = draft.addColumn({ cost: 0, lower: 0, upper: 1, integer: true });
    const gain = draft.addColumn({ cost: -1, lower: Math.min(0, least), upper: Math.max(0, most) });
    const loss = move.map(([entry, change]): Term => [gradient[entry].column, -change]);
    addRow(
      draft,
      [
        [gain, 1],
        [binary, -most],
      ],
      -Infinity,
      0,
    );
    addRow(draft, [[gain, 1], [binary, -least], ...loss], -Infinity, -least);
    return binary;
  });
  for (const limit of limits.filter(({ moves, most }) => moves.length > most)) {
    addRow(
      draft,
      limit.moves.map((move) => [taken[move], 1]),
      -Infinity,
      limit.most,
    );
  }
  return (primal) => {
    const point = base.slice();
    for (const [entry, change] of moves.filter((_, move) => primal[taken[move]] > 0.5).flat()) point[entry] += change;
    return point;
  };
}

/**
 * The Karush-Kuhn-Tucker conditions of maximising `gradient · point` over a polytope. A row's multiplier times its
 * slack at any other point is at most what the maximum gains over that point, which bounds the multiplier.
 */
function chooseByOptimality(
  draft: ProgramDraft,
  set: SetOf<"polytope">,
  extent: Extent,
  gradient: readonly Slope[],
): PointReader {
  const point = gradient.map((_, entry) => addColumn(draft, extent.lower[entry], extent.upper[entry]));
  const multipliers = set.rows.map((row, index) => {
    const [limit, far] = [set.limits[index], extent.farthest[index]];
    const activity = point.map((column, entry): Term => [column, row[entry]]);
    const multiplier = draft.addColumn({ cost: -limit, lower: 0, upper: Infinity });
    addRow(draft, activity, -Infinity, limit);
    const mostSlack = limit - product(row, far);
    if (mostSlack <= 1e-9 * product(row.map(Math.abs), far.map(Math.abs))) return multiplier;
    const gains = far.map((level, entry) =>
      Math.max(...[extent.lower, extent.upper].map((ends) => highestGain([[entry, ends[entry] - level]], gradient))),
    );
    const binds = draft.addColumn({ cost: 0, lower: 0, upper: 1, integer: true });
    addRow(
      draft,
      [
        [multiplier, mostSlack],
        [binds, -gains.reduce((total, gain) => total + gain)],
      ],
      -Infinity,
      0,
    );
    addRow(draft, [...activity, [binds, -mostSlack]], limit - mostSlack, Infinity);
    return multiplier;
  });
  for (const [entry, { column }] of gradient.entries()) {
    addRow(
      draft,
      [[column, -1], ...multipliers.map((multiplier, row): Term => [multiplier, set.rows[row][entry]])],
      0,
      0,
    );
  }
  return (primal) => Float64Array.from(point, (column) => primal[column]);
}

function highestGain(move: readonly Term[], gradient: readonly Slope[]): number {
  return move.reduce((total, [entry, change]) => total + change * gradient[entry][change > 0 ? "most" : "least"], 0);
}
