import {
  type Branch,
  type ChildOracle,
  type ExactValue,
  type Linearisation,
  type LpLimits,
  type Program,
  type StateDomain,
  type Support,
  UnsupportedError,
} from "@recourse/core";
import type { StageProblem } from "../stage/stage-problem.js";

/** What an oracle needs from the model that it belongs to. */
export interface OracleHost {
  /** The branch's stage problem under its current cuts, with its outcome in place. */
  stageOf(branch: Branch): StageProblem;
  /** Changes whenever the node gains a cut. */
  revision(node: number): number;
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

  support(pi: Float64Array, pi0: number, copyDomain: StateDomain, limits?: LpLimits): Support {
    const stage = this.host.stageOf(this.branch);
    stage.releaseState(copyDomain);
    return solvePriced(stage, pi, pi0, copyDomain.integer, limits);
  }

  scratch(): Program {
    const stage = this.host.stageOf(this.branch);
    const { incoming, lower, upper } = stage.model;
    // The copies get their own range back, and not whichever state was solved last.
    const ends = (limits: Float64Array): Float64Array =>
      Float64Array.from(incoming.columns, (column) => limits[column]);
    stage.releaseState({ lower: ends(lower), upper: ends(upper) });
    return stage.fullProgram();
  }

  private isCached(state: Float64Array): boolean {
    if (this.tangentRevision !== this.host.revision(this.branch.node)) return false;
    for (let entry = 0; entry < state.length; entry++) if (state[entry] !== this.tangentState[entry]) return false;
    return true;
  }
}

/** Minimises `pi·z + pi0·cost` on the stage's own program, and then puts its costs and integrality back. */
function solvePriced(
  stage: StageProblem,
  pi: Float64Array,
  pi0: number,
  whole: Uint8Array,
  limits?: LpLimits,
): Support {
  const { lp } = stage;
  const copies = stage.model.incoming.columns;
  if (lp.data.quadratic && pi0 !== 1) throw new UnsupportedError("With a quadratic cost, support() needs pi0 = 1.");
  stage.refresh();
  const { offset } = lp.data;
  const costs = lp.data.cost.slice(0, lp.data.columnCount);
  const wasWhole = Array.from(copies, (column) => lp.data.integer[column] === 1);
  for (const [column, cost] of costs.entries()) lp.setCost(column, pi0 * cost);
  for (const [entry, column] of copies.entries()) {
    lp.setCost(column, pi0 * costs[column] + pi[entry]);
    lp.setInteger(column, whole[entry] === 1);
  }
  lp.setOffset(pi0 * offset);
  try {
    if (stage.solve(limits) === "infeasible") return { bound: Infinity, incumbent: Infinity, points: [] };
    const { primal, objective } = lp.answer;
    if (objective === Infinity) return { bound: stage.bound, incumbent: objective, points: [] };
    const copy = Float64Array.from(copies, (column) => primal[column]);
    const cost =
      pi0 === 1
        ? copy.reduce((rest, value, entry) => rest - pi[entry] * value, objective)
        : costs.reduce((total, price, column) => total + price * primal[column], offset);
    return { bound: stage.bound, incumbent: objective, points: [{ copy, cost }] };
  } finally {
    for (const [column, cost] of costs.entries()) lp.setCost(column, cost);
    for (const [entry, column] of copies.entries()) lp.setInteger(column, wasWhole[entry]);
    lp.setOffset(offset);
  }
}
