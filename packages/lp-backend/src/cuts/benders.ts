import type { CutFamily, LinearCut, Linearisation } from "@recourse/core";

/** Benders cuts: the tangent of each child's LP relaxation, or a feasibility cut where that is infeasible. */
export function bendersCuts(): CutFamily {
  return {
    name: "benders",
    tight: "continuous",
    generate({ children, solveOrder, state }) {
      const cuts: LinearCut[] = [];
      for (const child of solveOrder) {
        const tangent = children[child].oracle.relaxed(state);
        if (tangent.value > -Infinity) cuts.push(bendersCut(tangent, state, child));
      }
      return cuts;
    },
  };
}

/** The cut on one child that its linearisation at `state` gives. */
export function bendersCut({ feasible, value, slope }: Linearisation, state: Float64Array, child: number): LinearCut {
  const pi = new Float64Array(slope.length);
  let rhs = value;
  for (let entry = 0; entry < slope.length; entry++) {
    pi[entry] = -slope[entry];
    rhs -= slope[entry] * state[entry];
  }
  return { kind: "linear", child, pi, pi0: feasible ? 1 : 0, rhs };
}
