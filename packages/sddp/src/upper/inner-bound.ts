import {
  isExpectation,
  outcomeCount,
  readOutcome,
  riskValue,
  stateDomain,
  type ValueFunction,
  type Work,
} from "@recourse/core";
import { type Approximation, NO_FUTURE, ROOT, StageProblem } from "@recourse/lp-backend";
import type { TrialStates } from "../training/trial-states.js";
import { corners } from "./corners.js";
import { deriveLipschitz } from "./lipschitz.js";
import { type LipschitzConstants, upperModel } from "./upper-model.js";

const MOST_SWEEPS = 60;

/**
 * A deterministic upper bound on the minimised optimum, under any risk measure, from the inner approximation (Philpott,
 * de Matos and Finardi, "On Solving Multistage Stochastic Programs with Coherent Risk Measures"). From the last stage
 * back, each visited state gets the risk of its children's values under their own upper models.
 * It is Infinity where later stages are not convex, or where the points do not cover what the first stage needs.
 */
export function* innerBound(approximation: Approximation, trialStates: TrialStates, lower: number): Work<number> {
  const { problem, futures, engines } = approximation;
  if (problem.traits.integerRecourse) return Infinity;
  const models = new UpperModels(approximation, trialStates, yield* deriveLipschitz(futures, engines));
  let best = Infinity;
  for (let sweep = 1; sweep <= MOST_SWEEPS; sweep++) {
    const rises = yield* models.sweep();
    const [value] = yield* models.risksAfter(ROOT, [problem.initialState], new Map());
    const bound = futures.of(ROOT).weight * value;
    if (problem.traits.graph !== "cyclic" || bound === Infinity) return Math.min(best, bound);
    const remainder = cycleRemainder(approximation, rises);
    best = Math.min(best, bound + remainder);
    if (remainder <= Math.max(0.05 * (bound - lower), 1e-9 * Math.abs(bound))) break;
  }
  return best;
}

/** The values of one child's outcomes at each of some points, and the model that they were computed under. */
type ChildValues = Map<number, { readonly under: Float64Array | undefined; readonly values: Float64Array[] }>;

class UpperModels {
  private readonly approximation: Approximation;
  private readonly constants: readonly LipschitzConstants[];
  private readonly points = new Map<readonly number[], Float64Array[]>();
  /** For each inner node, the risk of its children at each of its points. */
  private readonly values = new Map<number, Float64Array>();

  constructor(approximation: Approximation, trialStates: TrialStates, constants: readonly LipschitzConstants[]) {
    const { problem, futures } = approximation;
    this.approximation = approximation;
    this.constants = constants;
    for (const [node, { children }] of problem.nodes.entries()) {
      if (children.length === 0) continue;
      const group = futures.group(node);
      if (!this.points.has(group)) {
        const visited = trialStates.of(node);
        const domain = stateDomain(group.map((member) => problem.nodes[member]));
        this.points.set(group, [...visited, ...corners(domain, constants[node], visited)]);
      }
      // A cycle has no last stage to start from. Its sweeps start at the cuts, and `cycleRemainder` makes them a bound.
      if (problem.traits.graph === "cyclic") {
        this.values.set(
          node,
          Float64Array.from(this.pointsOf(node), (state) => approximation.costToGoAt({ node, state })),
        );
      }
    }
  }

  /** Recomputes every node's values, children first. Returns the most that any value of each node rose. */
  *sweep(): Work<Float64Array> {
    const { problem, futures } = this.approximation;
    const rises = new Float64Array(problem.nodes.length);
    let shared: { group: readonly number[]; children: ChildValues } | undefined;
    for (let node = problem.nodes.length - 1; node >= 0; node--) {
      if (problem.nodes[node].children.length === 0) continue;
      if (shared?.group !== futures.group(node)) shared = { group: futures.group(node), children: new Map() };
      const before = this.values.get(node);
      const after = yield* this.risksAfter(node, this.pointsOf(node), shared.children);
      if (before)
        rises[node] = after.reduce(
          (most, value, point) => (value > before[point] ? Math.max(most, value - before[point]) : most),
          0,
        );
      this.values.set(node, after);
    }
    return rises;
  }

