import {
  type Branch,
  type Child,
  type CopyDomain,
  type Cut,
  outcomeCount,
  type StateDomain,
  stateDomain,
} from "@recourse/core";
import { parentDomain } from "./copy-domain.js";
import type { Futures } from "./futures.js";
import { type OracleHost, StageOracle } from "./oracle.js";
import { solveOrder } from "./solve-order.js";

/** All the children of a group of nodes. They are solved once at a state, and every node of the group gets cuts. */
export class Brood {
  readonly children: (Child & { probability: number })[] = [];
  readonly solveOrder: Int32Array;
  /** Set while cuts are being generated, so that exploring a child does not start on the same oracles again. */
  busy = false;
  /** Where each child node's outcomes start in `children`. */
  private readonly offsets = new Map<number, number>();
  private readonly parents: readonly number[];
  private readonly futures: Futures;
  private box: StateDomain | undefined;
  private narrowed: CopyDomain | undefined;
  private weighedAs: readonly Branch[] | undefined;

  constructor(parents: readonly number[], futures: Futures, host: OracleHost) {
    const { nodes } = futures.problem;
    this.parents = parents;
    this.futures = futures;
    for (const parent of parents) {
      const arcs = nodes[parent]?.children ?? futures.problem.root;
      if (arcs.every((arc) => this.offsets.has(arc.node))) continue;
      const { branches, domain } = futures.of(parent);
      for (let start = 0; start < branches.length; start += outcomeCount(nodes[branches[start].node])) {
        const { node } = branches[start];
        if (this.offsets.has(node)) continue;
        this.offsets.set(node, this.children.length);
        for (const branch of branches.slice(start, start + outcomeCount(nodes[node]))) {
          this.children.push({
            ...branch,
            oracle: new StageOracle(host, branch, domain.lower.length),
            memory: new Map(),
            copyColumns: nodes[node].model.incoming.columns,
            revision: () => host.revision(node),
            reprice: ({ decision }) =>
              decision ? decision.stageCost + host.futureCost(node, decision.state) : Infinity,
          });
        }
      }
    }
    this.solveOrder = solveOrder(this.children);
  }

  /** Holds the outgoing states of all the parents, since each of them takes the cuts. */
  get domain(): StateDomain {
    const { parents, futures } = this;
    this.box ??=
      parents.length === 1
        ? futures.of(parents[0]).domain
        : stateDomain(parents.map((parent) => futures.problem.nodes[parent]));
    return this.box;
  }

  parentDomain(anyInitialState: boolean): CopyDomain {
    this.narrowed ??= parentDomain(this.futures.problem, this.parents, this.domain, anyInitialState);
    return this.narrowed;
  }

  indexOf(branch: Branch): number {
    return (this.offsets.get(branch.node) as number) + branch.outcome;
  }

  /** Gives the children the probabilities that they have after one parent. */
  weighAs(branches: readonly Branch[]): void {
    if (branches === this.weighedAs) return;
    this.weighedAs = branches;
    for (const child of this.children) child.probability = 0;
    for (const branch of branches) this.children[this.indexOf(branch)].probability = branch.probability;
  }

  /** For each child, its index among one parent's branches, or -1. */
  placesAmong(branches: readonly Branch[]): Int32Array {
    const places = new Int32Array(this.children.length).fill(-1);
    for (let index = 0; index < branches.length; index++) places[this.indexOf(branches[index])] = index;
    return places;
  }

  /** The cuts on one parent's own children, with `child` counted along its branches. */
  cutsFor(branches: readonly Branch[], cuts: readonly Cut[], withWhole: boolean): readonly Cut[] {
    if (this.parents.length === 1) return cuts;
    const own = this.placesAmong(branches);
    const chosen: Cut[] = [];
    for (const cut of cuts) {
      if (cut.child === "all" ? withWhole : own[cut.child] === cut.child) chosen.push(cut);
      else if (cut.child !== "all" && own[cut.child] >= 0) chosen.push({ ...cut, child: own[cut.child] });
    }
    return chosen;
  }
}
