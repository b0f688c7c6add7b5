import { arcMass, type Branch, outcomeCount, type PolicyNode, type Problem, readOutcome } from "@recourse/core";

/** The outcomes of one second-stage node, which are the scenarios from `start` up to `end`. */
export interface Block {
  readonly node: number;
  readonly start: number;
  readonly end: number;
}

interface BlockReader extends Block {
  readonly policyNode: PolicyNode;
  /** Turns the probability of an outcome into that of a scenario. */
  readonly factor: number;
  readonly values: Float64Array;
}

/** Stands for the probability 0 of an ambiguity set's extra support, since cuts are divided by their group's mass. */
const NEGLIGIBLE = 2 ** -200;

/** A cursor over the scenarios of a two-stage problem, in the order of `branchesOf`. They are never listed. */
export class Scenarios implements Branch {
  readonly count: number;
  readonly blocks: readonly Block[];
  // The scenario last read. Its values are overwritten by the next.
  node = -1;
  outcome = -1;
  values: Float64Array = new Float64Array(0);
  probability = 0;
  private readonly readers: BlockReader[] = [];
  private reader: BlockReader;

  constructor(problem: Problem, first: PolicyNode) {
    const mass = first.children.reduce((total, arc) => total + arcMass(problem, arc), 0);
    let start = 0;
    for (const { node, probability } of first.children) {
      const policyNode = problem.nodes[node];
      const end = start + outcomeCount(policyNode);
      const values = new Float64Array(policyNode.model.symbols.length);
      this.readers.push({ node, start, end, policyNode, factor: probability / mass, values });
      start = end;
    }
    this.count = start;
    this.blocks = this.readers;
    this.reader = this.readers[0];
  }

  read(scenario: number): this {
    if (scenario < this.reader.start || scenario >= this.reader.end) this.reader = this.readerOf(scenario);
    const { node, start, policyNode, factor, values } = this.reader;
    this.node = node;
    this.outcome = scenario - start;
    this.values = values;
    this.probability = factor * readOutcome(policyNode, this.outcome, values) || NEGLIGIBLE;
    return this;
  }

  private readerOf(scenario: number): BlockReader {
    let [low, high] = [0, this.readers.length - 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (scenario < this.readers[middle].end) high = middle;
      else low = middle + 1;
    }
    return this.readers[low];
  }
}

/** Where part `index` starts when `total` items are split into `parts` runs of nearly equal length. */
export function partStart(index: number, parts: number, total: number): number {
  return Math.floor((index * total) / parts);
}
