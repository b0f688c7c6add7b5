import { SolverError, type Work } from "@recourse/core";
import {
  BranchAndBound,
  type CheckedLp,
  type CheckedStatus,
  type Split,
  type TreeProblem,
  type Verdict,
} from "@recourse/lp-backend";
import type { Examiner } from "./examiner.js";
import type { TwoStageModel } from "./model.js";

/** Searches the whole first decisions. */
export interface Master {
  /** Infinity if there is none. */
  readonly lower: number;
  readonly finished: boolean;
  /** Nodes of the tree, or solves of the master MILP. */
  readonly nodes: number;
  /** Goes on to the next round of cuts, or for a comparable time. The master problem then has its own bounds again. */
  advance(): Work<void>;
}

const MOST_NODES_AT_A_TIME = 1000;
const MOST_DIVING_NODES = 2000;

/** Branch and cut on the master's persistent relaxation (Chen and Luedtke, Algorithm 3). */
export class TreeMaster implements Master, TreeProblem {
  readonly lp: CheckedLp;
  private readonly model: TwoStageModel;
  private readonly examiner: Examiner;
  private readonly tree: BranchAndBound;
  private isDiving = false;

  constructor(model: TwoStageModel, examiner: Examiner) {
    this.model = model;
    this.examiner = examiner;
    this.lp = model.master.lp;
    this.tree = new BranchAndBound(this, { gap: 0.9 * model.setting.gap });
  }

  /** Searches only until one point has been appraised, for the sake of an incumbent. */
  static *dive(model: TwoStageModel, examiner: Examiner): Work<void> {
    const master = new TreeMaster(model, examiner);
    const { exact } = examiner.rounds;
    master.isDiving = true;
    while (!master.finished && examiner.rounds.exact === exact && master.nodes < MOST_DIVING_NODES) {
      yield* master.advance();
    }
  }

  get lower(): number {
    return this.tree.lower;
  }

  get finished(): boolean {
    return this.tree.finished;
  }

  get nodes(): number {
    return this.tree.nodes;
  }

  *advance(): Work<void> {
    const { tree } = this;
    const { rounds } = this.examiner;
    const [before, last] = [rounds.relaxed + rounds.exact, tree.nodes + MOST_NODES_AT_A_TIME];
    tree.improve(this.examiner.upper);
    while (!tree.finished && rounds.relaxed + rounds.exact === before && tree.nodes < last) {
      yield* tree.advance();
      if (tree.setback)
        throw new SolverError("A node of the master is unbounded, though its root is not. Rescale the model.");
      yield;
    }
    tree.release();
  }

  relax(): CheckedStatus {
    return this.model.master.solve({ relax: true });
  }

  *inspect(isWhole: boolean): Work<Verdict> {
    const { model, examiner, tree } = this;
    if (!isWhole) return {};
    const point = model.wholePoint();
    const ownBound = this.lp.answer.bound - model.master.costToGo;
    const finding = yield* examiner.examine(point, tree.lower, this.isDiving);
    tree.improve(examiner.upper);
    if (finding !== "none") return { cut: true, postpone: true };
    if (model.states === "general") return {};
    // Cuts have done what they can here. Once every state is fixed, the appraisal speaks for the whole node.
    const split = this.splitOff(point.state);
    return split ? { split } : { bound: ownBound + examiner.recourseBound(point.state) };
  }

  /** Parts a state that can still move from its neighbour. */
  private splitOff(state: Float64Array): Split | undefined {
    const { lower, upper } = this.lp.data;
    const { domain, first } = this.model;
    for (const [entry, column] of first.node.model.outgoing.columns.entries()) {
      const at = state[entry];
      if (at < Math.min(upper[column], domain.upper[entry])) return { column, below: at, above: at + 1 };
      if (at > Math.max(lower[column], domain.lower[entry])) return { column, below: at - 1, above: at };
    }
    return undefined;
  }
}

/** Solves the master MILP afresh after each round of cuts. */
export class MilpMaster implements Master {
  lower: number = -Infinity;
  finished = false;
  nodes = 0;
  private readonly model: TwoStageModel;
  private readonly examiner: Examiner;

  constructor(model: TwoStageModel, examiner: Examiner) {
    this.model = model;
    this.examiner = examiner;
  }

  *advance(): Work<void> {
    const { model } = this;
    const { master, setting } = model;
    const status = master.solve(model.limits(setting.gap / 10));
    this.nodes++;
    this.lower = status === "infeasible" ? Infinity : Math.max(this.lower, master.bound);
    if (status === "limit") return;
    this.finished = status !== "optimal" || (yield* this.examiner.examine(model.wholePoint(), this.lower)) === "none";
  }
}
