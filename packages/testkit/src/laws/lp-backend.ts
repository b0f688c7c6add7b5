import type { LpBackend, LpModel, Program } from "@recourse/core";
import { applyEdits, type Edit, editedProgram } from "../arbitraries/edits.js";
import { costAt, violationAt } from "../oracles/point.js";
import { ensure, ensureClose, LawError, messageOf } from "./law.js";
import { DIET, type Expected, LP_CASES, type LpCase } from "./lp-cases.js";

/** What a backend leaves to others. */
export interface LpBackendLawOptions {
  readonly skip?: readonly ("integer" | "quadratic" | "bases")[];
}

const TOLERANCE = 1e-6;

/** Runs every named case on the backend's own, unchecked models, and throws one `LawError` that lists each failure. */
export function checkLpBackend(backend: LpBackend, { skip = [] }: LpBackendLawOptions = {}): void {
  const failures: string[] = [];
  const attempt = (name: string, program: Program, run: (model: LpModel) => void): void => {
    let model: LpModel | undefined;
    try {
      model = backend.createModel(editedProgram(program, []));
      run(model);
    } catch (error) {
      failures.push(`  ${name}: ${messageOf(error)}`);
    } finally {
      model?.dispose();
    }
  };
  for (const each of LP_CASES) {
    if (!(each.needs && skip.includes(each.needs))) attempt(each.name, each.program, (model) => runCase(model, each));
  }
  if (!skip.includes("bases")) attempt("read and restore a basis", DIET, checkBases);
  if (failures.length > 0) throw new LawError(`The backend ${backend.name} fails these cases:\n${failures.join("\n")}`);
}

function runCase(model: LpModel, { program, expected, duals = [], steps = [] }: LpCase): void {
  checkSolve(model, program, expected, "At first");
  for (const [row, dual] of duals.entries()) {
    ensureClose(`The dual of row ${row}`, model.multipliers()?.[row] ?? Number.NaN, dual, TOLERANCE);
  }
  const made: Edit[] = [];
  for (const [index, [next, ...edits]] of steps.entries()) {
    applyEdits(model, edits);
    made.push(...edits);
    checkSolve(model, editedProgram(program, made), next, `After edit ${index + 1}`);
  }
}

function checkBases(model: LpModel): void {
  checkSolve(model, DIET, 9, "At first");
  const basis = structuredClone(model.getBasis());
  const statuses = basis && `${basis.columns.subarray(0, 2)} and ${basis.rows.subarray(0, 2)}`;
  ensure(statuses === "1,1 and 0,0", `The statuses of columns and rows are ${statuses}, not 1,1 and 0,0.`);
  const slackRow: Edit = ["addRow", { columns: [0], values: [1], lower: -Infinity, upper: 50 }];
  applyEdits(model, [slackRow]);
  model.setBasis(basis);
  checkSolve(model, editedProgram(DIET, [slackRow]), 9, "From a basis with fewer rows");
  // With these costs both (3, 1) and (0, 4) are optimal, so the start decides.
  model.setCost(0, 3);
  for (const [columns, rows, first] of [
    [[0, 1], [0, 1], 0],
    [[1, 1], [0, 0], 3],
  ] as const) {
    model.setBasis({ columns: Uint8Array.from(columns), rows: Uint8Array.from(rows) });
    model.solve();
    ensureClose("An optimal basis is kept, so column 0", model.primal()?.[0] ?? Number.NaN, first, TOLERANCE);
  }
  model.setBasis();
  checkSolve(model, editedProgram(DIET, [slackRow, ["setCost", 0, 3]]), 12, "From no basis");
}

function checkSolve(model: LpModel, program: Program, expected: Expected, when: string): void {
  const status = model.solve();
  const wanted = typeof expected === "number" ? "optimal" : expected;
  ensure(status === wanted, `${when}, the status is ${status}, not ${wanted}.`);
  const isMilp = program.integer.includes(1);
  if (expected === "infeasible" && !isMilp) {
    const ray = model.multipliers();
    const costless = { ...program, offset: 0, cost: program.cost.map(() => 0) };
    ensure(ray !== undefined && dualBound(costless, ray) > 0, `${when}, the ray (${ray?.join(", ")}) proves nothing.`);
  }
  if (typeof expected !== "number") return;
  const primal = model.primal();
  ensure(primal !== undefined, `${when}, there is no point.`);
  const violation = violationAt(program, primal);
  ensure(violation === undefined, `${when}, ${violation}.`);
  ensureClose(`${when}, the cost of the point`, costAt(program, primal).value, expected, TOLERANCE);
  if (isMilp) ensureClose(`${when}, the proven bound`, model.provenBound(), expected, TOLERANCE);
  if (isMilp || program.quadratic) return;
  const duals = model.multipliers();
  ensureClose(`${when}, the bound from the duals`, duals ? dualBound(program, duals) : Number.NaN, expected, TOLERANCE);
}

/** The Lagrangian bound of an LP. */
function dualBound(
  { offset, cost, lower, upper, rowLower, rowUpper, matrix }: Program,
  multipliers: Float64Array,
): number {
  const least = (rate: number, low: number, high: number): number =>
    Math.abs(rate) <= 1e-9 ? 0 : rate * (rate > 0 ? low : high);
  const reduced = cost.slice();
  let bound = offset;
  for (const row of rowLower.keys()) {
    bound += least(multipliers[row], rowLower[row], rowUpper[row]);
    for (let entry = matrix.starts[row]; entry < matrix.starts[row + 1]; entry++) {
      reduced[matrix.columns[entry]] -= multipliers[row] * matrix.values[entry];
    }
  }
  return reduced.reduce((total, rate, column) => total + least(rate, lower[column], upper[column]), bound);
}
