import { arcMass, type PolicyNode, type Problem, type Sampler, type Stream, type Transition } from "@recourse/core";

/** What to sample, with every option checked and filled in. */
export interface TreePlan {
  /** Its root leads to where the tree starts. */
  readonly problem: Problem;
  readonly branchesAt: (stage: number) => number;
  readonly collapse: boolean;
  readonly sampler: Sampler;
  readonly stream: Stream;
  readonly maxNodes: number;
}

/** The graph of a sample tree. */
export interface TreeGraph {
  readonly nodes: PolicyNode[];
  readonly root: Transition[];
  /** The node of the problem that each node stands for. */
  readonly origin: number[];
}

/**
 * The probability that each arc gets for every one of `count` draws that takes it. The arcs then keep their total
 * mass, which acts as a discount, given that each sampled law keeps its own.
 */
export function probabilityPerDraw(problem: Problem, arcs: readonly Transition[], count: number): number[] {
  const masses = arcs.map((arc) => arcMass(problem, arc));
  const total = masses.reduce((sum, mass) => sum + mass, 0);
  return arcs.map((arc, index) => (total / masses[index]) * (arc.probability / count));
}
