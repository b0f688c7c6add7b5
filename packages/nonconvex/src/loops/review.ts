import type { Problem } from "@recourse/core";
import { TrueStage } from "../feasible/true-stage.js";
import type { Mesh } from "../relaxation/mesh.js";
import type { Relaxation, RelaxedPoint } from "../relaxation/relaxation.js";
import type { Step } from "./passes.js";

/** A place where the copy of a state differs from the state. */
export interface CopyResidual {
  readonly node: string;
  readonly state: string;
  readonly distance: number;
}

/** A copy has moved beyond this share of `1 + |state|`. */
const LEAST_MOVE = 1e-7;

/** How far each copy lies from its state in a step on the regularised problem. The true model names the copies. */
export function movesIn({ nodes }: Problem, { node, state, action }: Step): Float64Array {
  const copies = nodes[node].model.incoming.columns;
  return state.map((value, entry) => (action ? Math.abs(action.primal[copies[entry]] - value) : 0));
}

/** Undefined if every copy stays, up to round-off. */
export function largestResidual(problem: Problem, steps: readonly Step[]): CopyResidual | undefined {
  let largest: CopyResidual | undefined;
  for (const step of steps) {
    const { name, model } = problem.nodes[step.node];
    for (const [entry, distance] of movesIn(problem, step).entries()) {
      if (distance <= Math.max(LEAST_MOVE * (1 + Math.abs(step.state[entry])), largest?.distance ?? 0)) continue;
      largest = { node: name, state: model.incoming.names[entry], distance };
    }
  }
  return largest;
}

/** The solutions among some steps whose true cost or true violation is further off than allowed. */
export function inexactPoints(
  problem: Problem,
  relaxation: Relaxation,
  steps: readonly Step[],
  allowed: { readonly cost: number; readonly violation: number },
): RelaxedPoint[] {
  return steps.flatMap(({ node, outcome, action }) => {
    const { model } = problem.nodes[node];
    if (!model.nonlinear || !action) return [];
    const { primal } = action;
    const stage = new TrueStage(model, relaxation.meshesOf(node), outcome);
    const { cost, violation } = stage.settle(primal);
    return cost - stage.costOf(primal) > allowed.cost || violation > allowed.violation ? [{ node, primal }] : [];
  });
}

/** The term from whose relaxation some solutions gain most. Undefined if they gain from none. */
export function loosestTerm(relaxation: Relaxation, points: readonly RelaxedPoint[]): Mesh | undefined {
  const gains = points.flatMap(({ node, primal }) =>
    relaxation.meshesOf(node).map((mesh) => ({ mesh, gain: mesh.gainIn(primal) })),
  );
  return gains.filter(({ gain }) => gain > 0).sort((first, second) => second.gain - first.gain)[0]?.mesh;
}
