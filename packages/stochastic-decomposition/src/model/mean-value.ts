import { describeConflicts, futureWeight, type Problem, realise, UnsupportedError } from "@recourse/core";
import { CheckedLp, type Engines, type FirstStage, NO_FUTURE, NoOptimum, type Point } from "@recourse/lp-backend";
import { joinStages, type Link } from "./chain.js";
import { conflictAt } from "./conflicts.js";
import { centreOf } from "./noise.js";

/**
 * The first stage's part of a solution of the mean-value problem, along the likeliest nodes. Where that has none, it
 * is any feasible first decision. An infeasible first stage throws `NoOptimum`.
 */
export function meanValueStart(problem: Problem, first: FirstStage, engines: Engines): Point {
  const links: Link[] = [{ model: first.node.model, program: first.program, weight: 1 }];
  for (let [node, weight] = [first.node, 1]; node.children.length > 0; ) {
    weight *= futureWeight(problem, node);
    node = problem.nodes[node.children.reduce((best, arc) => (arc.probability > best.probability ? arc : best)).node];
    links.push({ model: node.model, program: realise(node.model, centreOf(node)), weight });
  }
  const lp = new CheckedLp(joinStages(links), engines);
  try {
    const status = lp.solve();
    if (status === "unbounded") {
      throw new UnsupportedError(
        "The mean-value problem is unbounded, and stochastic decomposition needs a bounded first stage and a bound on " +
          "the cost of recourse. Give the variables limits, or solve a sample by another method to see if it is unbounded too.",
      );
    }
    const end = lp.data.columnCount;
    const own = status === "optimal" ? lp.answer.primal.slice(end - first.program.cost.length, end) : undefined;
    return (own && first.check(own, false)) ?? anyDecision(first, engines);
  } finally {
    lp.dispose();
  }
}

function anyDecision(first: FirstStage, engines: Engines): Point {
  const stage = first.createMaster(NO_FUTURE, engines);
  try {
    stage.lp.setQuadratic(undefined);
    for (const column of first.program.cost.keys()) stage.lp.setCost(column, 0);
    if (stage.solve() === "optimal") return first.pointOf(stage);
    const state = Float64Array.from(stage.model.incoming.columns, (column) => first.program.lower[column]);
    const conflicts = [conflictAt(first.node.name, stage, state, first.branch.values)];
    throw new NoOptimum("infeasible", `The first stage is infeasible.\n${describeConflicts(conflicts)}`, conflicts);
  } finally {
    stage.dispose();
  }
}
