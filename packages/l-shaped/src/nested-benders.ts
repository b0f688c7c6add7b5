import {
  type Action,
  type Branch,
  type CostToGo,
  checkPlugin,
  namedDecisions,
  type Problem,
  riskValue,
  type Visit,
  type Work,
} from "@recourse/core";
import type { Search, Setting, Solution } from "@recourse/lp-backend";
import {
  Approximation,
  bendersCuts,
  deriveFloors,
  Futures,
  initialValueFunctions,
  Plan,
  ROOT,
  runSearch,
  type SearchResult,
  singleCut,
} from "@recourse/lp-backend";
import { type DecompositionOptions, startDecomposition } from "./start.js";

/** The options of `nestedBenders`. All have defaults. */
export interface NestedBendersOptions extends DecompositionOptions {
  /** Defaults to `singleCut()`. */
  readonly costToGo?: CostToGo;
}

/**
 * The multistage L-shaped method with the fastpass traversal (Chiralaksanakul and Morton, "Assessing policy quality in
 * multi-stage stochastic programming", Figure 2). Each iteration solves the whole tree, so both bounds are proved.
 */
export async function nestedBenders(problem: Problem, options: NestedBendersOptions = {}): Promise<SearchResult> {
  const { run, setting } = await startDecomposition("nested-benders", problem, options, ["costToGo"]);
  checkPlugin("nested-benders: costToGo", options.costToGo, "initial", "multiCut()");
  const another = (other: Setting): Search => new Fastpass(other, {});
  return runSearch(run, new Fastpass(setting, options), { setting, iterations: options.iterations, another });
}

class Fastpass implements Search {
  lower = -Infinity;
  upper = Infinity;
  stalled = false;
  private readonly setting: Setting;
  private readonly futures: Futures;
  private readonly costToGo: CostToGo;
  private approximation: Approximation | undefined;
  private best = new Plan();

  constructor(setting: Setting, { risk, costToGo = singleCut() }: NestedBendersOptions) {
    this.setting = setting;
    this.futures = new Futures(setting.problem, risk);
    this.costToGo = costToGo;
  }

  *iterate(): Work<void> {
    this.approximation ??= yield* this.initialApproximation();
    const { approximation } = this;
    const changesBefore = approximation.changes;
    approximation.iteration++;
    const pass = new ForwardPass(approximation);
    const value = yield* pass.valueAfter({ node: ROOT, state: this.setting.problem.initialState });
    if (value < this.upper) [this.upper, this.best] = [value, pass.plan];
    // Parents precede their children among the nodes, so this goes from the last stage back.
    for (const visit of [...pass.visits.values()].sort((first, second) => second.node - first.node)) {
      if (visit.node !== ROOT && fallsShort(approximation, visit)) approximation.update(visit);
      yield;
    }
    this.lower = Math.max(this.lower, approximation.lowerBound());
    this.stalled = approximation.changes === changesBefore;
  }

  solution(): Solution {
    const { traits, nodes, initialState } = this.setting.problem;
    const policy = this.best.policy((this.approximation as Approximation).policy());
    if (!traits.deterministicFirstStage) return { policy, firstStage: {} };
    const [{ node, values }] = this.futures.of(ROOT).branches;
    const session = policy.open();
    try {
      const { primal } = session.act(node, initialState, values) as Action;
      return { policy, firstStage: namedDecisions(nodes[node].model, primal) };
    } finally {
      session.close();
    }
  }

  dispose(): void {
    this.approximation?.dispose();
  }

  private *initialApproximation(): Work<Approximation> {
    const { futures, costToGo } = this;
    const { engines } = this.setting;
    const valueFunctions = initialValueFunctions(futures, costToGo, yield* deriveFloors(futures, engines, undefined));
    return new Approximation({ futures, engines, costToGo, valueFunctions, family: bendersCuts() });
  }
}

/** A visit, with what the forward pass paid after it; Infinity if it met an infeasible stage. */
interface PaidVisit extends Visit {
  readonly paid: number;
}

/** Where the cuts already reach what was paid, no cut could raise them. */
function fallsShort(approximation: Approximation, visit: PaidVisit): boolean {
  const expected = approximation.futures.of(visit.node).weight * approximation.costToGoAt(visit);
  return visit.paid === Infinity || visit.paid - expected > 1e-11 * Math.abs(visit.paid);
}

/** Solves the tree from the root down. Subtrees that leave one node in one state are the same, and are solved once. */
class ForwardPass {
  readonly plan = new Plan();
  readonly visits = new Map<string, PaidVisit>();
  private readonly approximation: Approximation;

  constructor(approximation: Approximation) {
    this.approximation = approximation;
  }

  *valueAfter({ node, state }: Visit): Work<number> {
    const key = `${node} ${state.join()}`;
    const known = this.visits.get(key);
    if (known) return known.paid;
    const { futures, problem } = this.approximation;
    const { branches, risk, weight } = futures.of(node);
    const values = new Float64Array(branches.length);
    for (const [index, branch] of branches.entries()) {
      if (problem.nodes[branch.node].children.length === 0) values[index] = this.lastCost(state, branch);
      else values[index] = yield* this.costFrom(state, branch);
      if (index % 64 === 0) yield;
    }
    const paid = weight * riskValue(risk, values, branches);
    this.visits.set(key, { node, state, paid });
    return paid;
  }

  private lastCost(state: Float64Array, branch: Branch): number {
    return this.approximation.step(state, branch) ? this.approximation.stageOf(branch).stageCost : Infinity;
  }

  private *costFrom(state: Float64Array, branch: Branch): Work<number> {
    const action = this.plan.get(branch.node, state, branch.values) ?? this.decide(state, branch);
    return action ? action.cost + (yield* this.valueAfter({ node: branch.node, state: action.state })) : Infinity;
  }

  private decide(state: Float64Array, branch: Branch): Action | undefined {
    const visit = this.approximation.step(state, branch);
    if (visit === undefined) return undefined;
    const { lp, model, stageCost, costToGo } = this.approximation.stageOf(branch);
    const action = {
      primal: lp.answer.primal.slice(0, model.cost.length),
      duals: lp.data.hasIntegers ? undefined : lp.answer.multipliers.slice(0, model.rowLower.length),
      state: visit.state,
      cost: stageCost,
      costToGo,
    };
    this.plan.set(branch.node, state, branch.values, action);
    return action;
  }
}
