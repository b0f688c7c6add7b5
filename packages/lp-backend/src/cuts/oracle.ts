import type {
  Branch,
  ChildOracle,
  CopyDomain,
  ExactValue,
  Linearisation,
  LpLimits,
  Program,
  Support,
  SupportOptions,
} from "@recourse/core";
import type { Engines } from "../backend.js";
import { CheckedLp } from "../checked/checked-lp.js";
import type { StageProblem } from "../stage/stage-problem.js";
import { confined } from "./copy-domain.js";
import { solvePriced } from "./support.js";

/** What an oracle needs from the model that it belongs to. */
export interface OracleHost {
  readonly engines: Engines;
  /** The branch's stage problem under its current cuts, with its outcome in place. */
  stageOf(branch: Branch): StageProblem;
  /** Changes whenever the node gains a cut. */
  revision(node: number): number;
  /** What the node's cuts charge for leaving it in `state`, discount included. Infinity if they exclude it. */
  futureCost(node: number, state: Float64Array): number;
  /** Tries to give cuts to a branch that has no finite bound at `state`. Returns whether to solve it again. */
  explore(branch: Branch, state: Float64Array): boolean;
}

const RELAX = { relax: true };

/** The oracle of one branch. */
export class StageOracle implements ChildOracle {
  private readonly host: OracleHost;
  private readonly branch: Branch;
  private readonly tangent: { feasible: boolean; value: number; slope: Float64Array };
  private readonly tangentState: Float64Array;
  private tangentRevision = -1;

  constructor(host: OracleHost, branch: Branch, dimension: number) {
    this.host = host;
    this.branch = branch;
    this.tangent = { feasible: true, value: -Infinity, slope: new Float64Array(dimension) };
    this.tangentState = new Float64Array(dimension);
  }

  relaxed(state: Float64Array): Linearisation {
    const { host, branch, tangent } = this;
    if (this.isCached(state)) return tangent;
    let stage: StageProblem;
    do {
      stage = host.stageOf(branch);
      stage.setState(state);
      const status = stage.solve(RELAX);
      tangent.feasible = status !== "infeasible";
      tangent.value = stage.bound;
      stage.readSlope(tangent.slope);
    } while (stage.lacksCuts && host.explore(branch, state));
    for (let entry = 0; entry < state.length; entry++) this.tangentState[entry] = state[entry];
    this.tangentRevision = host.revision(branch.node);
    return tangent;
  }

  exact(state: Float64Array, limits?: LpLimits): ExactValue {
    const stage = this.host.stageOf(this.branch);
    stage.setState(state);
    if (stage.solve(limits) === "infeasible") return { bound: Infinity, incumbent: Infinity };
    return { bound: stage.bound, incumbent: stage.lp.answer.objective };
  }

  support(pi: Float64Array, pi0: number, copyDomain: CopyDomain, options?: SupportOptions): Support {
    const stage = this.host.stageOf(this.branch);
    const prices = { pi, pi0, whole: copyDomain.integer };
    if (copyDomain.within === undefined) {
      stage.releaseState(copyDomain);
      stage.refresh();
      const support = solvePriced(stage.lp, stage.model, prices, () => stage.solve(options));
      return stage.lacksCuts && pi0 > 0 ? { ...support, bound: -Infinity } : support;
    }
    const lp = new CheckedLp(this.scratch(copyDomain), this.host.engines);
    try {
      return solvePriced(lp, stage.model, prices, () => lp.solve(options));
    } finally {
      lp.dispose();
    }
  }

  scratch(copyDomain?: CopyDomain): Program {
    const stage = this.host.stageOf(this.branch);
    const { incoming, lower, upper } = stage.model;
    // The copies get their own range back, and not whichever state was solved last.
    const ends = (limits: Float64Array): Float64Array =>
      Float64Array.from(incoming.columns, (column) => limits[column]);
    stage.releaseState(copyDomain ?? { lower: ends(lower), upper: ends(upper) });
    const program = stage.fullProgram();
    return copyDomain ? confined(program, incoming.columns, copyDomain) : program;
  }

  private isCached(state: Float64Array): boolean {
    if (this.tangentRevision !== this.host.revision(this.branch.node)) return false;
    for (let entry = 0; entry < state.length; entry++) if (state[entry] !== this.tangentState[entry]) return false;
    return true;
  }
}
