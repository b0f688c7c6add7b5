import {
  type Action,
  type Decision,
  describeAction,
  namedValues,
  OptionError,
  type PathStep,
  type Problem,
  suggestName,
} from "@recourse/core";

/** Names to record: all, or a list in which `volume` also stands for `volume[0]`, `volume[1]`, and so on. */
export type Selection = true | readonly string[];

/** What happened at one step of a simulated path. `variables` and `duals` hold the selected names. */
export interface StepRecord extends Decision {
  readonly stage: number;
  readonly observed: Record<string, number>;
}

/** Returns the function that turns an action into a record. Refuses names that no stage has. */
export function recorder(
  problem: Problem,
  variables: Selection,
  duals: Selection,
): (step: PathStep, action: Action) => StepRecord {
  const models = [...new Set(problem.nodes.map(({ model }) => model))];
  const keepVariables = selector(
    "variable",
    variables,
    models.flatMap((model) => Array.from(model.decisions, (column) => model.columnNames[column])),
  );
  const keepDuals = selector(
    "constraint",
    duals,
    models.flatMap((model) => model.rowNames),
  );
  return (step, action) => {
    const node = problem.nodes[step.node];
    const decision = describeAction(problem, node, action);
    const observed = namedValues(node.model.symbols, step.outcome);
    return {
      ...decision,
      stage: node.stage,
      observed,
      variables: keepVariables(decision.variables),
      duals: keepDuals(decision.duals),
    };
  };
}

function selector(
  kind: string,
  selection: Selection,
  known: readonly string[],
): (all: Record<string, number>) => Record<string, number> {
  if (selection === true) return (all) => all;
  if (!Array.isArray(selection)) throw new OptionError(`To record ${kind}s, give true or an array of names.`);
  const names = [...new Set(known)];
  const chosen = selection.flatMap((wanted) => {
    const matches = names.filter((name) => name === wanted || name.startsWith(`${wanted}[`));
    if (matches.length === 0)
      throw new OptionError(`There is no ${kind} "${wanted}" to record. ${suggestName(String(wanted), names)}`);
    return matches;
  });
  return (all) =>
    Object.fromEntries(chosen.filter((name) => Object.hasOwn(all, name)).map((name) => [name, all[name]]));
}
