import {
  type Branch,
  type ChildOracle,
  type CostToGo,
  type Cut,
  type CutFamily,
  CutPool,
  type CutRequest,
  FEASIBILITY,
  type Future,
  finishNow,
  type LinearCut,
  type Policy,
  type Problem,
  type RunClock,
  riskValue,
  type ValueFunction,
  type Visit,
  type Work,
} from "@recourse/core";
import type { Engines } from "../backend.js";
import { FEASIBILITY_TOLERANCE } from "../checked/certificate.js";
import { NO_FUTURE, type StageProblem } from "../stage/stage-problem.js";
import { StageProblems } from "../stage/stage-problems.js";
import { Brood } from "./brood.js";
import { cutPolicy } from "./cut-policy.js";
import { Explorer } from "./explorer.js";
import { FeasibilityCuts } from "./feasibility.js";
import type { Floors } from "./floors.js";
import { type Futures, ROOT } from "./futures.js";
import type { OracleHost } from "./oracle.js";

/** The parts of an `Approximation`. */
export interface ApproximationParts {
  readonly futures: Futures;
  readonly engines: Engines;
  readonly family: CutFamily;
  readonly costToGo: CostToGo;
  /** One for each node: from `initialValueFunctions`, or from a saved policy. */
  readonly valueFunctions: readonly ValueFunction[];
  /** Tells the cut family how much time is left. */
  readonly clock?: RunClock;
  /** Set if the cuts may later serve another initial state. A parent's rows are then read without the present one. */
  readonly anyInitialState?: boolean;
}

/** The value function of every node before any cut. The last pool of each holds its feasibility cuts. */
export function initialValueFunctions(futures: Futures, costToGo: CostToGo, floors: Floors): ValueFunction[] {
  return futures.problem.nodes.map(({ children, model }, node) => {
    if (children.length === 0) return NO_FUTURE;
    const initial = costToGo.initial(futures.of(node), floors.after(node));
    return { ...initial, pools: [...initial.pools, new CutPool(model.outgoing.columns.length, FEASIBILITY)] };
  });
}

/**
 * A lower model of every cost-to-go function of a policy graph, with the two moves of nested decomposition: `step`
 * forward and `update` backward. SDDP and nested Benders differ only in where they make them.
 * Any method may throw `NoOptimum`.
 */
export class Approximation implements OracleHost {
  readonly problem: Problem;
  readonly futures: Futures;
  readonly engines: Engines;
  readonly valueFunctions: readonly ValueFunction[];
  /** Passed on to the cut family. */
  iteration = 0;
  /** Counts the updates that changed any node, and those that came before the family had fully started. */
  changes = 0;
  private readonly family: CutFamily;
  private readonly costToGo: CostToGo;
  private readonly clock: RunClock | undefined;
  private readonly anyInitialState: boolean;
  private multiCut: boolean | undefined;
  private readonly stages: StageProblems;
  private readonly broods = new Map<readonly number[], Brood>();
  private readonly revisions: Int32Array;
  private readonly feasibilityCuts = new FeasibilityCuts();
  private readonly explorer = new Explorer(this);

  constructor({ futures, engines, family, costToGo, valueFunctions, clock, anyInitialState }: ApproximationParts) {
    this.problem = futures.problem;
    this.futures = futures;
    this.engines = engines;
    this.family = family;
    this.costToGo = costToGo;
    this.clock = clock;
    this.anyInitialState = anyInitialState ?? false;
    this.valueFunctions = valueFunctions;
    this.stages = new StageProblems(this.problem, engines);
    this.revisions = new Int32Array(valueFunctions.length);
  }

  /** Solves a branch at an incoming state, with integrality. Undefined when it is infeasible there. */
  step(state: Float64Array, branch: Branch): Visit | undefined {
    const stage = this.stageOf(branch);
    stage.setState(state);
    const status = stage.solve();
    if (status === "infeasible") return undefined;
    if (status === "unbounded") this.explorer.solveInBox(this.problem.nodes[branch.node], stage);
    return { node: branch.node, state: stage.outgoingState() };
  }

  /** Cuts at a visit, for its node and all that share its children. Returns whether any model rose. */
  update(visit: Visit): boolean {
    return finishNow(this.updateInSteps(visit));
  }

  /** The same, with the pauses that the family offers. Abandoned at one, it adds no cut. */
  *updateInSteps({ node, state }: Visit): Work<boolean> {
    if (node === ROOT || this.problem.nodes[node].children.length === 0) return false;
    const cuts = yield* this.generate({ node, state });
    const brood = this.broodOf(node);
    let changed = false;
    for (const parent of this.futures.group(node)) {
      const future = this.futures.of(parent);
      const own = brood.cutsFor(future.branches, cuts, parent === node);
      const exclusions = own.filter(isFeasibilityCut);
      const supports = exclusions.length > 0 ? own.filter((cut) => !isFeasibilityCut(cut)) : own;
      const excluded =
        exclusions.length > 0 && this.feasibilityCuts.add(this.feasibilityPool(parent), future, exclusions, state);
      if (!this.costToGo.add(this.valueFunctions[parent], future, supports, state) && !excluded) continue;
      this.revisions[parent]++;
      changed = true;
    }
    if (changed || this.iteration < (this.family.startsAt ?? 0)) this.changes++;
    return changed;
  }

