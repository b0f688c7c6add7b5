import {
  type Branch,
  type Conflict,
  type CutPool,
  describeConflicts,
  type Future,
  type LinearCut,
  namedValues,
  type Problem,
} from "@recourse/core";
import type { StageProblem } from "../stage/stage-problem.js";
import { addIfHigher } from "./linear-cuts.js";
import { NoOptimum } from "./no-optimum.js";

/** The feasibility cuts of all nodes, with the branch behind each, so that a failure can be traced to its cause. */
export class FeasibilityCuts {
  private readonly causes = new Map<CutPool, Branch[]>();

  /** Adds the cuts that exclude `state`, deepest first, and returns whether there were any. */
  add(pool: CutPool, future: Future, cuts: readonly LinearCut[], state: Float64Array): boolean {
    const causes = this.causes.get(pool) ?? [];
    this.causes.set(pool, causes);
    const deepestBySlope = new Map<string, { intercept: number; slope: Float64Array; child: LinearCut["child"] }>();
    for (const { pi, rhs, child } of cuts) {
      const size = pi.reduce((largest, entry) => Math.max(largest, Math.abs(entry)), 0) || Math.abs(rhs) || 1;
      const cut = { intercept: rhs / size, slope: pi.map((entry) => -entry / size), child };
      const key = Array.from(cut.slope, (entry) => entry.toFixed(9)).join();
      if (cut.intercept > (deepestBySlope.get(key)?.intercept ?? -Infinity)) deepestBySlope.set(key, cut);
    }
    const depth = (cut: { intercept: number; slope: Float64Array }): number =>
      cut.slope.reduce((total, entry, index) => total + entry * state[index], cut.intercept);
    const before = pool.count;
    // Shallow ones go in first, since a cut must rise above the pool to count.
    for (const cut of [...deepestBySlope.values()].sort((first, second) => depth(first) - depth(second))) {
      const added = addIfHigher(pool, cut, 0, state, future.domain);
      if (added && cut.child !== "all") causes[pool.count - 1] = future.branches[cut.child];
    }
    return pool.count > before;
  }

  /** Follows the cuts from an infeasible first stage down to the constraints that cause them. */
  explain(
    problem: Problem,
    first: Branch,
    stageOf: (branch: Branch) => StageProblem,
    poolOf: (node: number) => CutPool,
  ): NoOptimum {
    const conflicts: Conflict[] = [];
    let state = problem.initialState;
    // In a cyclic graph the trail could go round for ever.
    for (let branch: Branch | undefined = first; branch && conflicts.length < problem.nodes.length + 50; ) {
      const { name, model } = problem.nodes[branch.node];
      const stage = stageOf(branch);
      stage.setState(state);
      const relaxationFails = stage.solve({ relax: true }) === "infeasible";
      const { rows, bounds, cut } = relaxationFails
        ? stage.conflict()
        : { rows: [], bounds: ["integrality"], cut: undefined };
      const outcome = namedValues(model.symbols, branch.values);
      conflicts.push({ node: name, state: namedValues(model.incoming.names, state), outcome, rows, bounds });
      const pool = poolOf(branch.node);
      if (cut) state = pool.trialStates[cut.cut];
      branch = cut && this.causes.get(pool)?.[cut.cut];
    }
    return new NoOptimum(
      "infeasible",
      `The model is infeasible along this path:\n${describeConflicts(conflicts)}`,
      conflicts,
    );
  }
}
