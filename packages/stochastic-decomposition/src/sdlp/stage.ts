import { futureWeight, type PolicyNode, type Problem } from "@recourse/core";
import {
  type CheckedStatus,
  DualSolution,
  type Engines,
  FirstStage,
  NO_FUTURE,
  type Point,
  StageProblem,
} from "@recourse/lp-backend";
import { Tangents, tangentAt } from "../master/minimise.js";
import { proximalStep } from "../master/proximal-step.js";
import { recourseRefusal } from "../model/conflicts.js";
import { RecourseFloor } from "../model/floor.js";
import { ArgmaxModel } from "../store/argmax-model.js";
import { polynomialOf } from "../store/dual.js";
import { DualStore } from "../store/dual-store.js";
import { Bases } from "./bases.js";
import type { SdlpVariant } from "./options.js";

/** Stored duals are rescaled once new ones outweigh the unit by this factor, and those that much lighter are dropped. */
const MOST_SCALE = 1e6;

/** Where one pass entered a stage, and where it left it. */
export interface Passage {
  readonly state: Float64Array;
  /** Absent at the last stage. */
  readonly trial: Float64Array | undefined;
}

/** A stage after the root: its outcomes, duals and bases, and the minorant that they make for the stage before. */
export class SampledStage {
  readonly index: number;
  readonly node: PolicyNode;
  readonly store: DualStore;
  /** The expected cost from this stage on, discounted to the stage before. */
  readonly model: ArgmaxModel;
  readonly bases: Bases;
  readonly next: SampledStage | undefined;
  /** The situations in which the passes entered it. */
  readonly visits: { readonly state: Float64Array; readonly outcome: Float64Array }[] = [];
  /** How often a QP failed in every scaling. */
  replacedSteps = 0;
  private readonly problem: Problem;
  private readonly engines: Engines;
  private readonly variant: SdlpVariant;
  private readonly floor: RecourseFloor;
  /** The stage with a linear future in its costs, or with none. */
  private readonly linear: StageProblem;
  /** The stage with tangents of its future as rows. */
  private full: StageProblem | undefined;
  private tangents: Tangents | undefined;
  /** The paper's `T - t`. */
  private readonly stagesAfter: number;
  /** A dual born in iteration i is stored times `(i / unit)^(T - t)`, so that ageing (19) is one common factor. */
  private unit = 1;
  private births: number[] = [0];

  constructor(
    problem: Problem,
    index: number,
    parent: PolicyNode | undefined,
    next: SampledStage | undefined,
    engines: Engines,
    variant: SdlpVariant,
  ) {
    this.problem = problem;
    this.index = index;
    this.node = problem.nodes[index];
    this.next = next;
    this.engines = engines;
    this.variant = variant;
    this.stagesAfter = next ? next.stagesAfter + 1 : 0;
    this.store = new DualStore(problem, [index]);
    this.model = new ArgmaxModel(this.store, futureWeight(problem, parent), next?.model);
    this.floor = new RecourseFloor(problem, this.node, parent, engines, {
      option: "stageCostBound",
      value: variant.stageCostBound,
    });
    this.linear = new StageProblem(this.node.model, NO_FUTURE, engines, this.store.centreOf(this.node.model));
    this.bases = new Bases(this.linear, engines);
  }

  /** The stage once its state and outcome are known. */
  situation(state: Float64Array, values: Float64Array): FirstStage {
    return new FirstStage(this.problem, { branch: { node: this.index, outcome: 0, values, probability: 1 }, state });
  }

  /** The prediction pass: the basic feasible policy's decision if it is wanted and has one, or else the optimum. */
  predict(state: Float64Array, outcome: Float64Array, isBasic: boolean): Point {
    const situation = this.situation(state, outcome);
    const basic = isBasic ? this.bases.decide(situation, this.next?.model) : undefined;
    return basic ?? situation.pointOf(this.solveFull(state, outcome));
  }

  /** The optimisation pass (10). Returns the state that the stage hands on. */
  optimise(state: Float64Array, outcome: Float64Array, centre: Point): Float64Array {
    const pull = centre.primal.slice();
    for (const [entry, column] of this.node.model.incoming.columns.entries()) pull[column] = state[entry];
    const future = (this.next as SampledStage).model;
    const step = proximalStep(this.situation(state, outcome), future, pull, this.variant.sigma, this.engines);
    const trial = step?.point.state ?? this.solveFull(state, outcome).outgoingState();
    if (!step?.multipliers) this.replacedSteps++;
    return trial;
  }

