import { type PolicyNode, type Problem, readOutcome, type StageModel, type ValueFunction } from "@recourse/core";
import type { Engines } from "../backend.js";
import { NO_FUTURE, StageProblem, type WarmStart } from "./stage-problem.js";

interface Shared {
  readonly stage: StageProblem;
  valueFunction: ValueFunction;
}

/**
 * The stage problems of a policy graph, made on demand. Cuts live outside the LP, so nodes with one model and one
 * cost-to-go column take turns on one LP: a Markov stage or a level of a tree costs the memory of a single node.
 */
export class StageProblems {
  private readonly problem: Problem;
  private readonly engines: Engines;
  private readonly own = new Map<ValueFunction, StageProblem>();
  private readonly last = new Map<StageModel, StageProblem>();
  private readonly shared = new Map<StageModel, Shared>();
  private readonly warmStarts = new WeakMap<ValueFunction, WarmStart>();

  constructor(problem: Problem, engines: Engines) {
    this.problem = problem;
    this.engines = engines;
  }

  /** The problem of a node under a value function. It is the node's until the next call. */
  get(node: PolicyNode, valueFunction: ValueFunction): StageProblem {
    const { model } = node;
    const { columns, rows, pools } = valueFunction;
    if (columns.length + rows.length + pools.length === 0) return this.cached(this.last, model, model, NO_FUTURE);
    if (columns.length !== 1 || rows.length > 0 || columns[0].integer) {
      return this.cached(this.own, valueFunction, model, valueFunction);
    }
    let shared = this.shared.get(model);
    if (shared === undefined) {
      shared = { stage: this.create(model, valueFunction), valueFunction };
      this.shared.set(model, shared);
    } else if (shared.valueFunction !== valueFunction) {
      this.warmStarts.set(shared.valueFunction, shared.stage.warmStart());
      shared.stage.restart(this.warmStarts.get(valueFunction), valueFunction);
      shared.valueFunction = valueFunction;
    }
    return shared.stage;
  }

  /** Like `get`, but as if nothing had been solved before: the next solve depends only on its data and on `start`. */
  restarted(node: PolicyNode, valueFunction: ValueFunction, start: WarmStart | undefined): StageProblem {
    let stage = this.get(node, valueFunction);
    const hasHeldCuts = stage.lp.data.rowCount > node.model.rowLower.length + valueFunction.rows.length;
    if (hasHeldCuts && !stage.lp.ignoresEmptyRows) {
      stage.dispose();
      if (!this.own.delete(valueFunction)) this.shared.delete(node.model);
      stage = this.get(node, valueFunction);
    }
    stage.restart(start);
    return stage;
  }

  /** Frees every model. Later calls to `get` make new ones. */
  dispose(): void {
    for (const stage of [...this.own.values(), ...this.last.values()]) stage.dispose();
    for (const { stage } of this.shared.values()) stage.dispose();
    for (const cache of [this.own, this.last, this.shared]) cache.clear();
  }

  private cached<Key>(cache: Map<Key, StageProblem>, key: Key, model: StageModel, future: ValueFunction): StageProblem {
    let stage = cache.get(key);
    if (stage === undefined) {
      stage = this.create(model, future);
      cache.set(key, stage);
    }
    return stage;
  }

  private create(model: StageModel, valueFunction: ValueFunction): StageProblem {
    // Scaling must not depend on which node asks first, or equal solves could break ties differently.
    const first = this.problem.nodes.find((node) => node.model === model);
    const outcome = new Float64Array(model.symbols.length).fill(1);
    if (first?.noise.every(({ law }) => law.kind === "finite")) readOutcome(first, 0, outcome);
    return new StageProblem(model, valueFunction, this.engines, outcome);
  }
}
