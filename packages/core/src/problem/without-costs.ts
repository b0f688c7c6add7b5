import { createProblem, type Problem } from "./problem.js";
import { packRandomTerms, type StageModel } from "./stage-model.js";

/** The same constraints with no objective: optimal if the problem is feasible, and never unbounded. */
export function withoutCosts(problem: Problem): Problem {
  const models = new Map<StageModel, StageModel>();
  for (const { model } of problem.nodes) {
    if (models.has(model)) continue;
    const { cost, offset } = packRandomTerms(model, []);
    const random = { ...model.random, cost, offset };
    models.set(model, { ...model, offset: 0, cost: model.cost.map(() => 0), quadratic: undefined, random });
  }
  const nodes = problem.nodes.map((node) => ({ ...node, model: models.get(node.model) as StageModel }));
  return createProblem({ ...problem, nodes });
}
