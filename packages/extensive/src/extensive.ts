import { namedDecisions, type Problem, type Result } from "@recourse/core";
import type { FormOptions } from "./form/size.js";
import { type Form, unfold } from "./form/unfold.js";
import { explainInfeasibility } from "./infeasibility.js";
import { FormRun, type FormRunOptions, findingsOf } from "./run.js";
import { type Finding, solveForm } from "./solve-form.js";

/** How to solve a deterministic equivalent. */
export interface ExtensiveOptions extends FormRunOptions, FormOptions {}

/**
 * Solves the deterministic equivalent: one LP, MILP or QP with a copy of the stage model for each node of the
 * scenario tree. Both bounds are verified against the original data. A signal is heard only between solves.
 */
export async function extensive(problem: Problem, options: ExtensiveOptions = {}): Promise<Result> {
  const run = await FormRun.start("extensive", problem, options, ["risk"]);
  const form = unfold(run.problem, options.risk, "solve");
  const finding = await solveForm(form, run, (round) => run.note(findingsOf(round, run.problem.label)));
  return formResult(form, finding, run);
}

/** What was found about a form, with its first decisions or the reason why it has none. */
export function formResult(form: Form, finding: Finding, run: FormRun): Result {
  const report = finding.status === "infeasible" ? explainInfeasibility(form, run) : {};
  const result = { ...run.report("extensive", finding, form.problem.label), ...report };
  const measure = form.risk.nonlinearMeasure;
  if (finding.status === "unbounded" && measure) {
    const doubt = `Unboundedness was seen under finitely many weightings of ${measure.name}. Limits would settle it.`;
    return { ...result, warnings: [...result.warnings, doubt] };
  }
  const { primal } = finding;
  if (primal === undefined || !form.problem.traits.deterministicFirstStage) return result;
  const [{ node, columns }] = form.blocks;
  const values = Float64Array.from(columns, (column) => primal[column]);
  return { ...result, firstStage: namedDecisions(node.model, values) };
}
