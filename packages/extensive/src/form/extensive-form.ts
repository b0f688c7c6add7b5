import {
  checkOptionNames,
  checkProblem,
  type NamedProgram,
  type Problem,
  requireNeeds,
  UnsupportedError,
} from "@recourse/core";
import type { FormOptions } from "./size.js";
import { type Form, ownColumns, unfold } from "./unfold.js";

/**
 * The deterministic equivalent as one named minimisation, for `writeMps`. Tree node `k` has the suffix `@k`, counted
 * level by level. A first stage without noise keeps its plain names.
 */
export function extensiveForm(problem: Problem, options: FormOptions = {}): NamedProgram {
  checkProblem("extensiveForm()", problem);
  checkOptionNames("extensiveForm()", options, ["risk"]);
  requireNeeds(problem, "extensive");
  const form = unfold(problem, options.risk, "export");
  const measure = form.risk.nonlinearMeasure;
  if (measure === undefined) return { ...form.program, ...namesOf(form) };
  throw new UnsupportedError(
    `The risk measure ${measure.name} has no linear form to export. Use a mixture of AVaRs, or solve with extensive().`,
  );
}

function namesOf({ problem, program, blocks }: Form): Pick<NamedProgram, "columnNames" | "rowNames"> {
  const columnNames = new Array<string>(program.cost.length).fill("");
  const rowNames = new Array<string>(program.rowLower.length).fill("");
  for (const [column, name] of blocks[0].node.model.incoming.names.entries()) columnNames[column] = `${name}.initial`;
  for (const [index, { node, columns, firstRow }] of blocks.entries()) {
    const suffix = index === 0 && problem.traits.deterministicFirstStage ? "" : `@${index}`;
    for (const column of ownColumns(node)) columnNames[columns[column]] = node.model.columnNames[column] + suffix;
    for (const [row, name] of node.model.rowNames.entries()) rowNames[firstRow + row] = name + suffix;
  }
  for (const names of [columnNames, rowNames]) {
    for (const [index, name] of names.entries()) if (name === "") names[index] = `risk#${index}`;
  }
  return { columnNames, rowNames };
}
