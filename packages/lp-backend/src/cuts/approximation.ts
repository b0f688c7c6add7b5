import {
  type Branch,
  type ChildOracle,
  type CostToGo,
  type Cut,
  type CutFamily,
  CutPool,
  FEASIBILITY,
  type LinearCut,
  type Policy,
  type Problem,
  riskValue,
  type ValueFunction,
  type Visit,
} from "@recourse/core";
import type { Engines } from "../backend.js";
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
  /** Counts the updates that changed any node. */
  changes = 0;
  private readonly family: CutFamily;
  private readonly costToGo: CostToGo;
  private readonly stages: StageProblems;
  private readonly broods = new Map<readonly number[], Brood>();
  private readonly revisions: Int32Array;
  private readonly feasibilityCuts = new FeasibilityCuts();
  private readonly explorer = new Explorer(this);

  constructor({ futures, engines, family, costToGo, valueFunctions }: ApproximationParts) {
    this.problem = futures.problem;
    this.futures = futures;
    this.engines = engines;
    this.family = family;
    this.costToGo = costToGo;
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
  update({ node, state }: Visit): boolean {
    if (node === ROOT || this.problem.nodes[node].children.length === 0) return false;
    const cuts = this.generate(node, state);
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
    if (changed) this.changes++;
    return changed;
  }

  /** The deterministic lower bound on the minimised cost that the cuts prove. */
  lowerBound(): number {
    const { initialState, nodes } = this.problem;
    const { branches, risk, weight } = this.futures.of(ROOT);
    const brood = this.broodOf(ROOT);
    const values = new Float64Array(branches.length);
    for (const index of brood.solveOrder) {
      const { oracle, node } = brood.children[index];
      const { feasible, value } = oracle.relaxed(initialState);
      const hasIntegers =
        nodes[node].model.integer.includes(1) || this.valueFunctions[node].columns.some((column) => column.integer);
      values[index] = feasible && hasIntegers ? Math.max(value, oracle.exact(initialState).bound) : value;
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

  /** What the node's cuts say of its future at a visit, before the discount. */
  costToGoAt({ node, state }: Visit): number {
    return this.costToGo.evaluate(this.valueFunctions[node], this.futures.of(node), state, "all");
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

  private generate(node: number, state: Float64Array): readonly Cut[] {
    const future = this.futures.of(node);
    const brood = this.broodOf(node);
    const { children, solveOrder } = brood;
    const trialCostToGo = (child: number | "all"): number => {
      const own = child === "all" ? child : future.branches.findIndex((branch) => brood.indexOf(branch) === child);
      return own === -1 ? -Infinity : this.costToGo.evaluate(this.valueFunctions[node], future, state, own);
    };
    brood.weighAs(future.branches);
    brood.busy = true;
    try {
      const { iteration } = this;
      const { domain } = future;
      return this.family.generate({
        iteration,
        node: this.problem.nodes[node],
        state,
        domain,
        children,
        solveOrder,
        trialCostToGo,
      });
    } finally {
      brood.busy = false;
    }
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
