import {
  type Branch,
  type Conflict,
  describeConflicts,
  namedValues,
  type Problem,
  type Program,
  type Result,
} from "@recourse/core";
import { CheckedLp, type RayParts, rayParts, solveOnce } from "@recourse/lp-backend";
import { type Block, type Form, unfold } from "./form/unfold.js";
import { pathProblem, pathsOf } from "./paths.js";
import type { FormRun } from "./run.js";

type Report = Required<Pick<Result, "reason" | "conflicts">>;

const MOST_STEPS = 20;
const MOST_SEARCHED_PATHS = 200;
const SEARCH_SECONDS = 5;

/** Says why a form is infeasible, in the user's names. */
export function explainInfeasibility(form: Form, run: FormRun): Report {
  const lp = new CheckedLp(withoutCosts(form.program), run.engines);
  try {
    if (lp.solve({ ...run.limits, relax: true }) === "infeasible") return rayReport(form, rayParts(lp));
  } finally {
    lp.dispose();
  }
  if (!form.problem.traits.integer) return { reason: "The model is infeasible.", conflicts: [] };
  return integerReport(form.problem, run);
}

/** Lists the tree nodes that the ray touches, each after those that lead to it. */
function rayReport({ problem, blocks }: Form, ray: RayParts): Report {
  const rows = new Set(ray.rows);
  const limits = new Map<number, string[]>();
  for (const { column, relation, value } of ray.limits) {
    limits.set(column, [...(limits.get(column) ?? []), `${relation} ${value}`]);
  }
  const conflictAt = ({ node: { model }, branch, parent, columns, firstRow }: Block): Conflict => ({
    ...step(problem, branch, parent === undefined),
    rows: model.rowNames.filter((_, row) => rows.has(firstRow + row)),
    bounds: [...model.decisions].flatMap((column) =>
      (limits.get(columns[column]) ?? []).map((limit) => `${model.columnNames[column]} ${limit}`),
    ),
  });
  const steps = new Map<Block, Conflict>();
  const list = (block: Block): void => {
    const unlisted: Block[] = [];
    for (let at: Block | undefined = block; at && !steps.has(at); at = at.parent) unlisted.push(at);
    for (const at of unlisted.reverse()) steps.set(at, conflictAt(at));
  };
  const involved = blocks.filter((block) => {
    const conflict = conflictAt(block);
    return conflict.rows.length + conflict.bounds.length > 0;
  });
  // The deepest come first, so that each path is listed whole.
  for (const block of involved.toReversed()) if (steps.size < MOST_STEPS) list(block);
  const omitted = involved.filter((block) => !steps.has(block)).length;
  const isPath = [...steps.keys()].every((block, index, listed) => block.parent === listed[index - 1]);
  const where = isPath ? "along this path" : "because no decision suits all of these outcomes at once";
  const more = omitted > 0 ? ` (${omitted} more tree nodes take part)` : "";
  const conflicts = [...steps.values()];
  return { reason: `The model is infeasible ${where}${more}:\n${describeConflicts(conflicts)}`, conflicts };
}

/** No ray exists, so look for a path that has no whole-number solution even on its own. */
function integerReport(problem: Problem, run: FormRun): Report {
  const opening = "The model is feasible with fractions, but has no solution in whole numbers";
  const path = infeasiblePath(problem, run);
  if (path === undefined) {
    const cure = "Widen the limits of the integer variables, or add a penalised slack to their constraints.";
    return { reason: `${opening}. No single path was found to blame. ${cure}`, conflicts: [] };
  }
  const conflicts = path.map((branch, index) => {
    const { decisions, integer, columnNames, rowNames, matrix } = problem.nodes[branch.node].model;
    const bounds = [...decisions]
      .filter((column) => integer[column])
      .map((column) => `${columnNames[column]} is whole`);
    const holdsInteger = (row: number): boolean =>
      matrix.columns.subarray(matrix.starts[row], matrix.starts[row + 1]).some((column) => integer[column]);
    const rows = rowNames.filter((_, row) => index === path.length - 1 || holdsInteger(row));
    return { ...step(problem, branch, index === 0), rows, bounds };
  });
  return { reason: `${opening} along this path. The suspects are:\n${describeConflicts(conflicts)}`, conflicts };
}

/** The first infeasible path that a short search finds, cut off at the step where it fails. */
function infeasiblePath(problem: Problem, run: FormRun): Branch[] | undefined {
  const deadline = performance.now() + 1000 * Math.min(SEARCH_SECONDS, run.limits.seconds ?? Infinity);
  const fails = (path: readonly Branch[]): boolean => {
    const { program } = unfold(pathProblem(problem, path), undefined, "solve");
    const seconds = (deadline - performance.now()) / 1000;
    return seconds > 0 && solveOnce(withoutCosts(program), run.engines, { seconds }).status === "infeasible";
  };
  let searched = 0;
  for (const path of pathsOf(problem)) {
    if (searched++ === MOST_SEARCHED_PATHS) break;
    if (!fails(path)) continue;
    while (path.length > 1 && fails(path.slice(0, -1))) path.pop();
    return path;
  }
  return undefined;
}

function step(problem: Problem, branch: Branch, isFirst: boolean): Pick<Conflict, "node" | "state" | "outcome"> {
  const { name, model } = problem.nodes[branch.node];
  return {
    node: name,
    state: isFirst ? namedValues(model.incoming.names, problem.initialState) : {},
    outcome: namedValues(model.symbols, branch.values),
  };
}

function withoutCosts(program: Program): Program {
  return { ...program, offset: 0, cost: new Float64Array(program.cost.length), quadratic: undefined };
}
