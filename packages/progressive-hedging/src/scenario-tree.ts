import { type Branch, branchesOf, type PolicyNode, type Problem } from "@recourse/core";

/** One path from the root to a last node, as plain data. */
export interface Scenario {
  /** Indices into `Problem.nodes`. */
  readonly nodes: readonly number[];
  /** The outcomes of those nodes, one after another. */
  readonly outcome: Float64Array;
}

/** A node of the scenario tree. */
export interface TreeNode {
  readonly branch: Branch;
  readonly children: readonly TreeNode[];
  /** Where its outgoing states start among the slots. */
  readonly slot: number;
}

const NO_CHILDREN: readonly TreeNode[] = [];

/**
 * The scenarios of a finite problem, and the space in which they are hedged. A *slot* is one outgoing state of one inner
 * tree node. A *stacked* vector holds each scenario's copy of the slots on its path, scenario after scenario.
 *
 * Only states are hedged: once they agree, each stage's other variables face the same problem in all its scenarios.
 */
export class ScenarioTree {
  readonly problem: Problem;
  readonly roots: readonly TreeNode[];
  readonly scenarios: Scenario[] = [];
  readonly probabilities: number[] = [];
  /** The branches that each scenario takes. */
  readonly paths: (readonly Branch[])[] = [];
  /** The state that each slot stands for. */
  readonly slotNames: string[] = [];
  /** The probability of each slot's tree node. */
  readonly slotProbabilities: number[] = [];
  /** The slot of each stacked entry. */
  readonly slots: number[] = [];
  /** Scenario `s` has the stacked entries from `starts[s]` up to `starts[s + 1]`. */
  readonly starts: number[] = [0];
  /** The probability of each stacked entry's scenario. */
  readonly weights: number[] = [];
  private readonly branches = new Map<PolicyNode | undefined, Branch[]>();

  constructor(problem: Problem) {
    this.problem = problem;
    this.roots = this.unfold([], [], 1);
  }

  /** A stacked vector of zeros. */
  zeros(): Float64Array {
    return new Float64Array(this.slots.length);
  }

  /** A view of one scenario's entries. */
  part(stacked: Float64Array, scenario: number): Float64Array {
    return stacked.subarray(this.starts[scenario], this.starts[scenario + 1]);
  }

  /** For each slot, the mean over the scenarios that share it. */
  slotMeans(stacked: Float64Array): Float64Array {
    const { slots, weights, slotProbabilities } = this;
    const means = new Float64Array(slotProbabilities.length);
    for (let entry = 0; entry < slots.length; entry++) means[slots[entry]] += weights[entry] * stacked[entry];
    return means.map((total, slot) => total / slotProbabilities[slot]);
  }

  /** Gives every scenario its copy of a value for each slot. */
  stack(bySlot: ArrayLike<number>): Float64Array {
    return this.zeros().map((_, entry) => bySlot[this.slots[entry]]);
  }

  /** The nearest non-anticipative vector. */
  average(stacked: Float64Array): Float64Array {
    return this.stack(this.slotMeans(stacked));
  }

  /** What is left after subtracting the average. It averages to zero at every tree node. */
  deviation(stacked: Float64Array): Float64Array {
    const means = this.slotMeans(stacked);
    return stacked.map((value, entry) => value - means[this.slots[entry]]);
  }

  /** The expectation of one number for each scenario. */
  expectation(values: ArrayLike<number>): number {
    return this.probabilities.reduce((total, probability, scenario) => total + probability * values[scenario], 0);
  }

  /** For each state's name, the root mean square of its entries. */
  sizesByName(stacked: Float64Array): Map<string, number> {
    const squares = this.slotMeans(stacked.map((value) => value * value));
    const totals = new Map<string, { square: number; mass: number }>();
    for (const [slot, name] of this.slotNames.entries()) {
      const { square, mass } = totals.get(name) ?? { square: 0, mass: 0 };
      const probability = this.slotProbabilities[slot];
      totals.set(name, { square: square + probability * squares[slot], mass: mass + probability });
    }
    return new Map([...totals].map(([name, { square, mass }]) => [name, Math.sqrt(square / mass)]));
  }

  /** Stacks one value for each state's name. */
  stackByName(values: ReadonlyMap<string, number>): Float64Array {
    return this.stack(this.slotNames.map((name) => values.get(name) as number));
  }

  private unfold(path: readonly Branch[], pathSlots: readonly number[], reach: number): TreeNode[] {
    const { problem } = this;
    const parent = path.length > 0 ? problem.nodes[path[path.length - 1].node] : undefined;
    const branches = this.branches.get(parent) ?? branchesOf(problem, parent);
    this.branches.set(parent, branches);
    return branches.map((branch) => {
      const { model, children } = problem.nodes[branch.node];
      const [slot, probability] = [this.slotNames.length, reach * branch.probability];
      if (children.length === 0) {
        this.addScenario([...path, branch], pathSlots, probability);
        return { branch, slot, children: NO_CHILDREN };
      }
      const own = model.outgoing.names.map((name) => {
        this.slotProbabilities.push(probability);
        return this.slotNames.push(name) - 1;
      });
      return { branch, slot, children: this.unfold([...path, branch], [...pathSlots, ...own], probability) };
    });
  }

  private addScenario(path: readonly Branch[], pathSlots: readonly number[], probability: number): void {
    const outcome = Float64Array.from(path.flatMap(({ values }) => [...values]));
    this.scenarios.push({ nodes: path.map(({ node }) => node), outcome });
    this.probabilities.push(probability);
    this.paths.push(path);
    for (const slot of pathSlots) {
      this.slots.push(slot);
      this.weights.push(probability);
    }
    this.starts.push(this.slots.length);
  }
}
