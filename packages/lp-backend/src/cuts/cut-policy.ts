import {
  type Action,
  createPolicy,
  type Policy,
  type PolicySession,
  type Problem,
  readOutcome,
  type ValueFunction,
} from "@recourse/core";
import type { Engines } from "../backend.js";
import type { StageProblem, WarmStart } from "../stage/stage-problem.js";
import { StageProblems } from "../stage/stage-problems.js";

/** Where every solve of a node starts, and the state that its children's anchors are computed at. */
interface Anchor {
  readonly start: WarmStart | undefined;
  readonly state: Float64Array;
}

/**
 * The policy that minimises each stage's cost plus its value function, as they are now.
 *
 * Where an LP has several optima, a warm start would choose among them by what was solved before, and a policy proved
 * optimal could then act otherwise when called. So each solve starts from an anchor that the cuts alone determine.
 */
export function cutPolicy(problem: Problem, valueFunctions: readonly ValueFunction[], engines: Engines): Policy {
  const frozen = valueFunctions.map(({ columns, rows, pools }) => ({
    columns: [...columns],
    rows: [...rows],
    pools: pools.map((pool) => pool.frozen()),
  }));
  const anchors = new Map<number, Anchor>();
  const parents = firstParents(problem);
  return createPolicy(problem, () => new CutSession(problem, frozen, engines, anchors, parents));
}

class CutSession implements PolicySession {
  private readonly problem: Problem;
  private readonly valueFunctions: readonly ValueFunction[];
  private readonly stages: StageProblems;
  private readonly anchors: Map<number, Anchor>;
  private readonly parents: Int32Array;

  constructor(
    problem: Problem,
    valueFunctions: readonly ValueFunction[],
    engines: Engines,
    anchors: Map<number, Anchor>,
    parents: Int32Array,
  ) {
    this.problem = problem;
    this.valueFunctions = valueFunctions;
    this.stages = new StageProblems(problem, engines);
    this.anchors = anchors;
    this.parents = parents;
  }

  act(node: number, state: Float64Array, outcome: Float64Array): Action | undefined {
    const stage = this.restarted(node, this.anchor(node).start, state, outcome);
    let status = stage.solve();
    const guessing = stage.lacksCuts;
    if (status === "unbounded") status = stage.solveWithin(stage.roomyRadius);
    if (status !== "optimal") return undefined;
    const { primal, multipliers } = stage.lp.answer;
    return {
      primal,
      duals: stage.lp.data.hasIntegers ? undefined : multipliers,
      state: stage.outgoingState(),
      cost: stage.stageCost,
      costToGo: guessing ? -Infinity : stage.costToGo,
    };
  }

  close(): void {
    this.stages.dispose();
  }

  /** Anchors are cold solves along the path of first parents and first outcomes. */
  private anchor(node: number): Anchor {
    const lineage: number[] = [];
    for (let ancestor = node; ancestor >= 0 && !this.anchors.has(ancestor); ancestor = this.parents[ancestor])
      lineage.push(ancestor);
    for (const index of lineage.reverse()) {
      const outcome = new Float64Array(this.problem.nodes[index].model.symbols.length);
      readOutcome(this.problem.nodes[index], 0, outcome);
      const incoming = this.anchors.get(this.parents[index])?.state ?? this.problem.initialState;
      const stage = this.restarted(index, undefined, incoming, outcome);
      const solved = stage.solve({ relax: true }) === "optimal";
      const state = stage.outgoingState();
      this.anchors.set(
        index,
        solved ? { start: stage.warmStart(), state } : { start: undefined, state: state.fill(0) },
      );
    }
    return this.anchors.get(node) as Anchor;
  }

  private restarted(
    node: number,
    start: WarmStart | undefined,
    state: Float64Array,
    outcome: Float64Array,
  ): StageProblem {
    const stage = this.stages.restarted(this.problem.nodes[node], this.valueFunctions[node], start);
    stage.setOutcome(outcome);
    stage.setState(state);
    return stage;
  }
}

/** For each node its earliest parent, or -1 if the root leads to it. */
function firstParents({ nodes, root }: Problem): Int32Array {
  const parents = new Int32Array(nodes.length);
  for (let node = nodes.length - 1; node >= 0; node--)
    for (const child of nodes[node].children) parents[child.node] = node;
  for (const arc of root) parents[arc.node] = -1;
  return parents;
}
