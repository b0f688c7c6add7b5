import { functionValue, type NonlinearTerm, type ProgramDraft, type Row } from "@recourse/core";
import { enclose, equalParts, type Interval, naturalBreaks, shapeOf, type Vertex, valueRange } from "./enclosures.js";

/** Where a cell is split: at the solution that it holds, or in the middle of its longest edge. */
export type Refinement = "solution" | "bisection";

/** How the rest of a stage depends on a term's value. */
export interface Pressure {
  /** Whether a value below the true one could pay, and one above. */
  readonly down: boolean;
  readonly up: boolean;
  /** The size of the largest coefficient on it. */
  readonly weight: number;
}

/** A part of a term's domain, and the vertices of a polytope around its graph there. */
export interface Cell {
  readonly box: readonly Interval[];
  readonly vertices: readonly Vertex[];
}

/** A cell narrower than this share of the domain would be lost in a MILP's tolerances. */
const NARROWEST = 1e-8;
/** HiGHS takes a matrix entry of up to this size for zero. */
const SMALLEST_ENTRY = 1e-9;
/** Pieces that need no binaries cost next to nothing. */
const FREE_PIECES = 8;

/** The piecewise-linear relaxation of one term: its domain in cells, of which a solution picks one. */
export class Mesh {
  readonly term: NonlinearTerm;
  readonly domain: readonly Interval[];
  readonly range: Interval;
  readonly cells: Cell[];
  private readonly pressure: Pressure;
  /** Set if the hull of all cells does as well as their union: the function is convex where it is pressed. */
  private readonly isHull: boolean;

  constructor(term: NonlinearTerm, domain: readonly Interval[], pressure: Pressure, pieces: number) {
    const shape = shapeOf(term.function, domain[0]);
    this.term = term;
    this.domain = domain;
    this.range = valueRange(term, domain);
    this.pressure = pressure;
    this.isHull = (shape === "convex" && !pressure.up) || (shape === "concave" && !pressure.down);
    const [least, most] = domain[0];
    const ends = [least, ...naturalBreaks(term.function, domain[0]), most];
    const wanted = term.function.kind === "abs" ? 1 : Math.max(pieces, this.isHull ? FREE_PIECES : 1);
    this.cells = ends.slice(1).flatMap((end, index) => {
      const count = Math.ceil((wanted * (end - ends[index])) / (most - least) - 1e-9) || 1;
      return equalParts([ends[index], end], count).map((part) => this.cellOn([part, ...domain.slice(1)]));
    });
  }

  /** The term's arguments in a solution, without the round-off that could take them out of the domain. */
  argumentsIn(primal: Float64Array): number[] {
    return this.term.arguments.map(({ column }, axis) => clamp(primal[column], this.domain[axis]));
  }

  /** How much a solution can have gained from the term's relaxation. */
  gainIn(primal: Float64Array): number {
    const { down, up, weight } = this.pressure;
    const excess = primal[this.term.column] - functionValue(this.term.function, this.argumentsIn(primal));
    return weight * Math.max(down ? -excess : 0, up ? excess : 0);
  }

  cellAt(point: readonly number[]): Cell {
    const holds = ({ box }: Cell): boolean => box.every((edge, axis) => clamp(point[axis], edge) === point[axis]);
    return this.cells.find(holds) as Cell;
  }

  /** Splits a cell across its longest edge, and returns whether there was room. */
  split(cell: Cell, point: readonly number[], refinement: Refinement): boolean {
    const shares = cell.box.map((edge, axis) => widthOf(edge) / widthOf(this.domain[axis]) || 0);
    const axis = shares.indexOf(Math.max(...shares));
    const [least, most] = cell.box[axis];
    // A product is exact along the whole cut, so the next solution would lie just beside a cut near the edge.
    const margin = (most - least) * (refinement === "bisection" ? 0.5 : shares.length > 1 ? 0.25 : 0);
    const wanted = clamp(point[axis], [least + margin, most - margin]);
    // Beside a pole, or on a wide domain, the solution may lie closer to the edge than a cut can.
    const narrowest = NARROWEST * widthOf(this.domain[axis]);
    if (wanted === least || wanted === most || most - least <= 2 * narrowest) return false;
    const cut = clamp(wanted, [least + narrowest, most - narrowest]);
    const parts = [cell.box.with(axis, [least, cut]), cell.box.with(axis, [cut, most])];
    this.cells.splice(this.cells.indexOf(cell), 1, ...parts.map((box) => this.cellOn(box)));
    return true;
  }

  /**
   * Adds the columns that make the term a weighted mean of one cell's vertices, and returns the rows. Binary `k` says
   * that the cell comes after the first `k`, so that branching on it halves the domain.
   */
  write(draft: ProgramDraft): Row[] {
    const { cells, term } = this;
    const share = { cost: 0, lower: 0, upper: 1 };
    const weights = cells.map(({ vertices }) => vertices.map(() => draft.addColumn(share)));
    const vertices = cells.flatMap((cell) => cell.vertices);
    const means = [...term.arguments.map(({ column }) => column), term.column].map((column, axis) =>
      weightedMean(
        column,
        weights.flat(),
        vertices.map((vertex) => vertex[axis]),
      ),
    );
    const groups = this.isHull ? [weights.flat()] : weights;
    const later = groups.slice(1).map(() => draft.addColumn({ ...share, integer: true }));
    const choices = groups.map((group, index) => {
      const entered = later.slice(Math.max(0, index - 1), index);
      const passed = later.slice(index, index + 1);
      const values = [...group.map(() => 1), ...entered.map(() => -1), ...passed.map(() => 1)];
      return equation([...group, ...entered, ...passed], values, index === 0 ? 1 : 0);
    });
    return [...means, ...choices];
  }

  private cellOn(box: readonly Interval[]): Cell {
    return { box, vertices: enclose(this.term, box) };
  }
}

/** The nearest number in an interval. */
export function clamp(value: number, [least, most]: Interval): number {
  return Math.min(most, Math.max(least, value));
}

/** The distance between an interval's ends. */
export function widthOf([least, most]: Interval): number {
  return most - least;
}

/** Coordinates that a solver would drop widen the row instead, since a large coefficient on the column can make them count. */
function weightedMean(column: number, weights: readonly number[], coordinates: readonly number[]): Row {
  const isTiny = (value: number): boolean => Math.abs(value) <= SMALLEST_ENTRY;
  const dropped = coordinates.filter(isTiny);
  const row = equation([column, ...weights], [-1, ...coordinates.map((value) => (isTiny(value) ? 0 : value))], 0);
  return { ...row, lower: 0 - Math.max(0, ...dropped), upper: 0 - Math.min(0, ...dropped) };
}

function equation(columns: readonly number[], values: readonly number[], total: number): Row {
  return {
    columns: columns.filter((_, entry) => values[entry] !== 0),
    values: values.filter((value) => value !== 0),
    lower: total,
    upper: total,
  };
}