  *risksAfter(node: number, points: readonly Float64Array[], children: ChildValues): Work<Float64Array> {
    const { branches, risk } = this.approximation.futures.of(node);
    for (const child of new Set(branches.map((branch) => branch.node))) {
      const under = this.values.get(child);
      if (children.has(child) && children.get(child)?.under === under) continue;
      children.set(child, { under, values: yield* this.solveChild(child, points) });
    }
    return Float64Array.from(points, (_, point) => {
      const values = Float64Array.from(
        branches,
        (branch) => children.get(branch.node)?.values[point][branch.outcome] as number,
      );
      return riskValue(risk, values, branches);
    });
  }

  private pointsOf(node: number): Float64Array[] {
    return this.points.get(this.approximation.futures.group(node)) as Float64Array[];
  }

  private modelOf(node: number): ValueFunction {
    const values = this.values.get(node);
    if (values === undefined) return NO_FUTURE;
    const points = this.pointsOf(node).map((state, point) => ({ state, value: values[point] }));
    return upperModel(
      points.filter(({ value }) => Number.isFinite(value)),
      this.constants[node],
      this.approximation.futures.of(node).weight,
    );
  }

  private *solveChild(child: number, points: readonly Float64Array[]): Work<Float64Array[]> {
    const node = this.approximation.problem.nodes[child];
    const outcome = new Float64Array(node.model.symbols.length);
    readOutcome(node, 0, outcome);
    const stage = new StageProblem(node.model, this.modelOf(child), this.approximation.engines, outcome);
    const results = points.map(() => new Float64Array(outcomeCount(node)).fill(Infinity));
    try {
      for (const [point, values] of results.entries()) {
        stage.setState(points[point]);
        for (let index = 0; index < values.length; index++) {
          readOutcome(node, index, outcome);
          stage.setOutcome(outcome);
          // One outcome without a solution makes the point useless.
          if (stage.solve() !== "optimal") break;
          values[index] = stage.lp.answer.objective;
        }
        yield;
      }
    } finally {
      stage.dispose();
    }
    return results;
  }
}

/**
 * What further sweeps of a cyclic graph could still add to the root's value. A node that was computed from a later
 * node's old values may be short by that node's rise, discounted along each arc. With these shortfalls added, the
 * values lie above their own update, and therefore above the fixed point.
 */
function cycleRemainder({ problem, futures }: Approximation, rises: Float64Array): number {
  const { nodes } = problem;
  const shortfalls = new Float64Array(nodes.length);
  const weights = nodes.map((_, node) => futures.of(node).weight);
  const shortfallAfter = (node: number): number => {
    const { branches, risk } = futures.of(node);
    const each = branches.map(
      ({ node: child }) => weights[child] * (shortfalls[child] + (child <= node ? rises[child] : 0)),
    );
    if (!isExpectation(risk)) return each.reduce((most, shortfall) => Math.max(most, shortfall));
    return each.reduce((mean, shortfall, index) => mean + branches[index].probability * shortfall, 0);
  };
  for (let round = 0; round < 100_000; round++) {
    let settled = true;
    for (let node = nodes.length - 1; node >= 0; node--) {
      if (nodes[node].children.length === 0) continue;
      const shortfall = shortfallAfter(node);
      if (shortfall <= shortfalls[node]) continue;
      settled = false;
      // Overshooting a little makes the iteration end above its limit, and not creep up to it.
      shortfalls[node] = shortfall * (1 + 1e-7);
    }
    if (settled) return futures.of(ROOT).weight * shortfallAfter(ROOT);
  }
  return Infinity;
}
