import {
  type Cut,
  CutPool,
  FEASIBILITY,
  type Future,
  ProgramDraft,
  packRandomTerms,
  riskValue,
  SolverError,
  type StageModel,
  type StateDomain,
  type Work,
} from "@recourse/core";
import { type AffineFunction, type Approximation, StageProblem, singleCut, solveOnce } from "@recourse/lp-backend";

/** A state at which a cut claims more than the node's children support. */
export interface Witness {
  readonly state: Float64Array;
  /** By how much. For a feasibility cut, how far it excludes a state that is feasible. */
  readonly excess: number;
}

const TOLERANCE = 1e-6;
const MOST_ROUNDS = 2000;

/**
 * Decides whether affine functions lie below the risk of some branches everywhere in a box, by Kelley's method on the
 * difference. Its own cuts, made afresh from the children's LPs, serve every function that it is asked about.
 */
export class CutChecker {
  private readonly approximation: Approximation;
  private readonly node: number;
  private readonly future: Future;
  private readonly supports: CutPool;
  private readonly exclusions: CutPool;
  private readonly search: StageProblem;

  constructor(approximation: Approximation, node: number, future: Future, box: StateDomain) {
    const dimension = box.lower.length;
    this.approximation = approximation;
    this.node = node;
    this.future = future;
    this.supports = new CutPool(dimension, 0);
    this.exclusions = new CutPool(dimension, FEASIBILITY);
    const model = {
      columns: [{ cost: 1, lower: -Infinity, upper: Infinity }],
      rows: [],
      pools: [this.supports, this.exclusions],
    };
    this.search = new StageProblem(boxModel(box), model, approximation.engines, new Float64Array(0));
  }

  /** Looks for a state where the cut is too high or, if it `excludes`, positive although the children are feasible. */
  *refute({ intercept, slope }: AffineFunction, excludes: boolean): Work<Witness | undefined> {
    const { search } = this;
    for (const [entry, value] of slope.entries()) search.lp.setCost(entry, -value);
    search.lp.setCost(slope.length, excludes ? 0 : 1);
    for (let round = 0; round < MOST_ROUNDS; round++) {
      if (search.solve() === "infeasible") return undefined;
      const state = search.outgoingState();
      const { claim, tolerance } = claimAt({ intercept, slope }, state);
      if (claim - (excludes ? 0 : this.supports.envelopeAt(state)) <= tolerance) return undefined;
      const truth = this.evaluate(state);
      const excess = excludes && truth < Infinity ? claim : claim - truth;
      if (excess > tolerance / 2) return { state, excess };
      yield;
    }
    throw new SolverError(
      `The audit of ${this.approximation.problem.nodes[this.node].name} did not settle in ${MOST_ROUNDS} rounds.`,
    );
  }

  /**
   * With integer children a valid cut may rise above their relaxations. This tries it against their own optimal values,
   * at the nearest state that is whole where it must be. A cut need not hold where the node's own rows keep it from going.
   */
  refuteExactly(cut: AffineFunction, excludes: boolean, near: ArrayLike<number>): Witness | undefined {
    const { branches, risk, domain } = this.future;
    const state = Float64Array.from(near, (value, entry) => (domain.integer[entry] ? Math.round(value) : value));
    const values = Float64Array.from(
      branches,
      (branch) => this.approximation.oracle(this.node, branch).exact(state).incumbent,
    );
    const truth = riskValue(risk, values, branches);
    const { claim, tolerance } = claimAt(cut, state);
    const excess = excludes && truth < Infinity ? claim : claim - truth;
    return excess > tolerance && this.canReach(state) ? { state, excess } : undefined;
  }

  dispose(): void {
    this.search.dispose();
  }

  private canReach(state: Float64Array): boolean {
    const { approximation, node } = this;
    const { within } = approximation.request({ node, state }).parentDomain();
    if (within === undefined) return true;
    const { program, columns } = within;
    const [lower, upper] = [program.lower.slice(), program.upper.slice()];
    for (const [entry, column] of columns.entries()) lower[column] = upper[column] = state[entry];
    const fixed = { ...program, lower, upper, cost: program.cost.map(() => 0), quadratic: undefined };
    return solveOnce(fixed, approximation.engines).status !== "infeasible";
  }

  /** The risk of the branches at a state, which also leaves a cut there. */
  private evaluate(state: Float64Array): number {
    const { future } = this;
    const tangents = future.branches.map((branch) => this.approximation.oracle(this.node, branch).relaxed(state));
    const intercept = ({ value, slope }: (typeof tangents)[number]): number =>
      slope.reduce((rest, rate, entry) => rest - rate * state[entry], value);
    const failing = tangents.find(({ feasible }) => !feasible);
    if (failing) {
      const size = failing.slope.reduce((largest, rate) => Math.max(largest, Math.abs(rate)), 0) || 1;
      this.exclusions.add(
        intercept(failing) / size,
        failing.slope.map((rate) => rate / size),
        state,
      );
      return Infinity;
    }
    const risk = riskValue(
      future.risk,
      Float64Array.from(tangents, ({ value }) => value),
      future.branches,
    );
    if (risk === -Infinity) return risk;
    const cuts = tangents.map(
      (tangent, child): Cut => ({
        kind: "linear",
        child,
        pi: tangent.slope.map((rate) => -rate),
        pi0: 1,
        rhs: intercept(tangent),
      }),
    );
    singleCut().add(
      { columns: [{ cost: 1, lower: -Infinity, upper: Infinity }], rows: [], pools: [this.supports] },
      future,
      cuts,
      state,
    );
    return risk;
  }
}

function claimAt({ intercept, slope }: AffineFunction, state: Float64Array): { claim: number; tolerance: number } {
  const claim = slope.reduce((total, rate, entry) => total + rate * state[entry], intercept);
  const size = slope.reduce(
    (total, rate, entry) => total + Math.abs(rate) * (1 + Math.abs(state[entry])),
    Math.abs(intercept),
  );
  return { claim, tolerance: TOLERANCE * size + 1e-9 };
}

/** A stage that only chooses a state in a box. */
function boxModel({ lower, upper }: StateDomain): StageModel {
  const draft = new ProgramDraft();
  const columns = Int32Array.from(lower, (_, entry) =>
    draft.addColumn({ cost: 0, lower: lower[entry], upper: upper[entry] }),
  );
  const program = draft.finish();
  const names = Array.from(columns, String);
  const incoming = { names: [], columns: new Int32Array(0) };
  return {
    ...program,
    columnNames: names,
    rowNames: [],
    incoming,
    outgoing: { names, columns },
    decisions: columns,
    symbols: [],
    random: packRandomTerms(program, []),
  };
}
