import {
  createProblem,
  followPath,
  futureWeight,
  type PathStep,
  type PolicyNode,
  type PolicySession,
  type Problem,
  type Stream,
  type Work,
} from "@recourse/core";
import { drawPath } from "@recourse/sampling";

/** An outcome of a node, and its probability. */
export interface WeightedOutcome {
  readonly node: number;
  readonly outcome: Float64Array;
  readonly probability: number;
}

/** A two-stage problem with other outcomes, whose probabilities sum to one, in place of its own. */
export function withOutcomes(problem: Problem, outcomes: readonly WeightedOutcome[], label: string): Problem {
  const { name, sense, initialState, warnings } = problem;
  const first = problem.nodes[problem.root[0].node];
  const children = [...new Set(outcomes.map(({ node }) => node))].map((node) =>
    leafWith(
      problem.nodes[node],
      outcomes.filter((outcome) => outcome.node === node),
    ),
  );
  const arcs = children.map(({ probability }, index) => ({ node: index + 1, probability }));
  const nodes = [
    { ...first, children: arcs, discount: futureWeight(problem, first) },
    ...children.map(({ leaf }) => leaf),
  ];
  const root = [{ ...problem.root[0], node: 0 }];
  return createProblem({ name, sense, label, initialState, warnings, root, nodes });
}

/** Independent scenarios of a two-stage problem. A larger sample from the same stream extends a smaller one. */
export class ScenarioSample {
  private readonly problem: Problem;
  /** Equal draws are solved once. */
  private readonly distinct: { readonly path: readonly PathStep[]; count: number }[] = [];
  /** For each draw, its place among the distinct ones. */
  private readonly draws: Int32Array;

  constructor(problem: Problem, size: number, stream: Stream) {
    const source = stream.derive("scenarios");
    const places = new Map<string, number>();
    this.problem = problem;
    this.draws = new Int32Array(size).map(() => {
      const path = drawPath(problem, source);
      const key = `${path[1].node} ${path[1].outcome.join()}`;
      const place = places.get(key) ?? this.distinct.push({ path, count: 0 }) - 1;
      places.set(key, place);
      this.distinct[place].count++;
      return place;
    });
  }

  /** The sample average approximation. */
  approximation(): Problem {
    const outcomes = this.distinct.map(({ path, count }) => ({ ...path[1], probability: count / this.draws.length }));
    return withOutcomes(this.problem, outcomes, "sampled");
  }

  /** A candidate's total cost under each draw. */
  *costs(session: PolicySession): Work<number[]> {
    const costs: number[] = [];
    for (const { path } of this.distinct) {
      costs.push(followPath(this.problem, session, path));
      yield;
    }
    return Array.from(this.draws, (place) => costs[place]);
  }
}

function leafWith(node: PolicyNode, outcomes: readonly WeightedOutcome[]): { leaf: PolicyNode; probability: number } {
  const { name, stage, model, discount } = node;
  const dimension = model.symbols.length;
  const probability = outcomes.reduce((total, outcome) => total + outcome.probability, 0);
  const values = new Float64Array(outcomes.length * dimension);
  for (const [index, { outcome }] of outcomes.entries()) values.set(outcome, index * dimension);
  const probabilities = Float64Array.from(outcomes, (outcome) => outcome.probability / probability);
  const law = { kind: "finite", dimension, values, probabilities } as const;
  const noise = dimension === 0 ? [] : [{ symbols: Int32Array.from(model.symbols.keys()), law }];
  return { leaf: { name, stage, model, discount, noise, children: [] }, probability };
}
