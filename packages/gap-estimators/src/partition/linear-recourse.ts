import { type AffineMap, convexInOutcome, futureWeight, type Need, type Problem } from "@recourse/core";
import type { StageProblem } from "@recourse/lp-backend";
import { supportBox } from "@recourse/sampling";
import { readFirstStage } from "../candidates/first-stage.js";
import type { Context } from "../context.js";
import { withOutcomes } from "../estimators/scenario-sample.js";
import { requireClass, twoStage } from "../needs.js";
import type { RecourseModel } from "./recourse-model.js";

const oneSecondStage: Need = ({ traits }) =>
  traits.graph === "linear" ? undefined : "its scenarios are nodes, which have no mean; write them as random symbols";

const convex: Need = (problem) => {
  const fault = convexInOutcome(problem);
  return fault && `${fault}; use replicatedBounds()`;
};

/** The recourse function of a compiled problem. The user's solver minimises its Jensen bound. */
export function linearRecourse({ problem, run, solve, candidates }: Context): RecourseModel {
  requireClass(problem, `${run.method}()`, [twoStage, oneSecondStage, convex]);
  const [first, node] = stagesOf(problem);
  const firstWeight = futureWeight(problem);
  const weight = firstWeight * futureWeight(problem, problem.nodes[first]);
  const support = supportBox(problem.nodes[node]);
  return {
    label: problem.label,
    support,
    symbols: problem.nodes[node].model.symbols,
    async minimise(cells) {
      const outcomes = cells.map(({ mean, mass }) => ({ node, outcome: mean, probability: mass }));
      const solution = await solve(withOutcomes(problem, outcomes, "partitioned"));
      const { action, named } = readFirstStage(problem, solution.firstStage, run.engines);
      const recourse = (outcome: Float64Array): StageProblem => candidates.recourse(node, action.state, outcome);
      return {
        bound: solution.bound,
        firstStage: named,
        firstCost: firstWeight * action.cost,
        value: (outcome) => weight * recourse(outcome).stageCost,
        tangent(outcome) {
          const stage = recourse(outcome);
          return { value: weight * stage.stageCost, gradient: outcomeGradient(stage).map((slope) => weight * slope) };
        },
      };
    },
  };
}

function stagesOf({ root, nodes }: Problem): [first: number, second: number] {
  return [root[0].node, nodes[root[0].node].children[0].node];
}

/** The chain rule from the multipliers, through the affine maps, to the symbols (§4.2). */
function outcomeGradient({ model, lp }: StageProblem): Float64Array {
  const { multipliers, reducedCosts, primal } = lp.answer;
  const gradient = new Float64Array(model.symbols.length);
  const add = (map: AffineMap, rate: (row: number, column: number) => number): void => {
    for (let index = 0; index < map.rows.length; index++) {
      const slope = rate(map.rows[index], map.columns[index]);
      for (let term = map.starts[index]; term < map.starts[index + 1]; term++) {
        gradient[map.symbols[term]] += slope * map.weights[term];
      }
    }
  };
  const { rhs, cost, matrix, lower, upper, offset } = model.random;
  add(rhs, (row) => multipliers[row]);
  add(cost, (_, column) => primal[column]);
  add(matrix, (row, column) => -multipliers[row] * primal[column]);
  add(lower, (_, column) => Math.max(0, reducedCosts[column]));
  add(upper, (_, column) => Math.min(0, reducedCosts[column]));
  add(offset, () => 1);
  return gradient;
}