  /** Counts a drawn outcome and ages the old minorants. Returns the index of its observation. */
  observe(outcome: Float64Array): number {
    const observation = this.store.observe(this.index, outcome, () => this.floor.at(outcome));
    this.age();
    return observation;
  }

  /** The backward step: a new minorant for each passage. Later stages go first. */
  update(observation: number, passages: readonly Passage[]): void {
    this.tangents = undefined;
    for (const passage of passages) {
      this.learn(observation, passage);
      this.visits.push({ state: passage.state, outcome: this.store.observations[observation].values });
    }
  }

  dispose(): void {
    for (const part of [this.floor, this.linear, this.full, this.bases]) part?.dispose();
  }

  private age(): void {
    const { store, stagesAfter } = this;
    const iteration = store.draws.length;
    this.model.shrink = (this.unit / iteration) ** stagesAfter;
    if (this.model.shrink * MOST_SCALE >= 1) return;
    const weighty = this.births.findIndex((birth) => MOST_SCALE * (birth / iteration) ** stagesAfter >= 1);
    const first = weighty < 0 ? this.births.length : weighty;
    store.rescale(this.model.shrink, first);
    this.births = [0, ...this.births.slice(first)];
    this.unit = iteration;
    this.model.shrink = 1;
  }

  private learn(observation: number, { state, trial }: Passage): void {
    const { store, next, node } = this;
    const { values } = store.observations[observation];
    let solved: StageProblem;
    if (next === undefined || trial === undefined) {
      this.require(this.solveLinear(state, values), this.linear, state, values);
      solved = this.linear;
      this.floor.check(solved.stageCost);
    } else if (this.variant.cuts === "printed" && this.solveLinear(state, values, trial) === "optimal") {
      solved = this.linear;
    } else {
      solved = this.solveFull(state, values, trial);
      // The full optimum is often no vertex of the stage's own polyhedron, so the policy's basis needs its own solve.
      this.solveLinear(state, values, solved.outgoingState());
    }
    const signature = next ? undefined : DualSolution.signatureOf(solved);
    if (
      solved.bound === -Infinity ||
      (signature !== undefined && store.holds(signature, observation, state, solved.bound))
    )
      return;
    const dual = polynomialOf(store.centreOf(node.model), new DualSolution(solved, state, values));
    store.add(
      { ...dual, constant: dual.constant - (next?.model.floor ?? 0) },
      node.model,
      signature,
      1 / this.model.shrink,
    );
    this.births.push(store.draws.length);
  }

  /** Solves under the future's tangent at `trial` (17), and gives the basis to the policy. */
  private solveLinear(state: Float64Array, outcome: Float64Array, trial?: Float64Array): CheckedStatus {
    const { linear, next } = this;
    const { outgoing, cost, offset } = this.node.model;
    linear.lp.setOffset(offset);
    linear.setOutcome(outcome);
    linear.setState(state);
    if (next && trial) {
      const { intercept, slope } = tangentAt(next.model, trial);
      for (const [entry, column] of outgoing.columns.entries()) linear.lp.setCost(column, cost[column] + slope[entry]);
      linear.lp.setOffset(linear.lp.data.offset + intercept);
    }
    const status = linear.solve();
    if (status === "optimal") this.bases.learn(linear, () => this.situation(state, outcome));
    return status;
  }

  /** Solves under the whole model of the future (15). Its tangents last until that changes. */
  private solveFull(state: Float64Array, outcome: Float64Array, trial?: Float64Array): StageProblem {
    const { node, engines, store } = this;
    const isStale = this.tangents === undefined;
    this.tangents ??= new Tangents(node, (this.next as SampledStage).model);
    this.full ??= new StageProblem(node.model, this.tangents.valueFunction, engines, store.centreOf(node.model));
    if (isStale) this.full.restart(undefined, this.tangents.valueFunction);
    if (trial) this.tangents.touch(trial);
    this.full.setOutcome(outcome);
    this.full.setState(state);
    this.require(this.tangents.minimise(this.full), this.full, state, outcome);
    this.floor.check(this.full.stageCost);
    return this.full;
  }

  private require(status: CheckedStatus, stage: StageProblem, state: Float64Array, outcome: Float64Array): void {
    if (status !== "optimal") throw recourseRefusal(this.node.name, stage, status, state, outcome);
  }
}
