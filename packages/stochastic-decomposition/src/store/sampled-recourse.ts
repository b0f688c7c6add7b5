import { arcMass, type Basis, type PolicyNode, type Problem, type StageModel, type Stream } from "@recourse/core";
import { type AffineFunction, DualSolution, type Engines, NO_FUTURE, StageProblem } from "@recourse/lp-backend";
import { drawIndex, drawOutcome } from "@recourse/sampling";
import { recourseRefusal } from "../model/conflicts.js";
import { RecourseFloor } from "../model/floor.js";
import { BasisDuals } from "./basis-duals.js";
import { type Dual, polynomialOf } from "./dual.js";
import { type Choices, DualStore, type Observation } from "./dual-store.js";

/** A `SampledRecourse` as JSON data. */
export interface SavedRecourse {
  readonly observations: readonly {
    readonly node: number;
    readonly values: readonly number[];
    readonly floor: number;
  }[];
  readonly draws: readonly number[];
  /** Bases are one digit for each column, a space, and one for each row. */
  readonly duals: readonly (Dual & { readonly signature: number; readonly basis?: string })[];
}

/** The LP of one stage model. */
interface Subproblem {
  readonly stage: StageProblem;
  /** Present under random costs. */
  readonly continuation: BasisDuals | undefined;
}

/**
 * The second stage as stochastic decomposition sees it: the outcomes drawn so far, the duals or bases found for them,
 * and the cuts that the argmax step makes of these. Values are minimised costs before the discount. The problem has
 * two stages, fixed recourse and no integers.
 */
export class SampledRecourse {
  /** The same data, measured from each outcome's floor. */
  readonly store: DualStore;
  private readonly problem: Problem;
  private readonly parent: PolicyNode;
  private readonly engines: Engines;
  private readonly costToGoBound: number | undefined;
  private readonly masses: number[];
  private readonly floors = new Map<number, RecourseFloor>();
  private readonly subproblems = new Map<StageModel, Subproblem>();
  /** Where each dual came from. The floor's has no entry. */
  private readonly origins: ({ signature: number; basis: Basis | undefined } | undefined)[] = [undefined];

  /** `parent` is the first stage. `costToGoBound`, in the problem's sense, replaces the derived floor. */
  constructor(problem: Problem, parent: PolicyNode, engines: Engines, costToGoBound?: number) {
    this.problem = problem;
    this.parent = parent;
    this.engines = engines;
    this.costToGoBound = costToGoBound;
    this.masses = parent.children.map((arc) => arcMass(problem, arc));
    this.store = new DualStore(
      problem,
      parent.children.map((arc) => arc.node),
    );
  }

  /** The distinct outcomes so far. Every array of choices or weights runs over them. */
  get observations(): readonly Readonly<Observation>[] {
    return this.store.observations;
  }

  /** The number of draws so far. */
  get samples(): number {
    return this.store.draws.length;
  }

  /** Draws an outcome, without adding it to the sample. */
  sample(stream: Stream): Pick<Observation, "node" | "values"> {
    const { node } = this.parent.children[this.masses.length > 1 ? drawIndex(this.masses, stream.next()) : 0];
    const values = new Float64Array(this.problem.nodes[node].model.symbols.length);
    drawOutcome(this.problem.nodes[node], stream, values);
    return { node, values };
  }

  /** Adds an outcome to the sample, and returns the index of its observation. */
  observe({ node, values }: Pick<Observation, "node" | "values">): number {
    return this.store.observe(node, values, () => this.floorOf(node).at(values));
  }

  /**
   * Solves each observation at each state, and stores the duals. An observation starts from the basis of its best
   * stored dual, which saves pivots and makes the answers depend on the stored data alone.
   */
  solve(observations: readonly number[], states: readonly Float64Array[]): void {
    const distinct = [...new Set(observations)];
    const best = states.map((state) => {
      const { duals } = this.store.argmax(state);
      return distinct.map((observation) => duals[observation]);
    });
    for (const [place, observation] of distinct.entries()) {
      const { stage } = this.subproblemOf(this.observations[observation].node);
      stage.lp.setBasis(this.origins[best[0][place]]?.basis);
      for (const [index, state] of states.entries()) this.learn(observation, state, best[index][place]);
    }
  }

  /** The exact cost of any outcome at a state. Nothing is stored. */
  costAt(state: Float64Array, { node, values }: Pick<Observation, "node" | "values">): number {
    const { stage } = this.subproblemOf(node);
    stage.setOutcome(values);
    stage.setState(state);
    const status = stage.solve();
    if (status !== "optimal") throw recourseRefusal(this.problem.nodes[node].name, stage, status, state, values);
    return stage.lp.answer.objective;
  }

