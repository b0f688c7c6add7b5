import { type Branch, type Child, type Cut, outcomeCount } from "@recourse/core";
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
  private readonly hasOneParent: boolean;
  private weighedAs: readonly Branch[] | undefined;

  constructor(parents: readonly number[], futures: Futures, host: OracleHost) {
    const { nodes } = futures.problem;
    this.hasOneParent = parents.length === 1;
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
          });
        }
      }
    }
    this.solveOrder = solveOrder(this.children);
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

  /** The cuts on one parent's own children, with `child` counted along its branches. */
  cutsFor(branches: readonly Branch[], cuts: readonly Cut[], withWhole: boolean): readonly Cut[] {
    if (this.hasOneParent) return cuts;
    const own = new Int32Array(this.children.length).fill(-1);
    for (let index = 0; index < branches.length; index++) own[this.indexOf(branches[index])] = index;
    const chosen: Cut[] = [];
    for (const cut of cuts) {
      if (cut.child === "all" ? withWhole : own[cut.child] === cut.child) chosen.push(cut);
      else if (cut.child !== "all" && own[cut.child] >= 0) chosen.push({ ...cut, child: own[cut.child] });
    }
    return chosen;
  }
}
