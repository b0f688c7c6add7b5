import type { Row } from "@recourse/core";
import { type AffineFunction, type Halfspace, innerProduct, project } from "@recourse/lp-backend";
import type { DualProblem } from "./problem.js";

/** Limits on the multipliers. */
export interface Box {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

/** The multipliers at which every plane, plus `tilt·multipliers`, reaches `level`. */
export interface LevelSet {
  readonly level: number;
  readonly tilt?: Float64Array | undefined;
}

/** A constraint holds if it is missed by less than this share of the sizes of its terms. */
const ROUND_OFF = 1e-11;

/** The cutting-plane model of a dual function: the lowest of its known planes, on the problem's polyhedron. */
export class Bundle {
  readonly planes: AffineFunction[];
  readonly problem: DualProblem;
  private readonly sides: Halfspace[];

  constructor(problem: DualProblem) {
    this.problem = problem;
    this.planes = [...(problem.planes ?? [])];
    this.sides = (problem.rows ?? []).flatMap((row) => sidesOf(row, problem.start.length));
  }

  /** Undefined without planes. */
  lowestAt(multipliers: Float64Array): AffineFunction | undefined {
    let [lowest, least] = [this.planes.at(0), Infinity];
    for (const plane of this.planes) {
      const value = heightOf(plane, multipliers);
      if (value < least) [lowest, least] = [plane, value];
    }
    return lowest;
  }

  valueAt(multipliers: Float64Array): number {
    const plane = this.lowestAt(multipliers);
    return plane ? heightOf(plane, multipliers) : Infinity;
  }

  /** The problem's limits, with each infinite one replaced by `widening` times the reach. */
  box(widening: number): Box {
    const { start, lower, upper, reach } = this.problem;
    const end = (limit: number, entry: number): number =>
      Number.isFinite(limit) ? limit : start[entry] + Math.sign(limit) * widening * (reach?.[entry] ?? 1);
    return { lower: lower.map(end), upper: upper.map(end) };
  }

  /** The nearest point to `centre` that lies in the polyhedron, the box and the level sets. Undefined if none is found. */
  project(centre: Float64Array, box: Box, levelSets: readonly LevelSet[]): Float64Array | undefined {
    const halfspaces = [...this.sides, ...levelSets.flatMap((set) => this.planes.map((plane) => above(plane, set)))];
    const lengths = halfspaces.map(({ normal }) => Math.sqrt(innerProduct(normal, normal)));
    const levelSize = Math.max(0, ...levelSets.map(({ level }) => Math.abs(level)));
    const nearest = project(centre, (point) => {
      let { halfspace: furthest, distance } = worstLimit(point, box);
      for (const [index, halfspace] of halfspaces.entries()) {
        const excess = innerProduct(halfspace.normal, point) - halfspace.limit;
        if (!(excess > distance * lengths[index])) continue;
        const size = termSizes(halfspace, point) + (index < this.sides.length ? 0 : levelSize);
        if (excess > ROUND_OFF * size) [furthest, distance] = [halfspace, excess / lengths[index]];
      }
      return furthest;
    });
    return nearest?.map((value, entry) => Math.max(box.lower[entry], Math.min(box.upper[entry], value)));
  }
}

/** The value of a plane at some multipliers. */
export function heightOf({ intercept, slope }: AffineFunction, multipliers: Float64Array): number {
  return intercept + innerProduct(slope, multipliers);
}

function above({ intercept, slope }: AffineFunction, { level, tilt }: LevelSet): Halfspace {
  return { normal: slope.map((rate, entry) => -rate - (tilt?.[entry] ?? 0)), limit: intercept - level };
}

function sidesOf({ columns, values, lower, upper }: Row, dimension: number): Halfspace[] {
  const normal = new Float64Array(dimension);
  for (let entry = 0; entry < columns.length; entry++) normal[columns[entry]] = values[entry];
  const sides = [
    { normal, limit: upper },
    { normal: normal.map((value) => -value), limit: -lower },
  ];
  return sides.filter(({ limit }) => limit < Infinity);
}

/** Round-off in one entry of a projection comes from all of them, so the largest stands for each. */
function termSizes({ normal, limit }: Halfspace, point: Float64Array): number {
  const own = normal.reduce((total, rate, entry) => total + Math.abs(rate * point[entry]), Math.abs(limit));
  return own + 1e-3 * largestOf(normal) * largestOf(point);
}

function largestOf(values: Float64Array): number {
  return values.reduce((largest, value) => Math.max(largest, Math.abs(value)), 0);
}

function worstLimit(point: Float64Array, { lower, upper }: Box): { halfspace?: Halfspace; distance: number } {
  let [worst, distance] = [-1, 0];
  const roundOff = 1e-3 * ROUND_OFF * largestOf(point);
  for (let entry = 0; entry < point.length; entry++) {
    const excess = Math.max(lower[entry] - point[entry], point[entry] - upper[entry]);
    if (excess > distance && excess > roundOff) [worst, distance] = [entry, excess];
  }
  if (worst < 0) return { distance };
  const normal = new Float64Array(point.length);
  normal[worst] = point[worst] > upper[worst] ? 1 : -1;
  return { halfspace: { normal, limit: normal[worst] > 0 ? upper[worst] : -lower[worst] }, distance };
}
