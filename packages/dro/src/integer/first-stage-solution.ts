import { createPolicy, namedDecisions, type ValueFunction } from "@recourse/core";
import { cutPolicy, type FirstStage, NO_FUTURE, type Point, type Setting, type Solution } from "@recourse/lp-backend";

/** The policy that starts with `point`, whose whole cost is `value`. A fresh solve of the master need not find it. */
export function firstStageSolution(
  { problem, engines }: Setting,
  first: FirstStage,
  point: Point,
  value: number,
  future: ValueFunction,
): Solution {
  const byCuts = cutPolicy(
    problem,
    problem.nodes.map((node) => (node === first.node ? future : NO_FUTURE)),
    engines,
  );
  const action = { ...point, costToGo: value / first.weight - point.cost, duals: undefined };
  const isStart = (node: number, state: Float64Array): boolean =>
    node === first.branch.node && state.every((level, entry) => level === problem.initialState[entry]);
  const policy = createPolicy(problem, () => {
    const session = byCuts.open();
    return {
      act: (node, state, outcome) => (isStart(node, state) ? action : session.act(node, state, outcome)),
      close: () => session.close(),
    };
  });
  return { firstStage: namedDecisions(first.node.model, point.primal), policy };
}
