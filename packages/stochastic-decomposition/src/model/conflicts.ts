import { type Conflict, describeConflicts, namedValues, UnsupportedError } from "@recourse/core";
import type { StageProblem } from "@recourse/lp-backend";

/** Where and why a stage's last solve was infeasible, in the user's names. */
export function conflictAt(name: string, stage: StageProblem, state: Float64Array, outcome: Float64Array): Conflict {
  const { rows, bounds } = stage.conflict();
  const { incoming, symbols } = stage.model;
  return {
    node: name,
    state: namedValues(incoming.names, state),
    outcome: namedValues(symbols, outcome),
    rows,
    bounds,
  };
}

/** The refusal for a later stage that has no optimum at a state which the stages before it allow. */
export function recourseRefusal(
  name: string,
  stage: StageProblem,
  status: string,
  state: Float64Array,
  outcome: Float64Array,
): UnsupportedError {
  if (status !== "infeasible") {
    return new UnsupportedError(`${name} is unbounded under a drawn outcome. Give its variables limits.`);
  }
  return new UnsupportedError(
    "Stochastic decomposition needs relatively complete recourse, and a stage is infeasible. " +
      "Feasibility cuts are made by l-shaped and sddp.\n" +
      describeConflicts([conflictAt(name, stage, state, outcome)]),
  );
}
