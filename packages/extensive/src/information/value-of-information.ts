import { type Bound, type Problem, type Result, senseSign, UnsupportedError } from "@recourse/core";
import { formResult } from "../extensive.js";
import { type Form, outgoingColumns, unfold } from "../form/unfold.js";
import { FormRun, type FormRunOptions } from "../run.js";
import { solveForm } from "../solve-form.js";
import { jensenApplies, meanValueProblem } from "./mean-value.js";
import { derivedLabel, solvePaths } from "./wait-and-see.js";

/** What knowing the future, and what modelling it, are worth (Birge and Louveaux, chapter 4). */
export interface InformationValue {
  /** The problem itself, RP. */
  readonly stochastic: Result;
  /** WS. */
  readonly waitAndSee: Result;
  /** EV. Null where the graph has no mean-value problem. */
  readonly meanValue: Result | null;
  /**
   * EEV: the problem with the states that its first stage hands on held at the mean-value plan, and every later
   * decision optimised. It may be infeasible. Null without a plan.
   */
  readonly meanValuePlan: Result | null;
  /** The mean-value optimum as a bound on the problem's own: lower when minimising. Null unless `jensenApplies`. */
  readonly jensenBound: Bound | null;
  /** How much better WS is than RP. Infinity if WS is unbounded; null unless both are solved. */
  readonly evpi: number | null;
  /** How much better RP is than EEV. Infinity if the plan is infeasible; null unless both are solved. */
  readonly vss: number | null;
  /** Why a figure is missing or infinite. */
  readonly notes: readonly string[];
}

/** The expected value of perfect information and the value of the stochastic solution, with the problems behind them. */
export async function valueOfInformation(problem: Problem, options: FormRunOptions = {}): Promise<InformationValue> {
  const run = await FormRun.start("valueOfInformation", problem, options, []);
  const { sense, label } = run.problem;
  const form = unfold(run.problem, undefined, "solve");
  const stochastic = formResult(form, await solveForm(form, run), run);
  options.onProgress?.(stochastic);
  const waitAndSee = await solvePaths(run);
  const notes: string[] = [];
  const { meanValue, meanValuePlan } = await followMeanValues(form, run, notes);
  const parts = { "The problem": stochastic, WS: waitAndSee, EV: meanValue, EEV: meanValuePlan };
  for (const [name, result] of Object.entries(parts)) {
    if (result && result.status !== "optimal") notes.push(`${name} ended as ${result.status}. ${result.reason}`);
  }
  const optimistic = jensenApplies(run.problem) ? meanValue?.[sense === "min" ? "lower" : "upper"] : null;
  const isSolved = Number.isFinite(minimisedCost(stochastic));
  const advantage = (better: Result, worse: Result | null): number | null => {
    const difference = minimisedCost(worse) - minimisedCost(better);
    return isSolved && !Number.isNaN(difference) ? Math.max(0, difference) : null;
  };
  return {
    stochastic,
    waitAndSee,
    meanValue,
    meanValuePlan,
    jensenBound: optimistic ? { ...optimistic, problem: label } : null,
    evpi: advantage(waitAndSee, stochastic),
    vss: advantage(stochastic, meanValuePlan),
    notes,
  };
}

async function followMeanValues(
  form: Form,
  run: FormRun,
  notes: string[],
): Promise<Pick<InformationValue, "meanValue" | "meanValuePlan">> {
  let meanForm: Form;
  try {
    meanForm = unfold(meanValueProblem(form.problem), undefined, "solve");
  } catch (error) {
    if (!(error instanceof UnsupportedError)) throw error;
    notes.push(error.message);
    return { meanValue: null, meanValuePlan: null };
  }
  const finding = await solveForm(meanForm, run);
  const meanValue = formResult(meanForm, finding, run);
  const { primal } = finding;
  if (primal === undefined) return { meanValue, meanValuePlan: null };
  const plan = Float64Array.from(outgoingColumns(meanForm.blocks[0]), (column) => primal[column]);
  const held = withFirstStates(form, plan);
  return { meanValue, meanValuePlan: formResult(held, await solveForm(held, run), run) };
}

/** A planned value outside a random limit crosses the column's bounds, which makes the form infeasible. */
function withFirstStates(form: Form, plan: Float64Array): Form {
  const [lower, upper] = [form.program.lower.slice(), form.program.upper.slice()];
  for (const block of form.blocks.filter(({ parent }) => parent === undefined)) {
    for (const [state, column] of outgoingColumns(block).entries()) {
      lower[column] = Math.max(lower[column], plan[state]);
      upper[column] = Math.min(upper[column], plan[state]);
    }
  }
  const problem = { ...form.problem, label: derivedLabel(form.problem, "mean-value plan") };
  return { ...form, problem, program: { ...form.program, lower, upper } };
}

/** NaN unless the result settles it. */
function minimisedCost(result: Result | null): number {
  if (result?.status === "infeasible") return Infinity;
  if (result?.status === "unbounded") return -Infinity;
  const isSolved = result?.status === "optimal" || result?.status === "converged";
  return isSolved ? senseSign(result.sense) * (result.objective as number) : Number.NaN;
}
