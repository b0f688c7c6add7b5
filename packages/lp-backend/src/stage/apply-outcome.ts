import { coefficientAt, type StageModel } from "@recourse/core";
import type { CheckedLp } from "../checked/checked-lp.js";

/** Writes a model's random coefficients under one outcome into its program. */
export function applyOutcome(lp: CheckedLp, model: StageModel, outcome: Float64Array): void {
  const { rhs, cost, lower, upper, matrix, offset } = model.random;
  for (let index = 0; index < rhs.rows.length; index++) {
    const row = rhs.rows[index];
    const shift = coefficientAt(rhs, index, outcome);
    lp.setRowBounds(row, model.rowLower[row] + shift, model.rowUpper[row] + shift);
  }
  for (let index = 0; index < cost.columns.length; index++) {
    lp.setCost(cost.columns[index], coefficientAt(cost, index, outcome));
  }
  for (let index = 0; index < lower.columns.length; index++) {
    const column = lower.columns[index];
    lp.setColumnBounds(column, coefficientAt(lower, index, outcome), lp.data.upper[column]);
  }
  for (let index = 0; index < upper.columns.length; index++) {
    const column = upper.columns[index];
    lp.setColumnBounds(column, lp.data.lower[column], coefficientAt(upper, index, outcome));
  }
  for (let index = 0; index < matrix.rows.length; index++) {
    lp.setCoefficient(matrix.rows[index], matrix.columns[index], coefficientAt(matrix, index, outcome));
  }
  if (offset.rows.length > 0) lp.setOffset(coefficientAt(offset, 0, outcome));
}
