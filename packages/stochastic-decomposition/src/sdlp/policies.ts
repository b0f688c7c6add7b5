import { type Action, createPolicy, type Policy, type PolicySession, type Problem } from "@recourse/core";
import { cutPolicy, type Engines, NO_FUTURE, type Point, StageProblem } from "@recourse/lp-backend";
import { sampleProblem } from "@recourse/sampling";
import { Tangents } from "../master/minimise.js";
import type { Passes } from "./passes.js";
import type { SampledStage } from "./stage.js";

/** The two policies of a run. Both start with the root's incumbent. */
export interface SdlpPolicies {
  /** Solves each later stage under the final minorants. */
  readonly policy: Policy;
  /** The basic feasible policy. It needs no solver where a stored basis is feasible, and acts as `policy` elsewhere. */
  readonly basicPolicy: Policy;
}

/** The final minorants are kept as their tangents around this many of a stage's latest visits. */
const MOST_VISITS = 1000;

/** Freezes a run's minorants into policies. */
export function policiesOf(problem: Problem, { root, stages }: Passes, engines: Engines): SdlpPolicies {
  const futures = new Map<number, Tangents>();
  for (const [depth, { model, visits }] of stages.entries()) {
    const parent = depth > 0 ? stages[depth - 1].index : root?.first.branch.node;
    if (parent === undefined) continue;
    const tangents = new Tangents(problem.nodes[parent], model);
    for (const { state } of visits.slice(-MOST_VISITS).reverse()) tangents.touch(state);
    if (depth > 0) complete(tangents, stages[depth - 1], engines);
    futures.set(parent, tangents);
  }
  // The cut policy anchors its solves at listed outcomes, and acts on any.
  const listed = problem.traits.finiteSupport ? problem : sampleProblem(problem, { samples: 1 });
  const byCuts = cutPolicy(
    listed,
    problem.nodes.map((_, node) => futures.get(node)?.valueFunction ?? NO_FUTURE),
    engines,
  );
  const stageOf = new Map(stages.map((stage) => [stage.index, stage]));

  const open = (isBasic: boolean): PolicySession => {
    const session = byCuts.open();
    const known = (node: number, state: Float64Array, outcome: Float64Array): Point | undefined => {
      const stage = stageOf.get(node);
      if (stage) return isBasic ? stage.bases.decide(stage.situation(state, outcome), futures.get(node)) : undefined;
      return equal(state, problem.initialState) && root && equal(outcome, root.first.branch.values)
        ? root.master.incumbent
        : undefined;
    };
    const act = (node: number, state: Float64Array, outcome: Float64Array): Action | undefined => {
      const point = known(node, state, outcome);
      if (point === undefined) return session.act(node, state, outcome);
      return { ...point, duals: undefined, costToGo: futures.get(node)?.valueAt(point.state) ?? 0 };
    };
    return { act, close: () => session.close() };
  };
  return { policy: createPolicy(problem, () => open(false)), basicPolicy: createPolicy(problem, () => open(true)) };
}

/** A stage's optimum often sits on a kink, which one tangent does not hold. So its visits are solved to the end. */
function complete(tangents: Tangents, { node, store, visits }: SampledStage, engines: Engines): void {
  const stage = new StageProblem(node.model, tangents.valueFunction, engines, store.centreOf(node.model));
  try {
    for (const { state, outcome } of visits.slice(-MOST_VISITS)) {
      stage.setOutcome(outcome);
      stage.setState(state);
      tangents.minimise(stage);
    }
  } finally {
    stage.dispose();
  }
}

function equal(first: Float64Array, second: Float64Array): boolean {
  return first.every((value, entry) => value === second[entry]);
}
