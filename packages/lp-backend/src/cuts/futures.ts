import {
  branchesOf,
  type Future,
  futureWeight,
  type Problem,
  type RiskMeasure,
  type RiskOption,
  riskByNode,
  type StateDomain,
  stateDomain,
} from "@recourse/core";

/** The index that stands for the root, which precedes the first nodes. */
export const ROOT = -1;

/** A Markov stage has nodes × nodes × outcomes branches. Lists beyond this length are made anew when shared. */
const MOST_KEPT_BRANCHES = 500;

/** What follows each node of a problem, and which nodes have children in common. */
export class Futures {
  readonly problem: Problem;
  readonly riskAfter: (node: number) => RiskMeasure;
  private readonly kept = new Map<number, Future>();
  private readonly groups: number[][];

  constructor(problem: Problem, risk: RiskOption | undefined) {
    this.problem = problem;
    this.riskAfter = riskByNode(problem, risk);
    this.groups = groupByChildren(problem);
  }

  of(node: number): Future {
    const kept = this.kept.get(node);
    if (kept) return kept;
    const parent = this.problem.nodes[node];
    const future = {
      branches: branchesOf(this.problem, parent),
      risk: this.riskAfter(node),
      weight: futureWeight(this.problem, parent),
      domain: parent ? stateDomain([parent]) : this.initialDomain(),
    };
    if (future.branches.length <= MOST_KEPT_BRANCHES || this.group(node).length === 1) this.kept.set(node, future);
    return future;
  }

  /** The nodes that share solves with this one because they share children, itself included. The array is shared. */
  group(node: number): readonly number[] {
    return this.groups[node + 1];
  }

  private initialDomain(): StateDomain {
    const { initialState } = this.problem;
    return { lower: initialState, upper: initialState, integer: new Uint8Array(initialState.length) };
  }
}

/**
 * In an acyclic graph only nodes equally far from the end are grouped. So no node shares a group with its descendant,
 * which could then not be explored while the group's update is under way.
 */
function groupByChildren({ nodes, traits }: Problem): number[][] {
  const heights = new Int32Array(nodes.length);
  for (let node = nodes.length - 1; node >= 0 && traits.graph !== "cyclic"; node--) {
    heights[node] = nodes[node].children.reduce((most, child) => Math.max(most, heights[child.node] + 1), 0);
  }
  const groups = nodes.map((_, node) => [node]);
  const someParent = new Map<number, number>();
  for (const [node, { children }] of nodes.entries()) {
    for (const child of children) {
      const key = heights[node] * nodes.length + child.node;
      const [own, other] = [groups[node], groups[someParent.get(key) ?? node]];
      someParent.set(key, node);
      if (own === other) continue;
      for (const member of own) {
        other.push(member);
        groups[member] = other;
      }
    }
  }
  return [[ROOT], ...groups];
}
