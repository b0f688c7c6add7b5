import { isTwoStage, type Need, type Problem, UnsupportedError, unmetNeeds } from "@recourse/core";

/** Whether one decision is taken in the dark, and exactly one after everything is seen. */
export function hasOneRecourse(problem: Problem): boolean {
  return isTwoStage(problem) && problem.traits.stages === 2;
}

export const twoStage: Need = (problem) =>
  hasOneRecourse(problem)
    ? undefined
    : "it is not a two-stage problem with a sure first stage; pass a policy to assess() with the procedure " +
      '"mrp" or "separate"';

export const finiteHorizon: Need = ({ traits }) =>
  traits.graph === "cyclic"
    ? "the graph is cyclic, and no sample of it gives a bound; estimateCost() still bounds a policy's cost"
    : undefined;

const MOST_LISTED_NODES = 1e7;

export const listable: Need = ({ traits }) =>
  traits.treeNodes <= MOST_LISTED_NODES
    ? undefined
    : `its scenario tree has over ${MOST_LISTED_NODES} nodes; use a procedure that samples`;

/** Refuses a problem that would void the guarantee of `method`. */
export function requireClass(problem: Problem, method: string, needs: readonly Need[]): void {
  const reasons = unmetNeeds(problem, needs);
  if (reasons.length > 0) throw new UnsupportedError(`${method} does not apply: ${reasons.join("; ")}.`);
}
