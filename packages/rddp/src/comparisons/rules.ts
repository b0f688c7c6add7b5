import type { ProgramDraft, UncertaintySet } from "@recourse/core";
import { addColumn, addRow, scaled, type Term } from "../linear-form.js";
import type { Region } from "../sets/regions.js";

/** A linear form in the LP's columns for each symbol of a region. */
export type Coefficients = readonly (readonly Term[])[];

/** A quantity that is affine in the outcomes: `constant + Σ coefficient · (symbol - origin)` over some regions. */
export interface Rule {
  readonly constant: number;
  readonly slopes: ReadonlyMap<Region, Coefficients>;
}

/** The point of a region from which rules measure its symbols. */
export function originOf({ extent: { lower, upper } }: Region): Float64Array {
  return lower.map((end, entry) => (end + upper[entry]) / 2);
}

/** Appends a rule in the symbols of some regions, whose value stays between two limits at all their points. */
export function addRule(draft: ProgramDraft, regions: Iterable<Region>, lower: number, upper: number): Rule {
  const list = lower === upper ? [] : [...regions];
  if (list.length === 0) return { constant: addColumn(draft, lower, upper), slopes: new Map() };
  const constant = addColumn(draft);
  const [rises, falls]: Term[][] = [[], []];
  const slopes = new Map<Region, Coefficients>();
  for (const region of list) {
    if (region.set.kind === "box" && (lower > -Infinity || upper < Infinity)) {
      const { coefficients, reach } = signedCoefficients(draft, region);
      slopes.set(region, coefficients);
      rises.push(...reach);
      falls.push(...reach);
      continue;
    }
    const coefficients = Array.from(region.factor.symbols, (): Term[] => [[addColumn(draft), 1]]);
    slopes.set(region, coefficients);
    if (upper < Infinity) rises.push(...highestMove(draft, region, coefficients));
    if (lower > -Infinity)
      falls.push(
        ...highestMove(
          draft,
          region,
          coefficients.map((terms) => scaled(terms, -1)),
        ),
      );
  }
  if (upper < Infinity) addRow(draft, [[constant, 1], ...rises], -Infinity, upper);
  if (lower > -Infinity) addRow(draft, [[constant, 1], ...scaled(falls, -1)], lower, Infinity);
  return { constant, slopes };
}

/** On a box, a coefficient as the difference of two positive parts bounds its own size, and needs no row. */
function signedCoefficients(draft: ProgramDraft, { extent }: Region): { coefficients: Coefficients; reach: Term[] } {
  const reach: Term[] = [];
  const coefficients = Array.from(extent.lower, (end, entry): Term[] => {
    const radius = (extent.upper[entry] - end) / 2;
    const [positive, negative] = [addColumn(draft, 0), addColumn(draft, 0)];
    reach.push([positive, radius], [negative, radius]);
    return [
      [positive, 1],
      [negative, -1],
    ];
  });
  return { coefficients, reach };
}

/** A form that is at least `coefficients · (point - origin)` at every point of a region, and can equal its maximum. */
function highestMove(draft: ProgramDraft, region: Region, coefficients: Coefficients): Term[] {
  const at = (point: Float64Array): Term[] => coefficients.flatMap((terms, entry) => scaled(terms, point[entry]));
  const set = region.set as Exclude<UncertaintySet, { kind: "box" }>;
  if (set.kind === "budget") {
    const price = addColumn(draft, 0);
    const excesses = coefficients.map((terms, entry): Term => {
      const excess = addColumn(draft, 0);
      for (const sign of [1, -1])
        addRow(draft, [[price, 1], [excess, 1], ...scaled(terms, sign * set.deviation[entry])], 0, Infinity);
      return [excess, 1];
    });
    return [[price, set.limit], ...excesses];
  }
  const fromOrigin = scaled(at(originOf(region)), -1);
  if (set.kind === "vertices") {
    const highest = addColumn(draft);
    for (const point of set.points) addRow(draft, [[highest, -1], ...at(point)], -Infinity, 0);
    return [[highest, 1], ...fromOrigin];
  }
  const multipliers = set.rows.map(() => addColumn(draft, 0));
  for (const [entry, terms] of coefficients.entries()) {
    addRow(draft, [...terms, ...multipliers.map((column, row): Term => [column, -set.rows[row][entry]])], 0, 0);
  }
  return [...multipliers.map((column, row): Term => [column, set.limits[row]]), ...fromOrigin];
}
