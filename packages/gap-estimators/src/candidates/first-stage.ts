import { type Action, InfeasibleError, type NamedInput, namedDecisions, type Problem, readNamed } from "@recourse/core";
import { type Engines, NO_FUTURE, StageProblem } from "@recourse/lp-backend";
import { meanOutcome } from "@recourse/sampling";

/** A limit or constraint may be missed by this share of the sizes of its terms, as in a decision copied from print. */
const TOLERANCE = 1e-6;
/** Stands for a variable that the user left out. */
const OMITTED = Infinity;

/** A feasible first decision. */
export interface FirstStage {
  readonly action: Action;
  readonly named: Record<string, number>;
}

/**
 * Checks a first decision given by name. Every variable that the second stage sees must be there; the others take their
 * cheapest feasible values if left out.
 */
export function readFirstStage(problem: Problem, decision: NamedInput, engines: Engines): FirstStage {
  const node = problem.nodes[problem.root[0].node];
  const { model } = node;
  const names = Array.from(model.decisions, (column) => model.columnNames[column]);
  const defaults = Float64Array.from(model.decisions, (column) =>
    model.outgoing.columns.includes(column) ? Number.NaN : OMITTED,
  );
  const values = readNamed("The first-stage decision", names, decision, defaults);
  const stage = new StageProblem(model, NO_FUTURE, engines, meanOutcome(node));
  try {
    stage.setState(problem.initialState);
    for (const [index, value] of values.entries()) if (value !== OMITTED) fix(stage, model.decisions[index], value);
    settleFixedRows(stage);
    const status = stage.solve();
    if (status === "infeasible") throw infeasible(`no values of the other variables satisfy ${clash(stage)}`);
    if (status !== "optimal") throw infeasible("the variables that were left out have no cheapest values");
    const primal = stage.lp.answer.primal.slice();
    const action = { primal, duals: undefined, state: stage.outgoingState(), cost: stage.stageCost, costToGo: 0 };
    return { action, named: namedDecisions(model, primal) };
  } finally {
    stage.dispose();
  }
}

/** The constraints and limits that make a stage infeasible, as text. */
export function clash(stage: StageProblem): string {
  const { rows, bounds } = stage.conflict();
  return [...rows.map((row) => `"${row}"`), ...bounds].slice(0, 12).join(", ") || "its constraints";
}

function fix({ lp, model }: StageProblem, column: number, value: number): void {
  const name = model.columnNames[column];
  const [lower, upper] = [lp.data.lower[column], lp.data.upper[column]];
  const within = Math.min(Math.max(value, lower), upper);
  const room = TOLERANCE * (1 + Math.abs(value));
  if (Math.abs(within - value) > room) throw infeasible(`"${name}" is ${value}, outside [${lower}, ${upper}]`);
  const fixed = model.integer[column] ? Math.round(within) : within;
  if (Math.abs(fixed - within) > 10 * TOLERANCE) throw infeasible(`"${name}" is ${value}, and must be whole`);
  lp.setColumnBounds(column, fixed, fixed);
  lp.setInteger(column, false);
}

/** Checks each row that has no free variable left, and lifts it, since the engine's tolerance is tighter than ours. */
function settleFixedRows({ lp, model }: StageProblem): void {
  const { matrix, lower, upper, rowLower, rowUpper } = lp.data.snapshot();
  for (const row of model.rowNames.keys()) {
    const [start, end] = [matrix.starts[row], matrix.starts[row + 1]];
    const columns = matrix.columns.subarray(start, end);
    if (columns.some((column) => lower[column] < upper[column])) continue;
    const terms = matrix.values.slice(start, end).map((value, entry) => value * lower[columns[entry]]);
    const activity = terms.reduce((total, term) => total + term, 0);
    const size = terms.reduce((total, term) => total + Math.abs(term), 1);
    const violation = Math.max(rowLower[row] - activity, activity - rowUpper[row]);
    if (violation > TOLERANCE * size) throw infeasible(`it misses "${model.rowNames[row]}" by ${violation}`);
    lp.setRowBounds(row, -Infinity, Infinity);
  }
}

function infeasible(fault: string): InfeasibleError {
  return new InfeasibleError(`The first-stage decision is infeasible: ${fault}. Correct it, or give it more digits.`);
}
