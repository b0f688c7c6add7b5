import {
  type Branch,
  branchesOf,
  type ChildOracle,
  expectation,
  futureWeight,
  type Pass,
  type Problem,
  realise,
  stateDomain,
  type Traversal,
  type Visit,
} from "@recourse/core";
import { createStream } from "@recourse/sampling";
import fc from "fast-check";
import { problems } from "../arbitraries/problems.js";
import { ensure, forAll, type LawOptions } from "./law.js";

const ITERATIONS = 5;
const MOST_VISITS = 10_000;

const cases = fc.record({ problem: problems({ stages: { min: 2, max: 3 } }), hasDeadEnds: fc.boolean() });

/**
 * Runs a traversal on made-up passes over random graphs, where some steps are infeasible. It must step only along the
 * branches of a visit, yield only nodes that it reached, yield some, end, and take its randomness from the stream.
 */
export function checkTraversal(traversal: Traversal, options: LawOptions = {}): void {
  forAll(`The traversal ${traversal.name}`, cases, { runs: 30, ...options }, ({ problem, hasDeadEnds }) => {
    const [first, second] = [0, 1].map(() => record(traversal, problem, hasDeadEnds));
    ensure(first.join() === second.join(), "Repeatable: the same streams gave different visits.");
    ensure(hasDeadEnds || first.length > 0, `Makes progress: no node was visited in ${ITERATIONS} iterations.`);
  });
}

function record(traversal: Traversal, problem: Problem, hasDeadEnds: boolean): string[] {
  const memory = new Map<unknown, unknown>();
  const reached = new Set([-1]);
  const log: string[] = [];
  for (let iteration = 1; iteration <= ITERATIONS; iteration++) {
    for (const { node, state } of traversal.visits(madeUpPass(problem, iteration, memory, reached, hasDeadEnds))) {
      ensure(reached.has(node), `Visits what it reached: no step led to node ${node}.`);
      ensure(node < 0 || log.push(`${node} at ${state}`) <= MOST_VISITS, "Ends: an iteration goes on and on.");
    }
  }
  return log;
}

function madeUpPass(
  problem: Problem,
  iteration: number,
  memory: Pass["memory"],
  reached: Set<number>,
  hasDeadEnds: boolean,
): Pass {
  const branches = ({ node }: Visit): Branch[] => branchesOf(problem, problem.nodes[node]);
  const isDeadEnd = ({ outcome }: Branch): boolean => hasDeadEnds && outcome === 1;
  return {
    problem,
    iteration,
    memory,
    stream: createStream(iteration, "traversal"),
    root: { node: -1, state: problem.initialState },
    future: (visit) => ({
      branches: branches(visit),
      risk: expectation(),
      weight: futureWeight(problem, problem.nodes[visit.node]),
      domain: stateDomain([problem.nodes[Math.max(0, visit.node)]]),
    }),
    oracle: (_, branch) => madeUpOracle(problem, branch, !isDeadEnd(branch)),
    step(visit, branch) {
      const follows = branches(visit).some(({ node, outcome }) => node === branch?.node && outcome === branch.outcome);
      ensure(follows, `Steps along branches: node ${branch?.node} does not follow node ${visit.node}.`);
      if (isDeadEnd(branch)) return undefined;
      reached.add(branch.node);
      return { node: branch.node, state: visit.state.map((value) => value / 2 + branch.outcome) };
    },
  };
}

/** A child whose value is the number of its outcome, at any state. */
function madeUpOracle(problem: Problem, { node, outcome, values }: Branch, feasible: boolean): ChildOracle {
  const value = feasible ? outcome : Infinity;
  return {
    relaxed: (state) => ({ feasible, value: outcome, slope: new Float64Array(state.length) }),
    exact: () => ({ bound: value, incumbent: value }),
    support: () => ({ bound: -Infinity, incumbent: Infinity, points: [] }),
    scratch: () => realise(problem.nodes[node].model, values),
  };
}
