import { type Action, createPolicy, firstStageOf, type Problem } from "@recourse/core";
import { cutPolicy, type Engines, NO_FUTURE, type Solution } from "@recourse/lp-backend";
import { type Incumbent, situationKey, type Visit } from "./rollout.js";
import { type Guide, Tracker } from "./tracker.js";

/**
 * The incumbent as a policy. On the tree it repeats the evaluated decisions. Elsewhere it aims at the state that the
 * most similar situation handed on. Last nodes are solved afresh.
 */
export function solutionOf(problem: Problem, { visits }: Incumbent, guide: Guide, engines: Engines): Solution {
  const { nodes } = problem;
  const lastStage = cutPolicy(
    problem,
    nodes.map(() => NO_FUTURE),
    engines,
  );
  const neighbours = nodes.map((): Visit[] => []);
  for (const visit of visits.values()) neighbours[visit.branch.node].push(visit);
  const finders = neighbours.map(nearestAmong);

  const decide = (node: number, state: Float64Array, values: Float64Array): Action | undefined => {
    const known = visits.get(situationKey(node, state, values));
    if (known) return { ...known.move, duals: undefined, costToGo: known.costToGo };
    const nearest = finders[node](Float64Array.of(...state, ...values));
    // A fresh tracker, so that ties do not depend on earlier decisions.
    const tracker = new Tracker(problem, guide, engines);
    try {
      const move = nearest && tracker.move({ node, values }, state, nearest.move.state);
      return move && { ...move, duals: undefined, costToGo: nearest.costToGo };
    } finally {
      tracker.dispose();
    }
  };
  const policy = createPolicy(problem, () => {
    const session = lastStage.open();
    return {
      act: (node, state, values) =>
        nodes[node].children.length > 0 ? decide(node, state, values) : session.act(node, state, values),
      close: () => session.close(),
    };
  });
  return { policy, firstStage: firstStageOf(policy) };
}

/** Finds the visit nearest to a state and outcome. Each coordinate counts in units of its range over the visits. */
function nearestAmong(visits: readonly Visit[]): (situation: Float64Array) => Visit | undefined {
  const points = visits.map(({ incoming, branch }) => Float64Array.of(...incoming, ...branch.values));
  const units = points[0]?.map((_, entry) => {
    const least = points.reduce((end, point) => Math.min(end, point[entry]), Infinity);
    const most = points.reduce((end, point) => Math.max(end, point[entry]), -Infinity);
    return most - least > 1e-6 * (1 + Math.abs(most)) ? most - least : Infinity;
  });
  return (situation) => {
    const distances = points.map((point) =>
      point.reduce((total, value, entry) => total + ((value - situation[entry]) / units[entry]) ** 2, 0),
    );
    return visits[distances.reduce((best, distance, index) => (distance < distances[best] ? index : best), 0)];
  };
}
