import { functionValue, type Program, type Row, realise, type StageModel } from "@recourse/core";
import { CheckedLp, type Engines, innerProduct, rowOf } from "@recourse/lp-backend";
import { clamp, type Mesh, widthOf } from "../relaxation/mesh.js";
import { linearPart } from "../relaxation/survey.js";

/** A point at which every term has its true value. */
export interface TruePoint {
  readonly primal: Float64Array;
  /** The stage's own minimised cost. */
  readonly cost: number;
  /** The most by which it misses a constraint, a limit or a whole number, as a share of 1 plus the size of that. */
  readonly violation: number;
}

const NEWTON_STEPS = 15;
/** Crossing a whole range costs this many times the stage's cost, so a step moves no further than it must. */
const PRICE_OF_MOVING = 1e3;

/** A stage with its nonlinear terms as they are, under one outcome. */
export class TrueStage {
  private readonly model: StageModel;
  private readonly meshes: readonly Mesh[];
  private readonly program: Program;

  constructor(model: StageModel, meshes: readonly Mesh[], outcome: Float64Array) {
    this.model = model;
    this.meshes = meshes;
    this.program = realise(linearPart(model), outcome);
  }

  /** Keeps the decisions and the incoming state of a solution, and computes all else from them. */
  settle(solution: Float64Array): TruePoint {
    const { program } = this;
    const primal = solution.slice(0, program.cost.length);
    for (const mesh of this.meshes) {
      const { term } = mesh;
      for (const { column, row } of term.arguments) {
        if (row >= 0) primal[column] += activity(rowOf(program, row), primal) - program.rowLower[row];
      }
      primal[term.column] = functionValue(term.function, mesh.argumentsIn(primal));
    }
    return { primal, cost: this.costOf(primal), violation: this.violation(primal) };
  }

  /** The cost of a solution, with whatever values its terms have in it. */
  costOf(primal: Float64Array): number {
    return this.program.offset + innerProduct(this.program.cost, primal);
  }

  /** Newton's method on the violated constraints, with whole variables held. Undefined if it finds no feasible point. */
  repair(start: TruePoint, tolerance: number, engines: Engines): TruePoint | undefined {
    let point: TruePoint | undefined = start;
    for (let step = 0; point && !(point.violation <= tolerance); step++) {
      point = step < NEWTON_STEPS ? this.newtonStep(point, engines) : undefined;
    }
    return point;
  }

  /** The nearest solution of the stage with each term replaced by its tangent. */
  private newtonStep({ primal, cost }: TruePoint, engines: Engines): TruePoint | undefined {
    const { model, program } = this;
    const lp = new CheckedLp(program, engines);
    try {
      for (const [column, value] of primal.entries()) {
        if (model.incoming.columns.includes(column)) lp.setColumnBounds(column, value, value);
        else if (program.integer[column]) lp.setColumnBounds(column, Math.round(value), Math.round(value));
      }
      const ranges = new Map(Array.from(model.outgoing.columns, (state) => [state, this.stateWidth(state)]));
      for (const mesh of this.meshes) {
        lp.addRow(tangent(mesh, primal));
        for (const [axis, { column }] of mesh.term.arguments.entries()) ranges.set(column, widthOf(mesh.domain[axis]));
      }
      for (const [column, range] of ranges) {
        if (range > 0) holdNear(lp, column, primal[column], (PRICE_OF_MOVING * (1 + Math.abs(cost))) / range);
      }
      return lp.solve({ relax: true }) === "optimal" ? this.settle(lp.answer.primal) : undefined;
    } finally {
      lp.dispose();
    }
  }

  private stateWidth(column: number): number {
    return this.program.upper[column] - this.program.lower[column];
  }

  private violation(primal: Float64Array): number {
    const { program } = this;
    let worst = 0;
    const check = (value: number, lower: number, upper: number): void => {
      const nearest = clamp(value, [lower, upper]);
      worst = Math.max(worst, Math.abs(value - nearest) / (1 + Math.abs(nearest)));
    };
    for (const [index, lower] of program.rowLower.entries()) {
      check(activity(rowOf(program, index), primal), lower, program.rowUpper[index]);
    }
    for (const column of this.model.decisions) {
      const value = primal[column];
      check(value, program.lower[column], program.upper[column]);
      if (program.integer[column]) worst = Math.max(worst, Math.abs(value - Math.round(value)));
    }
    return worst;
  }
}

function activity({ columns, values }: Row, primal: Float64Array): number {
  let total = 0;
  for (let entry = 0; entry < columns.length; entry++) total += values[entry] * primal[columns[entry]];
  return total;
}

/** Differences stand in for derivatives, which a user's function lacks and a root has none of at zero. */
function tangent(mesh: Mesh, primal: Float64Array): Row {
  const { term, domain } = mesh;
  const point = mesh.argumentsIn(primal);
  const slopes = point.map((argument, axis) => {
    const ends = [-1e-7, 1e-7].map((share) => clamp(argument + share * widthOf(domain[axis]), domain[axis]));
    const [from, to] = ends.map((end) => functionValue(term.function, point.with(axis, end)));
    return ends[0] < ends[1] ? (to - from) / (ends[1] - ends[0]) : 0;
  });
  const level = slopes.reduce((rest, slope, axis) => rest - slope * point[axis], primal[term.column]);
  return {
    columns: [term.column, ...term.arguments.map(({ column }) => column)],
    values: [1, ...slopes.map((slope) => -slope)],
    lower: level,
    upper: level,
  };
}

function holdNear(lp: CheckedLp, column: number, value: number, price: number): void {
  const first = lp.data.columnCount;
  for (let side = 0; side < 2; side++) lp.addColumn({ cost: price, lower: 0, upper: Infinity });
  lp.addRow({ columns: [column, first, first + 1], values: [1, 1, -1], lower: value, upper: value });
}
