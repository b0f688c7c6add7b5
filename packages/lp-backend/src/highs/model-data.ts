import type { Program, QuadraticCost } from "@recourse/core";
import type { HessianInput, ModelData } from "highs";
import { wholeAbove, wholeBelow } from "../whole-bounds.js";

/** A program in the layout that HiGHS takes. */
export function modelData(program: Program): ModelData {
  const { matrix, integer, quadratic } = program;
  const size = { numCols: program.cost.length, numRows: program.rowLower.length };
  return {
    ...size,
    offset: program.offset,
    colCost: program.cost,
    // HiGHS may leave an integer column at a fractional bound and call that optimal.
    colLower: program.lower.map((bound, column) => (integer[column] ? wholeAbove(bound) : bound)),
    colUpper: program.upper.map((bound, column) => (integer[column] ? wholeBelow(bound) : bound)),
    rowLower: program.rowLower,
    rowUpper: program.rowUpper,
    matrix: { format: "csr", ...size, starts: matrix.starts, indices: matrix.columns, values: matrix.values },
    ...(integer.includes(1) && { integrality: Int32Array.from(integer) }),
    ...(quadratic && { hessian: hessian(quadratic, size.numCols) }),
  };
}

/** HiGHS minimises ½ xᵀQx and takes the lower triangle of Q by columns. */
function hessian({ first, second, values }: QuadraticCost, dimension: number): HessianInput {
  const order = [...values.keys()].sort((left, right) => second[left] - second[right] || first[left] - first[right]);
  const starts = new Int32Array(dimension + 1);
  for (const column of second) starts[column + 1]++;
  for (let column = 0; column < dimension; column++) starts[column + 1] += starts[column];
  return {
    format: "triangular",
    dimension,
    starts,
    indices: order.map((term) => first[term]),
    values: order.map((term) => (first[term] === second[term] ? 2 : 1) * values[term]),
  };
}
