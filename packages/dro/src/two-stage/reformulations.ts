import {
  branchesOf,
  checkNumber,
  checkProblem,
  checkSolveOptions,
  convexInOutcome,
  createProblem,
  finiteSupport,
  futureWeight,
  linearGraph,
  outcomeCount,
  type PolicyNode,
  type Problem,
  type RiskMeasure,
  requireNeeds,
  TooLargeError,
  twoStages,
} from "@recourse/core";
import { lShaped } from "@recourse/l-shaped";
import type { SearchOptions, SearchResult } from "@recourse/lp-backend";
import { problemToSolve } from "@recourse/sampling";
import { defineSet, indexOfLargest } from "../ambiguity/ambiguity-set.js";
import { type WassersteinOptions, wasserstein } from "../ambiguity/wasserstein.js";
import { costlyMoves } from "./costly-moves.js";
import { drLShaped } from "./dr-l-shaped.js";

/** The options of both reformulations. */
export interface ReformulationOptions extends SearchOptions {
  readonly radius: number;
}

const MOST_SCENARIOS = 200_000;

/**
 * `min c·x + radius · lambda + Σ q[n] · nu[n]` with `nu[n] >= Q(x, m) - lambda · d(m, n)` for all pairs of outcomes, by
 * Benders decomposition with those rows generated as needed (Gangammanavar and Bansal, (5.1)).
 */
export async function w1Reformulation(
  problem: Problem,
  options: ReformulationOptions & Pick<WassersteinOptions, "norm">,
): Promise<SearchResult> {
  const method = "w1-reformulation";
  checkSolveOptions(method, options, ["radius", "norm", "gap", "iterations", "seconds"]);
  const { radius, norm, ...rest } = options;
  return { ...(await drLShaped(problem, { ...rest, risk: wasserstein(radius, { norm }), variant: "dual" })), method };
}

/**
 * Each outcome is replaced by the worst point within `radius` of it in every component, listed or not (Gangammanavar
 * and Bansal, §5.3). The cost is convex in the outcome, so that point is a corner of the box.
 */
export async function wInfinityReformulation(problem: Problem, options: ReformulationOptions): Promise<SearchResult> {
  const method = "w-infinity-reformulation";
  checkProblem(method, problem);
  checkSolveOptions(method, options, ["radius", "gap", "iterations", "seconds"]);
  const { radius, samples, ...rest } = options;
  checkNumber(`${method}: radius`, radius, { min: 0 });
  const sample = problemToSolve(problem, options);
  requireNeeds(sample, method, [twoStages, linearGraph, convexInOutcome, finiteSupport]);
  const [first, second] = sample.nodes;
  if (radius === 0 || !second?.model.symbols.length) return { ...(await lShaped(sample, rest)), method };
  const corners = boxCorners(method, second, radius);
  const moved = createProblem({ ...sample, nodes: [first, atCorners(sample, corners)] });
  return {
    ...(await lShaped(moved, { ...rest, ...(corners.length > 1 && { risk: worstOfEach(corners.length) }) })),
    method,
  };
}

/** The shifts among which the worst lies. A symbol in which the cost is monotone moves one way only. */
function boxCorners(method: string, node: PolicyNode, radius: number): number[][] {
  const moves = costlyMoves(node.model);
  const twoSided = node.model.symbols.filter((_, symbol) => moves[symbol].length > 1);
  if (twoSided.length > 0 && outcomeCount(node) * 2 ** twoSided.length > MOST_SCENARIOS) {
    throw new TooLargeError(
      `${method}: the cost may rise in either direction of ${twoSided.length} symbols, such as "${twoSided[0]}", so each ` +
        `of the ${outcomeCount(node)} outcomes has 2^${twoSided.length} corners, and the limit is ${MOST_SCENARIOS} in all. ` +
        "Write their rows as inequalities, or take fewer samples.",
    );
  }
  return moves.reduce<number[][]>(
    (corners, signs) => corners.flatMap((corner) => signs.map((sign) => [...corner, sign * radius])),
    [[]],
  );
}

/** The second stage, with each outcome's probability shared among its corners. */
function atCorners(problem: Problem, corners: readonly number[][]): PolicyNode {
  const [first, second] = problem.nodes;
  const branches = branchesOf(problem, first);
  const mass = futureWeight(problem, first) / (first.discount * first.children[0].probability);
  const law = {
    kind: "finite",
    dimension: second.model.symbols.length,
    values: Float64Array.from(
      branches.flatMap(({ values }) =>
        corners.flatMap((corner) => corner.map((shift, symbol) => values[symbol] + shift)),
      ),
    ),
    probabilities: Float64Array.from(
      branches.flatMap(({ probability }) => corners.map(() => (mass * probability) / corners.length)),
    ),
  } as const;
  return { ...second, noise: [{ symbols: Int32Array.from(second.model.symbols.keys()), law }] };
}

/** Gives the probability of each run of `size` branches to the worst of them. */
function worstOfEach(size: number): RiskMeasure {
  return defineSet({
    name: `worst-corner:${size}`,
    prepare: (branches) => (values, weights) => {
      for (let start = 0; start < values.length; start += size) {
        weights[start + indexOfLargest(values.subarray(start, start + size))] = size * branches[start].probability;
      }
    },
  });
}
