/** A subproblem of the tree: its parent's, with some columns narrowed. */
export interface TreeNode {
  readonly parent: TreeNode | undefined;
  readonly depth: number;
  /** Counts the nodes in the order of their making. Negative for a node that should yield to its equals. */
  readonly serial: number;
  /** Proved for every solution in the node. */
  bound: number;
  /** Triples of a column and its new lower and upper bound. */
  readonly narrowings: number[];
  /** The branching that made it, until its effect on the relaxation has been measured. */
  origin: Origin | undefined;
}

/** How far a branching pushed a column from the parent's solution, and what that solution was worth. */
export interface Origin {
  readonly column: number;
  readonly move: number;
  readonly value: number;
}

/** The nodes that wait, as a binary heap. The lowest bound goes first, and among equals the newest node. */
export class OpenNodes {
  private readonly heap: TreeNode[] = [];

  get size(): number {
    return this.heap.length;
  }

  get lowestBound(): number {
    return this.heap.length > 0 ? this.heap[0].bound : Infinity;
  }

  push(node: TreeNode): void {
    const { heap } = this;
    let place = heap.length;
    for (; place > 0 && precedes(node, heap[(place - 1) >> 1]); place = (place - 1) >> 1) {
      heap[place] = heap[(place - 1) >> 1];
    }
    heap[place] = node;
  }

  /** There must be a node. */
  pop(): TreeNode {
    const { heap } = this;
    const first = heap[0];
    const last = heap.pop() as TreeNode;
    if (heap.length === 0) return first;
    let place = 0;
    for (let child = 1; child < heap.length; child = 2 * place + 1) {
      if (child + 1 < heap.length && precedes(heap[child + 1], heap[child])) child++;
      if (!precedes(heap[child], last)) break;
      heap[place] = heap[child];
      place = child;
    }
    heap[place] = last;
    return first;
  }

  clear(): void {
    this.heap.length = 0;
  }
}

function precedes(first: TreeNode, second: TreeNode): boolean {
  return first.bound < second.bound || (first.bound === second.bound && first.serial > second.serial);
}
