import type { CheckedLp } from "../checked/checked-lp.js";
import type { TreeNode } from "./node.js";

/** Keeps an LP's column bounds at those of one node. A move touches only what lies below the common ancestor. */
export class Path {
  private readonly lp: CheckedLp;
  /** By depth. */
  private readonly nodes: TreeNode[] = [];
  /** By depth: the length of the trail before that node. */
  private readonly marks: number[] = [];
  /** Triples of a column and its former lower and upper bound. */
  private readonly trail: number[] = [];

  constructor(lp: CheckedLp) {
    this.lp = lp;
  }

  moveTo(target: TreeNode): void {
    const lineage: TreeNode[] = [];
    for (let node: TreeNode | undefined = target; node && this.nodes[node.depth] !== node; node = node.parent) {
      lineage.push(node);
    }
    this.retreat(target.depth + 1 - lineage.length);
    for (const node of lineage.reverse()) {
      const { narrowings } = node;
      this.nodes.push(node);
      this.marks.push(this.trail.length);
      for (let entry = 0; entry < narrowings.length; entry += 3) {
        this.apply(narrowings[entry], narrowings[entry + 1], narrowings[entry + 2]);
      }
    }
  }

  /** Narrows a column for the current node and all that will descend from it. */
  narrow(column: number, lower: number, upper: number): void {
    this.nodes[this.nodes.length - 1].narrowings.push(column, lower, upper);
    this.apply(column, lower, upper);
  }

  /** Undoes all nodes from `depth` on. */
  retreat(depth: number): void {
    const { trail, lp } = this;
    if (depth >= this.nodes.length) return;
    const mark = this.marks[depth];
    for (let entry = trail.length - 3; entry >= mark; entry -= 3) {
      lp.setColumnBounds(trail[entry], trail[entry + 1], trail[entry + 2]);
    }
    trail.length = mark;
    this.nodes.length = this.marks.length = depth;
  }

  private apply(column: number, lower: number, upper: number): void {
    const { lp } = this;
    this.trail.push(column, lp.data.lower[column], lp.data.upper[column]);
    lp.setColumnBounds(column, lower, upper);
  }
}
