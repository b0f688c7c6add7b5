import { arcMass, branchesOf, createProblem, type Problem, type Sampler, type Stream } from "@recourse/core";
import { withOutcomes } from "@recourse/gap-estimators";
import { drawIndex, sampleProblem } from "@recourse/sampling";

interface Draws {
  readonly node: number;
  readonly outcome: Float64Array;
  count: number;
}

/** The scenarios of a two-stage problem that have been drawn so far, in batches from any sampler. */
export class GrowingSample {
  size = 0;
  private readonly problem: Problem;
  private readonly sampler: Sampler;
  /** Equal draws are solved once. */
  private readonly distinct = new Map<string, Draws>();

  constructor(problem: Problem, sampler: Sampler) {
    this.problem = problem;
    this.sampler = sampler;
  }

  /** Draws what is missing to `size`, as one design of the sampler. */
  growTo(size: number, stream: Stream): void {
    for (const [node, count] of this.countsByNode(size - this.size, stream.derive("nodes"))) {
      const alone = withOnlyChild(this.problem, node);
      const sample = sampleProblem(alone, { samples: count, sampler: this.sampler, stream: stream.derive(node) });
      // A node without noise has one branch, which stands for all its draws.
      const branches = branchesOf(sample, sample.nodes[0]);
      for (const { values } of branches) this.add(node, values, count / branches.length);
    }
    this.size = size;
  }

  /** The sample average approximation. */
  approximation(): Problem {
    const outcomes = Array.from(this.distinct.values(), (draws) => ({
      ...draws,
      probability: draws.count / this.size,
    }));
    return withOutcomes(this.problem, outcomes, "sampled");
  }

  private add(node: number, outcome: Float64Array, count: number): void {
    const key = `${node} ${outcome.join()}`;
    const known = this.distinct.get(key);
    if (known) known.count += count;
    else this.distinct.set(key, { node, outcome, count });
  }

  /** How many of the draws fall on each second-stage node. */
  private countsByNode(total: number, stream: Stream): Map<number, number> {
    const { problem } = this;
    const { children } = problem.nodes[problem.root[0].node];
    if (total === 0) return new Map();
    if (children.length === 1) return new Map([[children[0].node, total]]);
    const masses = children.map((arc) => arcMass(problem, arc));
    const counts = new Map<number, number>();
    for (const point of this.sampler.points(total, 1, stream)) {
      const { node } = children[drawIndex(masses, point)];
      counts.set(node, (counts.get(node) ?? 0) + 1);
    }
    return counts;
  }
}

function withOnlyChild(problem: Problem, child: number): Problem {
  const { name, sense, label, initialState, warnings, nodes, root } = problem;
  const first = { ...nodes[root[0].node], children: [{ node: 1, probability: 1 }] };
  const graph = { root: [{ node: 0, probability: 1 }], nodes: [first, nodes[child]] };
  return createProblem({ name, sense, label, initialState, warnings, ...graph });
}