  /**
   * What a cut family is asked at a visit, until the next request of a node with the same children. A method with a
   * master of its own replaces `trialCostToGo` and calls families itself.
   */
  request({ node, state }: Visit): CutRequest {
    const future = this.futures.of(node);
    const { branches, risk } = future;
    const brood = this.broodOf(node);
    brood.weighAs(branches);
    let places: Int32Array | undefined;
    return {
      iteration: this.iteration,
      node: this.problem.nodes[node],
      state,
      domain: brood.domain,
      children: brood.children,
      solveOrder: brood.solveOrder,
      engines: this.engines,
      trialCostToGo: (child) => {
        places ??= brood.placesAmong(branches);
        const own = child === "all" ? child : places[child];
        return own === -1 ? -Infinity : this.costToGo.evaluate(this.valueFunctions[node], future, state, own);
      },
      isMultiCut: () => this.isMultiCut(future, state),
      aggregate: (values) =>
        riskValue(
          risk,
          Float64Array.from(branches, (branch) => values[brood.indexOf(branch)]),
          branches,
        ),
      parentDomain: () => brood.parentDomain(this.anyInitialState),
      secondsLeft: () => this.secondsLeft,
    };
  }

  /** The deterministic lower bound on the minimised cost that the cuts prove. With `relax`, or out of time, from LPs alone. */
  lowerBound(relax = false): number {
    const { initialState, nodes } = this.problem;
    const { branches, risk, weight } = this.futures.of(ROOT);
    const brood = this.broodOf(ROOT);
    const values = new Float64Array(branches.length);
    for (const index of brood.solveOrder) {
      const { oracle, node } = brood.children[index];
      const { feasible, value } = oracle.relaxed(initialState);
      const hasIntegers =
        nodes[node].model.integer.includes(1) || this.valueFunctions[node].columns.some((column) => column.integer);
      const seconds = feasible && hasIntegers && !relax ? this.secondsLeft : 0;
      const limits = seconds < Infinity ? { seconds } : undefined;
      values[index] = seconds > 0 ? Math.max(value, oracle.exact(initialState, limits).bound) : value;
      if (feasible && values[index] < Infinity) continue;
      throw this.feasibilityCuts.explain(
        this.problem,
        branches[index],
        (branch) => this.stageOf(branch),
        (parent) => this.feasibilityPool(parent),
      );
    }
    return weight * riskValue(risk, values, branches);
  }

  /** What the node's cuts say of its future at a visit, or of one branch, before the discount. */
  costToGoAt({ node, state }: Visit, branch: number | "all" = "all"): number {
    return this.costToGo.evaluate(this.valueFunctions[node], this.futures.of(node), state, branch);
  }

  /** The oracle of a branch that follows `parent`. */
  oracle(parent: number, branch: Branch): ChildOracle {
    const brood = this.broodOf(parent);
    return brood.children[brood.indexOf(branch)].oracle;
  }

  /** The policy of the cuts so far. Later cuts do not change it, and it outlives `dispose`. */
  policy(): Policy {
    return cutPolicy(this.problem, this.valueFunctions, this.engines);
  }

  stageOf(branch: Branch): StageProblem {
    const stage = this.stages.get(this.problem.nodes[branch.node], this.valueFunctions[branch.node]);
    stage.setOutcome(branch.values);
    return stage;
  }

  revision(node: number): number {
    return this.revisions[node];
  }

  futureCost(node: number, state: Float64Array): number {
    if (this.problem.nodes[node].children.length === 0) return 0;
    if (this.feasibilityPool(node).envelopeAt(state) > FEASIBILITY_TOLERANCE) return Infinity;
    return this.futures.of(node).weight * this.costToGoAt({ node, state });
  }

  explore(branch: Branch, state: Float64Array): boolean {
    return this.explorer.explore(branch, state);
  }

  /** Whether an update of this node is under way. */
  isBusy(node: number): boolean {
    return this.broodOf(node).busy;
  }

  dispose(): void {
    this.stages.dispose();
  }

  private get secondsLeft(): number {
    return this.clock ? this.clock.limit - this.clock.seconds : Infinity;
  }

  private *generate(visit: Visit): Work<readonly Cut[]> {
    const { family } = this;
    const brood = this.broodOf(visit.node);
    const request = this.request(visit);
    brood.busy = true;
    try {
      return family.generate.inSteps ? yield* family.generate.inSteps(request) : family.generate(request);
    } finally {
      brood.busy = false;
    }
  }

  /** A model is multi-cut if it can tell a child's floor back. */
  private isMultiCut(future: Future, state: Float64Array): boolean {
    const { costToGo } = this;
    this.multiCut ??=
      costToGo.evaluate(costToGo.initial(future, new Float64Array(future.branches.length)), future, state, 0) >
      -Infinity;
    return this.multiCut;
  }

  private broodOf(node: number): Brood {
    const group = this.futures.group(node);
    let brood = this.broods.get(group);
    if (brood === undefined) {
      brood = new Brood(group, this.futures, this);
      this.broods.set(group, brood);
    }
    return brood;
  }

  private feasibilityPool(node: number): CutPool {
    return this.valueFunctions[node].pools.at(-1) as CutPool;
  }
}

function isFeasibilityCut(cut: Cut): cut is LinearCut {
  return cut.kind === "linear" && cut.pi0 === 0;
}
