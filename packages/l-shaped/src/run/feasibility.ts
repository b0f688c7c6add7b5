import { createProblem, type Problem, packRandomTerms, type StageModel, type Work } from "@recourse/core";
import type { Search, Setting } from "./search.js";

/** Searches the problem without its costs until a solution is feasible. Throws `NoOptimum` if none is. */
export function* findFeasible(setting: Setting, createSearch: (setting: Setting) => Search): Work<void> {
  const search = createSearch({ ...setting, problem: withoutCosts(setting.problem) });
  try {
    while (search.upper === Infinity && !search.stalled) yield* search.iterate();
  } finally {
    search.dispose();
  }
}

function withoutCosts(problem: Problem): Problem {
  const free = new Map<StageModel, StageModel>();
  for (const model of new Set(problem.nodes.map((node) => node.model))) {
    const { quadratic: _, ...linear } = model;
    const random = { ...model.random, cost: packRandomTerms(model, []).cost };
    free.set(model, { ...linear, random, cost: new Float64Array(model.cost.length) });
  }
  const nodes = problem.nodes.map((node) => ({ ...node, model: free.get(node.model) as StageModel }));
  return createProblem({ ...problem, nodes });
}
