import { ModelError, type Program, type QuadraticCost, type Row, sumOfSquares } from "@recourse/core";
import { draftColumns, rowOf } from "../rows.js";
import type { LazyRows } from "./checked-lp.js";

/** A cost `root²`, modelled by the column `height` above its tangents. */
interface Parabola {
  readonly root: number;
  readonly height: number;
  readonly touched: number[];
}

const FARTHEST_TANGENT = 1e5;

/**
 * A convex quadratic program as a linear one with lazy tangents. It takes over when the QP engine fails, and it is
 * how integers and squares are solved together. Being a relaxation, its bound and duals hold for the original.
 */
export class Tangents implements LazyRows {
  /** The original columns and rows come first. */
  readonly program: Program;
  private readonly parabolas: Parabola[];
  private readonly addRow: (row: Row) => void;
  private reach = 1;

  constructor(program: Program, quadratic: QuadraticCost, addRow: (row: Row) => void) {
    const decomposition = sumOfSquares(quadratic);
    if ("concaveColumn" in decomposition) {
      throw new ModelError(`The quadratic cost is not convex in column ${decomposition.concaveColumn}.`);
    }
    const draft = draftColumns(program);
    for (let row = 0; row < program.rowLower.length; row++) draft.addRow(rowOf(program, row));
    this.parabolas = decomposition.squares.map(({ weight, columns, values }) => {
      const root = draft.addColumn({ cost: 0, lower: -Infinity, upper: Infinity });
      draft.addRow({
        columns: [...columns, root],
        values: [...values.map((value) => Math.sqrt(weight) * value), -1],
        lower: 0,
        upper: 0,
      });
      return { root, height: draft.addColumn({ cost: 1, lower: 0, upper: Infinity }), touched: [0] };
    });
    this.program = draft.finish();
    this.addRow = addRow;
  }

  separate(primal: Float64Array): boolean {
    const short = this.parabolas.filter(({ root, height, touched }) => {
      const tolerance = 1e-11 * (1 + primal[root] ** 2);
      // The tangent at `point` falls short by (root - point)², so one that close can add nothing.
      const isNew = touched.every((point) => (primal[root] - point) ** 2 > tolerance);
      return isNew && primal[root] ** 2 - primal[height] > tolerance;
    });
    for (const parabola of short) this.touch(parabola, primal[parabola.root]);
    return short.length > 0;
  }

  widen(): boolean {
    if (this.reach > FARTHEST_TANGENT) return false;
    for (const parabola of this.parabolas) for (const sign of [-1, 1]) this.touch(parabola, sign * this.reach);
    this.reach *= 30;
    return true;
  }

  private touch({ root, height, touched }: Parabola, point: number): void {
    touched.push(point);
    this.addRow({ columns: [height, root], values: [1, -2 * point], lower: -point * point, upper: Infinity });
  }
}