  /** For each observation, the stored dual that is highest at the state, and its lower estimate of the cost there. */
  argmax(state: Float64Array): Choices {
    const { duals, values } = this.store.argmax(state);
    return { duals: duals.slice(), values: values.map((excess, index) => excess + this.observations[index].floor) };
  }

  /** The cut (4) of chosen duals. It lies below the sum of the costs under `weights`, by default the frequencies. */
  cut(duals: ArrayLike<number>, weights?: ArrayLike<number>): AffineFunction {
    const { intercept, slope } = this.store.combine(duals, this.parent.model.outgoing.columns.length, weights);
    return { intercept: intercept + this.store.meanFloor(weights), slope };
  }

  save(): SavedRecourse {
    const { observations, draws, duals } = this.store;
    return {
      observations: observations.map(({ node, values, floor }) => ({ node, values: [...values], floor })),
      draws: [...draws],
      duals: this.origins.flatMap((origin, index) => {
        if (origin === undefined) return [];
        const basis = origin.basis && `${origin.basis.columns.join("")} ${origin.basis.rows.join("")}`;
        return { ...duals[index], signature: origin.signature, ...(basis && { basis }) };
      }),
    };
  }

  /** Fills an empty instance with what `save` returned. */
  restore({ observations, draws, duals }: SavedRecourse): void {
    for (const { node, values, floor } of draws.map((index) => observations[index])) {
      this.store.observe(node, Float64Array.from(values), () => floor);
    }
    for (const { signature, basis, ...dual } of duals) {
      const [columns, rows] = basis?.split(" ").map((digits) => Uint8Array.from(digits, Number)) ?? [];
      this.store.restore(dual, signature);
      this.origins.push({ signature, basis: columns && { columns, rows } });
    }
  }

  /** Frees the solver's memory. What is stored can still be read. */
  dispose(): void {
    for (const floor of this.floors.values()) floor.dispose();
    for (const { stage, continuation } of this.subproblems.values()) {
      stage.dispose();
      continuation?.dispose();
    }
    this.subproblems.clear();
  }

  /** `best` is the stored dual that the argmax chose. */
  private learn(observation: number, state: Float64Array, best: number): void {
    const { store } = this;
    const { node, values } = store.observations[observation];
    const { stage, continuation } = this.subproblemOf(node);
    this.floorOf(node).check(this.costAt(state, { node, values }));
    // A degenerate LP has countless bases for one dual. Another is of use only where the stored ones fall short.
    if (continuation && store.reaches(best, observation, state, stage.bound)) return;
    const ownBasis = continuation && stage.lp.getBasis();
    const signature = ownBasis ? hashOf(ownBasis) : DualSolution.signatureOf(stage);
    if (stage.bound === -Infinity || store.holds(signature, observation, state, stage.bound)) return;
    const dual =
      continuation?.read(state, values, ownBasis) ??
      polynomialOf(store.centreOf(stage.model), new DualSolution(stage, state, values));
    store.add(dual, stage.model, signature);
    this.origins.push({ signature, basis: ownBasis ?? stage.lp.getBasis() });
  }

  private floorOf(node: number): RecourseFloor {
    const { problem, parent, engines, floors } = this;
    const stated = { option: "costToGoBound", value: this.costToGoBound };
    if (!floors.has(node)) floors.set(node, new RecourseFloor(problem, problem.nodes[node], parent, engines, stated));
    return floors.get(node) as RecourseFloor;
  }

  private subproblemOf(node: number): Subproblem {
    const { model } = this.problem.nodes[node];
    if (!this.subproblems.has(model)) {
      const centre = this.store.centreOf(model);
      const stage = new StageProblem(model, NO_FUTURE, this.engines, centre);
      const continuation =
        model.random.cost.columns.length > 0 ? new BasisDuals(stage, centre, this.engines) : undefined;
      this.subproblems.set(model, { stage, continuation });
    }
    return this.subproblems.get(model) as Subproblem;
  }
}

/** Bases go by their index sets: two may share `nu` and differ in `Phi`. */
function hashOf({ columns, rows }: Basis): number {
  const mix = (hash: number, status: number): number => Math.imul(hash ^ status, 0x01000193) ^ (hash >>> 15);
  return rows.reduce(mix, columns.reduce(mix, 1));
}
