import { checkNumber, checkOptionNames, type NoiseFactor, TooLargeError, UnsupportedError } from "@recourse/core";
import type { GlobalSearch, SearchRequest } from "./global-search.js";

/** How fine a grid search is. */
export interface GridOptions {
  /** Along each side of a box, both ends included. Defaults to 9. */
  readonly points?: number;
  /** How often the grid is laid again between the neighbours of the worst point. Defaults to 8. */
  readonly zooms?: number;
}

/** Some symbols, and the values that they may take together. */
interface Axis {
  readonly symbols: ArrayLike<number>;
  readonly levels: readonly ArrayLike<number>[];
}

const MOST_GRID_POINTS = 100_000;

/** Searches boxes on a grid, and finite laws in full. It may miss a narrow peak, so only the bound from the cuts is proved. */
export function gridSearch(options: GridOptions = {}): GlobalSearch {
  checkOptionNames("gridSearch()", options, ["points", "zooms"]);
  const points = checkNumber("gridSearch(): points", options.points ?? 9, { min: 2, integer: true });
  const zooms = checkNumber("gridSearch(): zooms", options.zooms ?? 8, { min: 0, integer: true });
  return {
    exact: false,
    worstOutcome(request) {
      let worst = { outcome: new Float64Array(request.symbols.length), value: -Infinity };
      for (let zoom = 0; zoom <= zooms && worst.value < Infinity; zoom++) {
        const share = zoom === 0 ? Infinity : (2 / (points - 1)) ** zoom / 2;
        const axes = request.noise.flatMap((factor) => axesOf(request, factor, worst.outcome, share, points));
        for (const outcome of grid(request, axes)) {
          const value = request.valueAt(outcome);
          if (value > worst.value) worst = { outcome: outcome.slice(), value };
        }
      }
      return worst.outcome;
    },
  };
}

/** The sides of a box reach from `centre` by `share` of their length at most. */
function axesOf(
  request: SearchRequest,
  { law, symbols }: NoiseFactor,
  centre: Float64Array,
  share: number,
  points: number,
): Axis[] {
  if (law.kind === "finite") {
    const possible = [...law.probabilities.keys()].filter((outcome) => law.probabilities[outcome] > 0);
    return [{ symbols, levels: possible.map((outcome) => law.values.subarray(outcome * law.dimension)) }];
  }
  if (law.kind !== "box") {
    throw new UnsupportedError(
      `${request.node}, "${request.symbols[symbols[0]]}": gridSearch() covers boxes and finite laws, not ${law.kind} sets. Write a search of your own.`,
    );
  }
  return Array.from(symbols, (symbol, entry) => {
    const [lower, upper] = [law.lower[entry], law.upper[entry]];
    if (lower === upper) return { symbols: [symbol], levels: [[lower]] };
    const reach = share * (upper - lower);
    const [from, to] = [Math.max(lower, centre[symbol] - reach), Math.min(upper, centre[symbol] + reach)];
    return {
      symbols: [symbol],
      levels: Array.from({ length: points }, (_, step) => [from + (step * (to - from)) / (points - 1)]),
    };
  });
}

/** Yields one array again and again. */
function* grid({ node, symbols }: SearchRequest, axes: readonly Axis[]): Generator<Float64Array, void> {
  const count = axes.reduce((total, { levels }) => total * levels.length, 1);
  if (count > MOST_GRID_POINTS) {
    throw new TooLargeError(
      `${node}: the grid has ${count} points, and the limit is ${MOST_GRID_POINTS}. Give gridSearch() fewer points.`,
    );
  }
  const outcome = new Float64Array(symbols.length);
  for (let index = 0; index < count; index++) {
    let rest = index;
    for (const axis of axes) {
      const level = axis.levels[rest % axis.levels.length];
      for (let entry = 0; entry < axis.symbols.length; entry++) outcome[axis.symbols[entry]] = level[entry];
      rest = Math.floor(rest / axis.levels.length);
    }
    yield outcome;
  }
}
