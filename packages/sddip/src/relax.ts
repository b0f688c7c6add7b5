import {
  checkNumber,
  checkProblem,
  createProblem,
  type Problem,
  refuseNonlinear,
  type StageModel,
} from "@recourse/core";

/**
 * The problem without integrality from a stage on (Ding, Ahmed and Shapiro, "A Python package for multi-stage
 * stochastic programming", §13.2). Its bounds are labelled "relaxed".
 */
export function relaxIntegrality(problem: Problem, fromStage?: number): Problem {
  checkProblem("relaxIntegrality()", problem);
  refuseNonlinear("relaxIntegrality()", problem);
  if (fromStage !== undefined) checkNumber("relaxIntegrality(): the stage", fromStage, { min: 0, integer: true });
  const relaxed = new Map<StageModel, StageModel>();
  const nodes = problem.nodes.map((node) => {
    const { model, stage } = node;
    if (stage < (fromStage ?? stage) || !model.integer.includes(1)) return node;
    if (!relaxed.has(model)) relaxed.set(model, { ...model, integer: new Uint8Array(model.integer.length) });
    return { ...node, model: relaxed.get(model) as StageModel };
  });
  if (relaxed.size === 0) return problem;
  const source = problem.source && relaxIntegrality(problem.source, fromStage);
  const label = problem.label === "true" ? "relaxed" : `${problem.label} and relaxed`;
  return createProblem({ ...problem, nodes, label, ...(source && { source }) });
}
